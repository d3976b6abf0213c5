"""Turning bank entries into payments without counting any twice. Callers hold the lock."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from allocation.billing.payments.balances import under_way
from allocation.billing.payments.batches import settle_item
from allocation.billing.payments.matching import Matcher
from allocation.billing.payments.models import REFUNDS, BankEntry, Batch, BatchItem, Payment
from allocation.billing.payments.pairing import mark_as_repeat
from allocation.billing.payments.recording import book, book_reversal
from allocation.community.models import Community, User
from allocation.errors import InputError
from allocation.toolkit.formatting import money

# A return is due within five banking days, and a refund within thirteen months.
_SOON, _AT_THE_LATEST = timedelta(14), timedelta(430)
# In whole units of the currency. A larger charge has to be typed in.
_LARGEST_CHARGE = 25


@dataclass(frozen=True)
class Original:
    """What a return may undo: a recorded payment, or one that is still under way in a file."""

    day: date
    amount_minor: int
    payment: Payment | None
    item: BatchItem | None

    def charge_minor(self, entry: BankEntry) -> int:
        return -(entry.amount_minor + self.amount_minor)

    def is_stated_by(self, entry: BankEntry) -> bool:
        return not self.charge_minor(entry) or abs(self.amount_minor) == entry.original_minor


def possible_originals(
    community: Community, entry: BankEntry, member_id: int, charge_minor: int | None = None
) -> list[Original]:
    """The likeliest first."""
    found = _returnable(community, entry, member_id)
    if charge_minor is not None:
        return [one for one in found if one.charge_minor(entry) == charge_minor]
    found = [one for one in found if one.charge_minor(entry) >= 0]
    largest = _LARGEST_CHARGE * 10**community.minor_digits
    stated = [one for one in found if abs(one.amount_minor) == entry.original_minor]
    found = stated or [one for one in found if one.charge_minor(entry) <= largest]
    if entry.return_reason not in REFUNDS:
        found = [one for one in found if entry.day - one.day <= _SOON] or found
    return [one for one in found if one.is_stated_by(entry)] or found


def only_original(community: Community, originals: Sequence[Original]) -> Original:
    """Payments of the same amount are as good as each other. Raises InputError."""
    sizes = sorted({community.amount(abs(one.amount_minor)) for one in originals})
    if not sizes:
        message = _(
            "No payment of this member fits this return. Check the member and the bank's "
            "charge. To put the whole amount on their account, count it as a further payment."
        )
        raise InputError(message, code="no_original")
    if len(sizes) > 1:
        message = _(
            "Several payments could have come back: %(amounts)s. Enter the bank's charge, so "
            "that the right one is reversed."
        )
        amounts = " / ".join(money(size, community.currency) for size in sizes)
        raise InputError(message % {"amounts": amounts}, code="several_originals", field="charge")
    return originals[0]


def _returnable(community: Community, entry: BankEntry, member_id: int) -> list[Original]:
    other_way = Q(amount_minor__gt=0) if entry.amount_minor < 0 else Q(amount_minor__lt=0)
    theirs = Q(other_way, member=member_id)
    days = (entry.day - _AT_THE_LATEST, entry.day)
    # The admin may have heard of the return before the statement came.
    reversed_by_hand = Q(reversal__entry=None, reversal__day__gte=entry.day - _SOON)
    payments = community.payments.filter(
        theirs, Q(reversal=None) | reversed_by_hand, reverses=None, day__range=days
    )
    found = [
        Original(one.day, one.amount_minor, one, getattr(one, "item", None))
        for one in payments.select_related("item", "reversal")
    ]
    # A bank may refuse a debit before its day.
    items = under_way().filter(theirs, batch__day__range=(days[0], entry.day + _SOON))
    found += [Original(one.batch.day, one.amount_minor, None, one) for one in items]
    return sorted(found, key=_likelihood, reverse=True)


def _likelihood(one: Original) -> tuple[bool, bool, date]:
    """A file's payment is reversed by hand because it came back, any other mostly by mistake."""
    is_reversed = one.payment is not None and not one.payment.can_be_reversed
    return one.item is not None, is_reversed == (one.item is not None), one.day


# How far the day that an admin wrote down may lie from the bank's.
_NEAR = timedelta(days=10)


def reconcile_if_certain(
    community: Community,
    actor: User | None,
    entry: BankEntry,
    batch_ids: Sequence[str],
    matcher: Matcher,
) -> bool:
    """Otherwise leaves a suggestion on the entry, if there is one, or finds that it is a repeat."""
    if item := _item_quoted(community, entry):
        entry.suggested_member_id, entry.hint = item.member_id, BankEntry.Hint.MENTION
        entry.quotes_file = _reconcile_with_item(community, actor, entry, item)
        return entry.quotes_file
    named = Q(message_id__in=batch_ids) | Q(payment_info_id__in=batch_ids)
    if batch_ids and (batch := batches_for(community, entry).filter(named).first()):
        confirm_batch(community, actor, entry, batch)
        entry.quotes_file = True
        return True
    match = matcher.match(entry)
    entry.suggested_member_id, entry.hint = match.member_id, match.hint
    entry.named_member_id = match.named_member_id
    if match.member_id is None or match.named_member_id:
        return False
    if known_payment(community, entry, match.member_id):
        entry.hint = BankEntry.Hint.KNOWN
        return False
    if entry.is_return:
        originals = possible_originals(community, entry, match.member_id)
        if match.is_certain and len(originals) == 1 and originals[0].is_stated_by(entry):
            return _undo(community, actor, entry, originals[0])
        if originals:
            entry.hint = BankEntry.Hint.RETURN
        return False
    if match.is_certain:
        book_entry(community, actor, entry, match.member_id, match.invoice_id)
    return match.is_certain


def reconcile_with_member(
    community: Community,
    actor: User | None,
    entry: BankEntry,
    member_id: int,
    charge_minor: int | None,
) -> None:
    """Once the admin has said whose it is. Raises InputError if a return fits no payment."""
    known = known_payment(community, entry, member_id)
    if isinstance(known, BatchItem):
        settle_item(community, actor, known, entry)
    elif known:
        _confirm(known, entry)
    elif entry.is_return:
        originals = possible_originals(community, entry, member_id, charge_minor)
        original = only_original(community, originals)
        if recorded := _recorded_return(community, entry, member_id, original.amount_minor):
            _confirm(recorded, entry)
        else:
            _undo(community, actor, entry, original)
    else:
        book_entry(community, actor, entry, member_id)


def book_entry(
    community: Community,
    actor: User | None,
    entry: BankEntry,
    member_id: int,
    invoice_id: int | None = None,
) -> None:
    book(
        community,
        actor,
        member_id=member_id,
        amount_minor=entry.amount_minor,
        day=entry.day,
        source=Payment.Source.STATEMENT,
        invoice_id=invoice_id,
        entry=entry,
    )


def known_payment(
    community: Community, entry: BankEntry, member_id: int
) -> Payment | BatchItem | None:
    """The same amount at about that time, recorded or under way, and on no other statement."""
    if entry.is_return:
        return _recorded_return(community, entry, member_id, -entry.amount_minor)
    near = (entry.day - _NEAR, entry.day + _NEAR)
    same = Q(member=member_id, amount_minor=entry.amount_minor)
    by_hand = community.payments.filter(
        same, item=None, entry=None, reverses=None, reversal=None, day__range=near
    )
    items = BatchItem.objects.filter(same, batch__day__range=near)
    if entry.amount_minor > 0:
        # No debit is credited before its day, or under the payer's own id.
        is_own_transfer = entry.is_transfer_in or entry.end_to_end_id
        items = items.none() if is_own_transfer else items.filter(batch__day__lte=entry.day)
    # Also one that was reversed since: the bank shows the money coming before it shows it going.
    settled = community.payments.filter(Q(entry=None) | Q(entry=entry), item__in=items)
    return by_hand.first() or settled.first() or (under_way() & items).first()


def batches_for(community: Community, entry: BankEntry) -> QuerySet[Batch]:
    """The files whose total this could be: banks often book a file as one sum."""
    of_same_kind = BatchItem.objects.filter(payment__entry__is_notification=entry.is_notification)
    confirmed = of_same_kind.exclude(payment__entry=entry)
    batches = community.batches.filter(total_minor=entry.amount_minor)
    return batches.exclude(pk__in=confirmed.values("batch")).defer("xml")


def confirm_batch(community: Community, actor: User | None, entry: BankEntry, batch: Batch) -> None:
    for item in batch.items.select_related("payment"):
        if item.payment:
            _confirm(item.payment, entry)
        else:
            settle_item(community, actor, item, entry)


def _item_quoted(community: Community, entry: BankEntry) -> BatchItem | None:
    items = BatchItem.objects.filter(batch__community=community)
    return items.filter(end_to_end_id=entry.end_to_end_id.upper()).first()


def _reconcile_with_item(
    community: Community, actor: User | None, entry: BankEntry, item: BatchItem
) -> bool:
    if entry.amount_minor == item.amount_minor:
        if item.payment:
            return _confirm_or_repeat(item.payment, entry)
        settle_item(community, actor, item, entry)
        return True
    if entry.amount_minor * item.amount_minor > 0:
        return False
    # It came back, whether or not the bank says so.
    is_stated = entry.is_return or entry.amount_minor == -item.amount_minor
    entry.is_return, entry.hint = True, BankEntry.Hint.RETURN
    entry.original_minor = abs(item.amount_minor)
    original = Original(item.batch.day, item.amount_minor, item.payment, item)
    return is_stated and _undo(community, actor, entry, original)


def _undo(community: Community, actor: User | None, entry: BankEntry, original: Original) -> bool:
    payment, theirs = original.payment, original.payment or original.item
    assert theirs is not None
    if payment and not payment.can_be_reversed:
        return _confirm_or_repeat(payment.reversal, entry)
    if _recorded_return(community, entry, theirs.member_id, original.amount_minor):
        entry.hint = BankEntry.Hint.KNOWN
        return False
    if isinstance(theirs, BatchItem):
        theirs = settle_item(community, actor, theirs, None)
    book_reversal(community, actor, theirs, entry)
    return True


def _recorded_return(
    community: Community, entry: BankEntry, member_id: int, original_minor: int
) -> Payment | None:
    """An admin may have entered the return as a payment the other way, with the charge or not."""
    return community.payments.filter(
        member=member_id,
        source=Payment.Source.HAND,
        amount_minor__in=[entry.amount_minor, -original_minor],
        day__range=(entry.day - _NEAR, entry.day + _NEAR),
        entry=None,
        reverses=None,
        reversal=None,
    ).first()


def _confirm_or_repeat(payment: Payment, entry: BankEntry) -> bool:
    """If a file of the same kind has shown this payment already, the money moved twice."""
    if payment.entry and payment.entry.is_notification != entry.is_notification:
        mark_as_repeat(entry, payment.entry)
    return _confirm(payment, entry)


def _confirm(payment: Payment, entry: BankEntry) -> bool:
    return bool(Payment.objects.filter(pk=payment.pk, entry=None).update(entry=entry))
