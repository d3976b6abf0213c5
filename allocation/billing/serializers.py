"""Bills in the API. Amounts are decimal strings, and a negative one goes to the member."""

from typing import Any

from rest_framework import serializers

from allocation.billing.statements import State
from allocation.community.api.base import MonthField


def _decimal(**options: Any) -> serializers.DecimalField:
    """As many places as the value has: currencies differ."""
    return serializers.DecimalField(max_digits=None, decimal_places=None, **options)


class MethodInForceSerializer(serializers.Serializer[Any]):
    question = serializers.CharField()
    method = serializers.CharField(source="method_id")
    name = serializers.CharField()
    parameters = serializers.DictField()
    from_month = MonthField()
    vote = serializers.IntegerField(source="vote_id", allow_null=True)


class BilledSpanSerializer(serializers.Serializer[Any]):
    start = serializers.DateTimeField()
    end = serializers.DateTimeField(help_text="Not included.")
    is_part_month = serializers.BooleanField()


class TotalPartSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    name = serializers.CharField(source="label")
    amount = _decimal()


class EstimatesSerializer(serializers.Serializer[Any]):
    share = _decimal(help_text="Of the time for which the month needs readings, from 0 to 1.")
    kwh = _decimal()
    plant_kwh = _decimal()


class MonthTotalsSerializer(serializers.Serializer[Any]):
    span = BilledSpanSerializer()
    total = _decimal()
    parts = TotalPartSerializer(many=True)
    estimates = EstimatesSerializer(allow_null=True)


class BillingObstacleSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField()


class BillingMonthSerializer(serializers.Serializer[Any]):
    month = MonthField()
    status = serializers.ChoiceField(State.choices, source="state")
    currency = serializers.CharField(source="community.currency")
    methods = MethodInForceSerializer(many=True)
    totals = MonthTotalsSerializer(allow_null=True)
    obstacles = BillingObstacleSerializer(many=True)


class BillLineSerializer(serializers.Serializer[Any]):
    question = serializers.CharField()
    code = serializers.CharField()
    name = serializers.CharField(source="label")
    quantity = _decimal(allow_null=True)
    unit = serializers.CharField(allow_blank=True)
    unit_price = _decimal(allow_null=True)
    share = _decimal(allow_null=True)
    pot = _decimal(allow_null=True)
    amount = _decimal()
    is_payout = serializers.BooleanField()


class BilledEnergySerializer(serializers.Serializer[Any]):
    import_kwh = _decimal()
    export_kwh = _decimal()
    from_community_kwh = _decimal()
    from_grid_kwh = _decimal()
    estimated_kwh = _decimal()


class BillSerializer(serializers.Serializer[Any]):
    month = MonthField()
    span = BilledSpanSerializer()
    member = serializers.IntegerField(source="member_id")
    member_name = serializers.CharField()
    lines = BillLineSerializer(many=True)
    energy = BilledEnergySerializer()
    estimates = EstimatesSerializer(allow_null=True)
    total = _decimal()
    currency = serializers.SerializerMethodField()
    is_payout = serializers.BooleanField()

    def get_currency(self, bill: object) -> str:
        return str(self.context["view"].access.community.currency)
