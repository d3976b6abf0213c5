"""Turning a bank entry into payments without counting any twice. Callers hold the lock."""

from collections.abc import Sequence
from datetime import timedelta

from django.db.models import Q, QuerySet

from allocation.billing.payments.balances import under_way
from allocation.billing.payments.batches import settle_item
from allocation.billing.payments.matching import Matcher
from allocation.billing.payments.models import BankEntry, Batch, BatchItem, Payment
from allocation.billing.payments.pairing import mark_as_repeat
from allocation.billing.payments.recording import book, book_reversal
from allocation.billing.payments.returns import Original, only_original, possible_originals
from allocation.community.models import Community, User

# How far the day that an admin wrote down may lie from the bank's.
_NEAR = timedelta(days=10)


def settle_if_certain(
    community: Community,
    actor: User | None,
    entry: BankEntry,
    batch_ids: Sequence[str],
    matcher: Matcher,
) -> bool:
    """Otherwise leaves a suggestion on the entry, if there is one, or finds that it is a repeat."""
    if item := _item_quoted(community, entry):
        entry.suggested_member_id, entry.hint = item.member_id, BankEntry.Hint.MENTION
        entry.quotes_file = _settle_item_entry(community, actor, entry, item)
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


def settle_for(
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


def _settle_item_entry(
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
