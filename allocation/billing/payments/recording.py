"""Recording and reversing payments."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.billing.payments.models import BankEntry, BatchItem, Payment
from allocation.community import audit
from allocation.community.models import Community, Member, User
from allocation.errors import InputError

_LARGEST_AMOUNT = 10**10
_EARLIEST_DAY = date(1990, 1, 1)


@transaction.atomic
def record_payment(
    *,
    community: Community,
    actor: User | None,
    member: Member,
    amount: Decimal,
    day: date,
    note: str = "",
    token: str = "",
) -> Payment:
    """A negative amount went to the member. A repeat with the same token records nothing."""
    check_member(community, member)
    amount_minor = exact_minor(community, amount)
    if not amount_minor:
        message = _("The amount is zero. Enter what was paid.")
        raise InputError(message, code="zero_amount", field="amount")
    if not _EARLIEST_DAY <= day <= community.today():
        message = _("Enter the day on which the money moved. It cannot be in the future.")
        raise InputError(message, code="day_out_of_range", field="day")
    community.lock()
    facts = {"member_id": member.pk, "amount_minor": amount_minor, "day": day}
    if token and (earlier := community.payments.filter(token=token).first()):
        if any(getattr(earlier, name) != value for name, value in facts.items()):
            message = _("This form has already recorded another payment. Open it afresh.")
            raise InputError(message, code="token_used", field="token")
        return earlier
    return book(community, actor, **facts, source=Payment.Source.HAND, note=note, token=token)


@transaction.atomic
def reverse_payment(*, community: Community, actor: User | None, payment: Payment) -> Payment:
    """Add the counter-entry. A bank entry that may have been misread is to check again."""
    community.lock()
    payment = community.payments.get(pk=payment.pk)
    if restored := community.payments.filter(token=_restoring_token(payment)).first():
        return restored
    if payment.is_assigned_return:
        return _restore(community, actor, payment)
    if payment.reverses_id:
        message = _("A reversal cannot be reversed. Record the payment again instead.")
        raise InputError(message, code="is_reversal", field="payment")
    if not payment.can_be_reversed:
        return payment.reversal
    reversal = book_reversal(community, actor, payment, None)
    entry = payment.entry
    # The total of a SEPA file stays matched while it stands for other payments.
    if entry and not entry.quotes_file and not entry.payments.filter(reversal=None).exists():
        _reopen(entry)
    return reversal


def _restore(community: Community, actor: User | None, reversal: Payment) -> Payment:
    """The payment did not come back after all. A copy takes its place, in its SEPA file too."""
    original = community.payments.get(reversal=reversal)
    copy = book(
        community,
        actor,
        member_id=original.member_id,
        amount_minor=original.amount_minor,
        day=reversal.day,
        source=original.source,
        invoice_id=original.invoice_id,
        entry_id=original.entry_id,
        token=_restoring_token(reversal),
    )
    BatchItem.objects.filter(payment=original).update(payment=copy)
    community.payments.filter(pk__in=[original.pk, reversal.pk]).update(entry=None)
    if reversal.entry:
        _reopen(reversal.entry)
    return copy


def _restoring_token(reversal: Payment) -> str:
    return f"restores-payment-{reversal.pk}"


def _reopen(entry: BankEntry) -> None:
    BankEntry.objects.filter(pk=entry.pk).update(
        state=BankEntry.State.OPEN, suggested_member=None, named_member=None, hint=""
    )


def book(community: Community, actor: User | None, **fields: Any) -> Payment:
    """The one place where a payment is made. The caller holds the community's lock."""
    payment = community.payments.create(recorded_by=actor, **fields)
    audit.record(
        community,
        actor,
        "payment.reversed" if payment.reverses_id else "payment.recorded",
        payment_id=payment.pk,
        member_id=payment.member_id,
        amount=str(payment.amount),
        day=payment.day.isoformat(),
        source=payment.source,
    )
    return payment


def book_reversal(
    community: Community, actor: User | None, payment: Payment, entry: BankEntry | None
) -> Payment:
    return book(
        community,
        actor,
        member_id=payment.member_id,
        amount_minor=-payment.amount_minor,
        day=entry.day if entry else max(community.today(), payment.day),
        source=Payment.Source.STATEMENT if entry else Payment.Source.HAND,
        invoice_id=payment.invoice_id,
        entry=entry,
        reverses=payment,
    )


def check_member(community: Community, member: Member) -> None:
    if member.community_id != community.pk:
        message = _("Choose a member of this community.")
        raise InputError(message, code="foreign_member", field="member")


def exact_minor(community: Community, amount: Decimal) -> int:
    minor = amount.scaleb(community.minor_digits)
    if not amount.is_finite() or abs(amount) >= _LARGEST_AMOUNT or minor != int(minor):
        message = _("%(amount)s is not an amount in %(currency)s. Check its size and decimals.")
        message %= {"amount": amount, "currency": community.currency}
        raise InputError(message, code="invalid_amount")
    return int(minor)
