from typing import Any

from rest_framework import serializers

from allocation.billing.payments.exports import EXPORT_CHOICES
from allocation.billing.payments.models import BankEntry, Batch, BatchItem, Payment
from allocation.community.api.fields import exact_field


class BalanceSerializer(serializers.Serializer[Any]):
    member = serializers.IntegerField(source="member.pk")
    member_name = serializers.CharField(source="member.name")
    amount = exact_field(help_text="Positive if the member owes the community.")
    overdue = exact_field()
    being_collected = exact_field()
    being_paid_out = exact_field()


class AccountRowSerializer(serializers.Serializer[Any]):
    day = serializers.DateField()
    invoice = serializers.IntegerField(source="invoice.pk", allow_null=True)
    payment = serializers.IntegerField(source="payment.pk", allow_null=True)
    amount = exact_field(help_text="What this adds to the balance.")
    balance = exact_field()


class PaymentSerializer(serializers.ModelSerializer[Payment]):
    amount = exact_field(help_text="Positive if the community received it.")
    bank_entry = serializers.IntegerField(source="entry_id", allow_null=True)

    class Meta:
        model = Payment
        fields = [
            *("id", "member", "day", "amount", "source", "note"),
            *("invoice", "bank_entry", "reverses"),
        ]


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
    amount = exact_field()

    class Meta:
        model = BankEntry
        exclude = ["community", "fingerprint", "amount_minor"]


class EntryAssignmentSerializer(serializers.Serializer[Any]):
    member = serializers.IntegerField(required=False)
    sepa_file = serializers.IntegerField(source="batch", required=False)
    is_further_payment = serializers.BooleanField(default=False)


class SepaFileTermsSerializer(serializers.Serializer[Any]):
    kind = serializers.ChoiceField(Batch.Kind.choices)
    day = serializers.DateField()


class SepaCandidateSerializer(serializers.Serializer[Any]):
    member = serializers.IntegerField(source="member.pk")
    amount = exact_field()
    reason = serializers.CharField()


class SepaFilePlanSerializer(serializers.Serializer[Any]):
    obstacle = serializers.CharField()
    total = exact_field()
    included = SepaCandidateSerializer(many=True)
    left_out = SepaCandidateSerializer(many=True)


class SepaFileItemSerializer(serializers.ModelSerializer[BatchItem]):
    amount = exact_field()

    class Meta:
        model = BatchItem
        fields = ["member", "amount", "end_to_end_id", "payment"]


class SepaFileSerializer(serializers.ModelSerializer[Batch]):
    total = exact_field()
    items = SepaFileItemSerializer(many=True)

    class Meta:
        model = Batch
        fields = ["id", "kind", "day", "state", "total", "message_id", "created_at", "items"]


class BookkeepingSerializer(serializers.Serializer[Any]):
    table = serializers.ChoiceField(EXPORT_CHOICES)
    first_day = serializers.DateField()
    last_day = serializers.DateField()
