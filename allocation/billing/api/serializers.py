"""Bills in the API. Amounts are decimal strings, and a negative one goes to the member."""

from typing import Any

from rest_framework import serializers

from allocation.billing.models import Invoice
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
    vote_title = serializers.CharField(allow_blank=True)
    decided_on = serializers.DateField(allow_null=True)
    founding_reason = serializers.CharField(
        allow_blank=True, help_text="If decided without a vote."
    )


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


class GridCostSerializer(serializers.Serializer[Any]):
    computed = _decimal()
    actual = _decimal()
    difference = _decimal()


class MonthTotalsSerializer(serializers.Serializer[Any]):
    span = BilledSpanSerializer()
    total = _decimal()
    parts = TotalPartSerializer(many=True)
    grid_cost = GridCostSerializer(allow_null=True, help_text="Null without a supplier's invoice.")
    estimates = EstimatesSerializer(allow_null=True)


class BillingObstacleSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField()


class BillingMonthSerializer(serializers.Serializer[Any]):
    month = MonthField()
    status = serializers.ChoiceField(State.choices, source="state")
    currency = serializers.CharField()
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
    amount = _decimal(help_text="Before tax.")
    is_payout = serializers.BooleanField()
    tax_percent = _decimal()


class BillTaxSerializer(serializers.Serializer[Any]):
    is_payout = serializers.BooleanField()
    percent = _decimal()
    net = _decimal()
    amount = _decimal()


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
    taxes = BillTaxSerializer(many=True)
    net = _decimal()
    tax = _decimal()
    total = _decimal(help_text="With tax.")
    currency = serializers.CharField()
    is_payout = serializers.BooleanField()
    is_issued = serializers.BooleanField(help_text="False for a preview.")
    grid_only = _decimal()
    with_supplier = _decimal()
    buses = serializers.ListField(child=serializers.CharField(), help_text="If location counts.")
    billed_losses = _decimal(allow_null=True, help_text="Of the whole community.")
    saved = _decimal(help_text="On energy, against buying from the grid alone, before tax.")


class MonthCheckSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    title = serializers.CharField()
    has_passed = serializers.BooleanField()
    problems = BillingObstacleSerializer(many=True)


class MonthReviewSerializer(serializers.Serializer[Any]):
    month = BillingMonthSerializer(source="statement")
    checks = MonthCheckSerializer(many=True)
    advice = BillingObstacleSerializer(many=True)
    can_issue = serializers.BooleanField()
    token = serializers.CharField()


class DraftDocumentSerializer(serializers.Serializer[Any]):
    member = serializers.IntegerField(source="bill.member_id")
    member_name = serializers.CharField(source="bill.member_name")
    is_correction = serializers.BooleanField()
    lines = BillLineSerializer(many=True)
    taxes = BillTaxSerializer(many=True)
    net = _decimal()
    tax = _decimal()
    gross = _decimal()


class IssueRequestSerializer(serializers.Serializer[Any]):
    token = serializers.CharField(help_text="From the month's review.")


class InvoiceSerializer(serializers.Serializer[Invoice]):
    id = serializers.IntegerField()
    number = serializers.CharField()
    kind = serializers.CharField(help_text="`invoice` or `correction`.")
    corrects = serializers.IntegerField(source="corrects_id", allow_null=True)
    member = serializers.IntegerField(source="member_id")
    month = MonthField(source="billed_month")
    issue_date = serializers.DateField()
    due_date = serializers.DateField()
    reference = serializers.CharField()
    currency = serializers.CharField()
    net = _decimal()
    tax = _decimal()
    gross = _decimal()


class InvoiceDetailSerializer(InvoiceSerializer):
    snapshot = serializers.DictField()
