from decimal import Decimal
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from allocation.billing.payments.batches import outdated_files
from allocation.billing.payments.exports import EXPORT_CHOICES
from allocation.billing.payments.models import BankEntry, Batch, BatchItem, Payment
from allocation.toolkit.api import exact_field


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
    interim_reports = serializers.IntegerField(help_text="CAMT.052 files in a ZIP, left unread.")
    pending = serializers.IntegerField()


class BankEntrySerializer(serializers.ModelSerializer[BankEntry]):
    amount = exact_field()
    return_reason_in_words = serializers.CharField(read_only=True)

    class Meta:
        model = BankEntry
        fields = [
            *("id", "amount", "bank_reference", "day", "name", "iban", "text"),
            *("is_return", "return_reason", "return_reason_in_words"),
            *("state", "hint", "suggested_member", "named_member"),
        ]
        extra_kwargs = {
            "named_member": {"help_text": "In a conflict, the member whose invoice it names."}
        }


class EntryAssignmentSerializer(serializers.Serializer[Any]):
    member = serializers.IntegerField(required=False)
    sepa_file = serializers.IntegerField(source="batch", required=False)
    is_further_payment = serializers.BooleanField(default=False)
    charge = serializers.DecimalField(
        14, 4, min_value=Decimal(0), required=False, help_text="The bank's charge within a return."
    )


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


class MemberReasonSerializer(serializers.Serializer[Any]):
    member = serializers.IntegerField()
    reason = serializers.CharField()


class ReturnBlockSerializer(serializers.Serializer[Any]):
    code = serializers.CharField(help_text="The bank's reason for the return, such as AC04.")
    reason = serializers.CharField(source="description")
    stops_debits = serializers.BooleanField()
    stops_payouts = serializers.BooleanField()


class SepaFileSerializer(serializers.ModelSerializer[Batch]):
    total = exact_field()
    items = SepaFileItemSerializer(many=True)
    outdated = serializers.SerializerMethodField(
        help_text="Whose payment in an open file no longer holds. Such a file cannot be downloaded."
    )
    _outdated: dict[int, dict[int, str]] | None = None

    class Meta:
        model = Batch
        fields = [
            *("id", "kind", "day", "state", "total", "message_id", "created_at"),
            *("items", "outdated"),
        ]

    @extend_schema_field(MemberReasonSerializer(many=True))
    def get_outdated(self, batch: Batch) -> list[dict[str, object]]:
        if self._outdated is None:  # once for a whole list
            self._outdated = outdated_files(batch.community)
        reasons = self._outdated.get(batch.pk, {})
        return [{"member": member, "reason": reason} for member, reason in reasons.items()]


class BookkeepingSerializer(serializers.Serializer[Any]):
    table = serializers.ChoiceField(EXPORT_CHOICES)
    first_day = serializers.DateField()
    last_day = serializers.DateField()
