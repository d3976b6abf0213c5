"""Bills in the API. Amounts are decimal strings, and a negative one goes to the member."""

from typing import Any

from rest_framework import serializers

from allocation.billing.models import Invoice
from allocation.billing.months.billing_month import State
from allocation.billing.snapshots import Way
from allocation.metering.quality.api import UnassignedEnergySerializer
from allocation.toolkit.api import MonthField, ParametersField, exact_field


class MethodInForceSerializer(serializers.Serializer[Any]):
    question = serializers.CharField()
    method_id = serializers.CharField()
    name = serializers.CharField()
    parameters = ParametersField()
    from_month = MonthField()
    vote = serializers.IntegerField(source="vote_number", allow_null=True)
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
    amount = exact_field()


class EstimatesSerializer(serializers.Serializer[Any]):
    share = exact_field(help_text="Of the time for which the month needs readings, from 0 to 1.")
    kwh = exact_field()
    plant_kwh = exact_field()


class GridCostSerializer(serializers.Serializer[Any]):
    computed = exact_field()
    invoiced = exact_field(source="actual")
    difference = exact_field()


class MonthTotalsSerializer(serializers.Serializer[Any]):
    span = BilledSpanSerializer()
    total = exact_field()
    parts = TotalPartSerializer(many=True)
    grid_cost = GridCostSerializer(allow_null=True, help_text="Null without a supplier's invoice.")
    estimates = EstimatesSerializer(allow_null=True)


class BillingObstacleSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField()


class BillingMonthSerializer(serializers.Serializer[Any]):
    month = MonthField()
    state = serializers.ChoiceField(State.choices)
    currency = serializers.CharField()
    methods = MethodInForceSerializer(many=True)
    totals = MonthTotalsSerializer(allow_null=True)
    obstacles = BillingObstacleSerializer(many=True)


class BillLineSerializer(serializers.Serializer[Any]):
    question = serializers.CharField()
    code = serializers.CharField()
    name = serializers.CharField(source="label")
    quantity = exact_field(allow_null=True)
    unit = serializers.CharField(allow_blank=True)
    unit_price = exact_field(allow_null=True)
    share = exact_field(allow_null=True)
    pot = exact_field(allow_null=True)
    amount = exact_field(help_text="Before tax.")
    is_payout = serializers.BooleanField()
    tax_percent = exact_field()


class BillTaxSerializer(serializers.Serializer[Any]):
    is_payout = serializers.BooleanField()
    percent = exact_field()
    net = exact_field()
    amount = exact_field()


class BilledEnergySerializer(serializers.Serializer[Any]):
    import_kwh = exact_field()
    export_kwh = exact_field()
    from_community_kwh = exact_field()
    from_grid_kwh = exact_field()
    estimated_kwh = exact_field()


class BillSerializer(serializers.Serializer[Any]):
    month = MonthField()
    span = BilledSpanSerializer()
    member = serializers.IntegerField(source="member_id")
    member_name = serializers.CharField()
    lines = BillLineSerializer(many=True)
    energy = BilledEnergySerializer()
    estimates = EstimatesSerializer(allow_null=True)
    taxes = BillTaxSerializer(many=True)
    net = exact_field()
    tax = exact_field()
    gross = exact_field(source="total", help_text="With tax.")
    currency = serializers.CharField()
    is_payout = serializers.BooleanField()
    is_issued = serializers.BooleanField(help_text="False for a preview.")
    grid_only = exact_field()
    with_supplier = exact_field()
    buses = serializers.ListField(child=serializers.CharField(), help_text="If location counts.")
    billed_losses = exact_field(allow_null=True, help_text="Of the whole community.")
    saved = exact_field(help_text="On energy, against buying from the grid alone, before tax.")


class MonthCheckSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    title = serializers.CharField()
    has_passed = serializers.BooleanField()
    problems = BillingObstacleSerializer(many=True)


class MonthReviewSerializer(serializers.Serializer[Any]):
    month = BillingMonthSerializer(source="billing")
    checks = MonthCheckSerializer(many=True)
    advice = BillingObstacleSerializer(many=True)
    unassigned_energy = UnassignedEnergySerializer(source="unassigned", many=True)
    can_issue = serializers.BooleanField()
    token = serializers.CharField()


class DraftDocumentSerializer(serializers.Serializer[Any]):
    member = serializers.IntegerField(source="bill.member_id")
    member_name = serializers.CharField(source="bill.member_name")
    is_correction = serializers.BooleanField()
    lines = BillLineSerializer(many=True)
    taxes = BillTaxSerializer(many=True)
    net = exact_field()
    tax = exact_field()
    gross = exact_field()


class IssueMonthSerializer(serializers.Serializer[Any]):
    token = serializers.CharField(help_text="From the month's review.")


class InvoiceSerializer(serializers.Serializer[Invoice]):
    id = serializers.IntegerField()
    number = serializers.CharField()
    kind = serializers.ChoiceField(["invoice", "correction"])
    corrects = serializers.IntegerField(source="corrects_id", allow_null=True)
    member = serializers.IntegerField(source="member_id")
    month = MonthField(source="billed_month")
    issue_date = serializers.DateField()
    due_date = serializers.DateField()
    reference = serializers.CharField()
    currency = serializers.CharField()
    net = exact_field()
    tax = exact_field()
    gross = exact_field()


class IssuerSerializer(serializers.Serializer[Any]):
    legal_name = serializers.CharField()
    address = serializers.CharField()
    tax_id = serializers.CharField()
    iban = serializers.CharField()
    bic = serializers.CharField()
    creditor_id = serializers.CharField()
    footer = serializers.CharField()


class RecipientSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    address = serializers.CharField()
    iban = serializers.CharField()
    bic = serializers.CharField()
    mandate_id = serializers.CharField()
    mandate_date = serializers.DateField(allow_null=True)


class ReadingVersionSerializer(serializers.Serializer[Any]):
    code = serializers.CharField(source="meter")
    direction = serializers.CharField()
    version = serializers.IntegerField()


class MethodUsedSerializer(MethodInForceSerializer):
    parameters = None  # type: ignore[assignment]
    vote = serializers.IntegerField(source="vote_id", allow_null=True)
    explanation = serializers.CharField()
    settings = serializers.ListField(
        child=serializers.ListField(child=serializers.CharField()),
        help_text="Each parameter's label and value, in words.",
    )


class SettlementSerializer(serializers.Serializer[Any]):
    way = serializers.ChoiceField([one.value for one in Way])
    amount = exact_field(help_text="Never negative: `way` gives the direction.")
    day = serializers.DateField(
        allow_null=True, help_text="The earliest for a debit, or the last for a transfer."
    )
    balance_before = exact_field(help_text="Earlier documents less payments.")
    under_way = exact_field(help_text="The part of `balance_before` that was in open SEPA files.")


class InvoiceDetailSerializer(InvoiceSerializer):
    settlement = SettlementSerializer(
        source="document.settlement", help_text="What was left to pay or receive when issued."
    )
    issuer = IssuerSerializer(source="document.issuer")
    recipient = RecipientSerializer(source="document.recipient")
    lines = BillLineSerializer(
        source="document.lines", many=True, help_text="In a correction, the differences."
    )
    taxes = BillTaxSerializer(source="document.taxes", many=True)
    bill = BillSerializer(source="document.bill", help_text="The whole month, with this document.")
    methods = MethodUsedSerializer(source="document.bill.methods", many=True)
    readings = ReadingVersionSerializer(source="document.readings", many=True)
