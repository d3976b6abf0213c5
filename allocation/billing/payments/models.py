"""Amounts are signed as the community's bank sees them: positive is money coming in."""

from decimal import Decimal

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from allocation.billing.models import Invoice
from allocation.community.models import Community, Member, User

# After these, the same again would come back too, and cost another charge.
ACCOUNT_IS_GONE = {"AC01", "AC03", "AC04"}
ACCOUNT_REFUSES = {"AC06", "AG01"}
MANDATE_IS_GONE = {"MD01", "MD07"}
# A payer can claim these refunds weeks or months later. Other returns come within days.
REFUNDS = {"MD01", "MD06"}

_WRONG_IBAN = _("The IBAN is wrong")
_DETAILS_MISSING = _("A name, address or account that the law requires is missing")
_IN_WORDS = {
    "AC01": _WRONG_IBAN,
    "AC03": _WRONG_IBAN,
    "AC04": _("The account is closed"),
    "AC06": _("The account is blocked"),
    "AG01": _("This kind of account does not allow the payment"),
    "AM04": _("There was not enough money in the account"),
    "AM05": _("The bank took it for a duplicate"),
    "BE05": _("The community's creditor identifier is wrong"),
    "MD01": _("There is no valid mandate"),
    "MD02": _("The mandate's details are incomplete or wrong"),
    "MD06": _("The account holder asked for the money back"),
    "MD07": _("The account holder has died"),
    "MS02": _("The account holder refused it"),
    "MS03": _("The bank gave no reason"),
    "RC01": _("The BIC is wrong"),
    "RR01": _DETAILS_MISSING,
    "RR02": _DETAILS_MISSING,
    "RR03": _DETAILS_MISSING,
    "RR04": _("The bank refused it for legal reasons"),
    "SL01": _("The account holder has limited who may debit the account, or how much"),
}


def reason_in_words(code: str) -> str:
    """With the code, which is what the bank will ask for."""
    if code in _IN_WORDS:
        return f"{_IN_WORDS[code]} ({code})"
    return code and _("Ask your bank what its reason “%(code)s” means") % {"code": code[:35]}


class BankEntry(models.Model):
    """One transaction from a bank statement."""

    class State(models.TextChoices):
        OPEN = "open", _("To check")
        MATCHED = "matched", _("Matched")
        IGNORED = "ignored", _("Ignored")
        # Kept only so that its file is recognised when it comes again.
        REPEAT = "repeat", _("Already known from another file")

    class Hint(models.TextChoices):
        IBAN = "iban", _("The IBAN is theirs.")
        NAME = "name", _("The name is like theirs.")
        MENTION = "mention", _("It seems to name one of their invoices or SEPA payments.")
        KNOWN = "known", _("The same amount is already recorded or under way for them.")
        CONFLICT = "conflict", _("The invoice that it names and the payer do not agree.")
        RETURN = "return", _("A payment of theirs seems to have come back.")

    community = models.ForeignKey(Community, models.PROTECT, related_name="bank_entries")
    # Equal for entries that look the same. Several of those can be real.
    fingerprint = models.CharField(max_length=64)
    bank_reference = models.TextField(blank=True)
    day = models.DateField()
    amount_minor = models.BigIntegerField()
    name = models.TextField(blank=True)
    iban = models.TextField(blank=True)
    text = models.TextField(blank=True)
    is_return = models.BooleanField(default=False)
    return_reason = models.TextField(blank=True)
    state = models.CharField(max_length=10, choices=State, default=State.OPEN)
    suggested_member = models.ForeignKey(Member, models.SET_NULL, null=True, related_name="+")
    hint = models.CharField(max_length=10, choices=Hint, blank=True)
    # In a conflict: whose invoice it names, while the rest points to the suggested member.
    named_member = models.ForeignKey(Member, models.SET_NULL, null=True, related_name="+")
    end_to_end_id = models.TextField(blank=True, default="")
    # The bank quoted the ids of a SEPA file, so no reversal makes it anybody else's.
    quotes_file = models.BooleanField(default=False)
    # The bank says that the payer sent it, so it is no direct debit.
    is_transfer_in = models.BooleanField(default=False)
    # Of a return, if the bank gives it: the size of the payment, without charges.
    original_minor = models.BigIntegerField(null=True)
    # The sum that the bank booked, if this is one of its parts.
    total_minor = models.BigIntegerField(null=True)
    # From a CAMT.054. Paired once it has been found on both a statement and a notification.
    is_notification = models.BooleanField(default=False)
    is_paired = models.BooleanField(default=False)

    class Meta:
        ordering = ["-day", "-id"]
        indexes = [models.Index(fields=["community", "day"], name="bank_entry_by_day")]

    def __str__(self) -> str:
        return f"{self.day}: {self.amount}"

    @property
    def amount(self) -> Decimal:
        return self.community.amount(self.amount_minor)

    @property
    def size(self) -> Decimal:
        return abs(self.amount)

    @property
    def return_reason_in_words(self) -> str:
        return reason_in_words(self.return_reason)


class Payment(models.Model):
    """Money from or to a member. A mistake is undone by a counter-entry, never by deleting."""

    class Source(models.TextChoices):
        HAND = "hand", _("Recorded by hand")
        STATEMENT = "statement", _("Bank statement")
        BATCH = "batch", _("SEPA file")

    community = models.ForeignKey(Community, models.PROTECT, related_name="payments")
    member = models.ForeignKey(Member, models.PROTECT, related_name="payments")
    day = models.DateField()
    amount_minor = models.BigIntegerField()
    source = models.CharField(max_length=10, choices=Source)
    note = models.CharField(max_length=200, blank=True)
    invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="+")
    entry = models.ForeignKey(BankEntry, models.PROTECT, null=True, related_name="payments")
    reverses = models.OneToOneField("self", models.PROTECT, null=True, related_name="reversal")
    # Names one filling-in of the form, so that sending it twice records once.
    token = models.CharField(max_length=64, blank=True)
    recorded_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    recorded_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["day", "id"]
        constraints = [
            models.CheckConstraint(condition=~models.Q(amount_minor=0), name="payment_not_zero"),
            models.UniqueConstraint(
                fields=["community", "token"],
                condition=~models.Q(token=""),
                name="payment_token_unique",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.day}: {self.amount}"

    @property
    def amount(self) -> Decimal:
        return self.community.amount(self.amount_minor)

    @property
    def label(self) -> str:
        if self.reverses_id:
            return str(_("Payment reversed or returned"))
        return str(_("Paid to the community") if self.amount_minor > 0 else _("Paid out"))

    @property
    def can_be_reversed(self) -> bool:
        return not self.reverses_id and not hasattr(self, "reversal")

    @property
    def is_assigned_return(self) -> bool:
        """Booked for a return without a SEPA file's id, so perhaps for the wrong member."""
        is_return = self.reverses_id and self.source == self.Source.STATEMENT
        return bool(is_return and self.entry and not self.entry.quotes_file)


class Batch(models.Model):
    """A SEPA file, exactly as it was made."""

    class Kind(models.TextChoices):
        DEBIT = "debit", _("Direct debits")
        TRANSFER = "transfer", _("Payouts")

    class State(models.TextChoices):
        OPEN = "open", _("Under way")
        SETTLED = "settled", _("Settled")
        CANCELLED = "cancelled", _("Cancelled")

    community = models.ForeignKey(Community, models.PROTECT, related_name="batches")
    kind = models.CharField(max_length=10, choices=Kind)
    # When the bank is asked to move the money.
    day = models.DateField()
    state = models.CharField(max_length=10, choices=State, default=State.OPEN)
    total_minor = models.BigIntegerField()
    message_id = models.CharField(max_length=35)
    payment_info_id = models.CharField(max_length=35)
    xml = models.TextField()
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.message_id

    @property
    def total(self) -> Decimal:
        return self.community.amount(abs(self.total_minor))


class BatchItem(models.Model):
    """Under way while its batch is open and it has no payment."""

    batch = models.ForeignKey(Batch, models.PROTECT, related_name="items")
    member = models.ForeignKey(Member, models.PROTECT, related_name="batch_items")
    amount_minor = models.BigIntegerField()
    end_to_end_id = models.CharField(max_length=35, unique=True)
    payment = models.OneToOneField(Payment, models.PROTECT, null=True, related_name="item")
    # As in the file.
    iban = models.CharField(max_length=34, blank=True, default="")
    mandate_id = models.CharField(max_length=35, blank=True, default="")
    mandate_date = models.DateField(null=True)
    # An admin has lifted the block that its return caused.
    is_cleared = models.BooleanField(default=False)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.end_to_end_id

    @property
    def amount(self) -> Decimal:
        return self.batch.community.amount(abs(self.amount_minor))
