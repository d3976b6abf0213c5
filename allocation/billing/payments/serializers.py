from typing import Any

from rest_framework import serializers

from allocation.billing.payments.exports import EXPORT_CHOICES
from allocation.billing.payments.models import BankEntry, Batch, BatchItem, Payment


def _money(**options: Any) -> serializers.DecimalField:
    return serializers.DecimalField(max_digits=None, decimal_places=None, **options)


class BalanceSerializer(serializers.Serializer[Any]):
    member_id = serializers.IntegerField(source="member.pk")
    member_name = serializers.CharField(source="member.name")
    amount = _money(help_text="Positive if the member owes the community.")
    overdue = _money()
    being_collected = _money()
    being_paid_out = _money()


class AccountRowSerializer(serializers.Serializer[Any]):
    day = serializers.DateField()
    invoice_id = serializers.IntegerField(source="invoice.pk", allow_null=True)
    payment_id = serializers.IntegerField(source="payment.pk", allow_null=True)
    amount = _money(help_text="What this adds to the balance.")
    balance = _money()


class PaymentSerializer(serializers.ModelSerializer[Payment]):
    amount = _money(help_text="Positive if the community received it.")

    class Meta:
        model = Payment
        fields = ["id", "member", "day", "amount", "source", "note", "invoice", "entry", "reverses"]


class NewPaymentSerializer(serializers.Serializer[Any]):
    member = serializers.IntegerField()
    amount = serializers.DecimalField(14, 4, help_text="Negative if it went to the member.")
    day = serializers.DateField()
    note = serializers.CharField(max_length=200, required=False, allow_blank=True)
    token = serializers.CharField(
        max_length=64, required=False, help_text="A repeat with the same token records nothing."
    )


class StatementFileSerializer(serializers.Serializer[Any]):
    file = serializers.FileField()


class ImportCountsSerializer(serializers.Serializer[Any]):
    matched = serializers.IntegerField()
    to_check = serializers.IntegerField()
    already_known = serializers.IntegerField()
    pending = serializers.IntegerField()


class BankEntrySerializer(serializers.ModelSerializer[BankEntry]):
    amount = _money()

    class Meta:
        model = BankEntry
        exclude = ["community", "fingerprint", "amount_minor"]


class EntryAssignmentSerializer(serializers.Serializer[Any]):
    member = serializers.IntegerField(required=False)
    batch = serializers.IntegerField(required=False)
    is_further_payment = serializers.BooleanField(default=False)


class BatchTermsSerializer(serializers.Serializer[Any]):
    kind = serializers.ChoiceField(Batch.Kind.choices)
    day = serializers.DateField()


class CandidateSerializer(serializers.Serializer[Any]):
    member_id = serializers.IntegerField(source="member.pk")
    amount = _money()
    reason = serializers.CharField()


class BatchPlanSerializer(serializers.Serializer[Any]):
    obstacle = serializers.CharField()
    total = _money()
    included = CandidateSerializer(many=True)
    left_out = CandidateSerializer(many=True)


class BatchItemSerializer(serializers.ModelSerializer[BatchItem]):
    amount = _money()

    class Meta:
        model = BatchItem
        fields = ["member", "amount", "end_to_end_id", "payment"]


class BatchSerializer(serializers.ModelSerializer[Batch]):
    total = _money()
    items = BatchItemSerializer(many=True)

    class Meta:
        model = Batch
        fields = ["id", "kind", "day", "state", "total", "message_id", "created_at", "items"]


class BookkeepingSerializer(serializers.Serializer[Any]):
    table = serializers.ChoiceField(EXPORT_CHOICES)
    first_day = serializers.DateField()
    last_day = serializers.DateField()
