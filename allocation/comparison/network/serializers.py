"""What a comparison of the network question finds beside the costs."""

from typing import Any

from rest_framework import serializers

from allocation.toolkit.api import InstantField


def _modelled_money(**options: Any) -> serializers.DecimalField:
    return serializers.DecimalField(max_digits=None, decimal_places=2, **options)


def price_field() -> serializers.DecimalField:
    return serializers.DecimalField(max_digits=None, decimal_places=6, help_text="Per kWh.")


class ModelledCostSerializer(serializers.Serializer[Any]):
    losses = _modelled_money()
    replacement = _modelled_money()
    fixed = _modelled_money()
    total = _modelled_money()


class PeakSerializer(serializers.Serializer[Any]):
    start = InstantField(source="start_s")
    kw = serializers.FloatField(help_text="Negative when feeding in.")


class DurationCurveSerializer(serializers.Serializer[Any]):
    hours = serializers.ListField(child=serializers.FloatField())
    kw = serializers.ListField(child=serializers.FloatField())


class NetworkFactsSerializer(serializers.Serializer[Any]):
    capacity_kw = serializers.FloatField(allow_null=True)
    limit_kw = serializers.FloatField(allow_null=True)
    hours = serializers.FloatField()
    hours_over_limit = serializers.FloatField(allow_null=True)
    peak_kw = serializers.FloatField(help_text="The highest in either direction.")
    load_factor = serializers.FloatField()
    peaks = PeakSerializer(many=True, help_text="The highest first.")
    duration_curve = DurationCurveSerializer()
    cost = ModelledCostSerializer(allow_null=True)


class MemberFactsSerializer(serializers.Serializer[Any]):
    contribution = ModelledCostSerializer(allow_null=True)
    own_peak_kw = serializers.FloatField()
    peaks_kw = serializers.ListField(
        child=serializers.FloatField(), help_text="Their part in each of the network's peaks."
    )
    peak_share = serializers.FloatField(
        allow_null=True,
        help_text="Negative if they eased those peaks. Null among fewer than five members.",
    )
    member_years = serializers.FloatField()


class BusFactsSerializer(serializers.Serializer[Any]):
    bus = serializers.CharField()
    lowest_voltage_pu = serializers.FloatField()
    highest_voltage_pu = serializers.FloatField()
    slots_out_of_range = serializers.IntegerField()
    mean_price = price_field()
    highest_price = price_field()


class BranchFactsSerializer(serializers.Serializer[Any]):
    from_bus = serializers.CharField()
    to_bus = serializers.CharField()
    rating_kva = serializers.FloatField()
    highest_loading = serializers.FloatField(help_text="1 is the rating.")
    highest_loading_at = InstantField(source="highest_loading_s")
    slots_overloaded = serializers.IntegerField()
    losses_kwh = serializers.FloatField()
    surplus = _modelled_money()


class FeederFactsSerializer(serializers.Serializer[Any]):
    buses = BusFactsSerializer(many=True, help_text="The grid connection first.")
    branches = BranchFactsSerializer(many=True)
    voltage_range_pu = serializers.ListField(
        child=serializers.FloatField(), help_text="The lowest and the highest allowed."
    )
    bills_losses = serializers.BooleanField()
    losses_kwh = serializers.FloatField()
    losses_cost = _modelled_money()
    surplus = _modelled_money()
    slots = serializers.IntegerField()
    solved_hours = serializers.FloatField()
    slots_overloaded = serializers.IntegerField()
    slots_out_of_range = serializers.IntegerField()
    slots_not_converged = serializers.IntegerField()
    not_converged_at = serializers.ListField(
        child=InstantField(), source="not_converged_s", help_text="The first few."
    )
