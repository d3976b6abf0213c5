"""Turning a bank entry into payments without counting any twice. Callers hold the lock."""

from datetime import timedelta

from django.db.models import Q, QuerySet

from allocation.billing.payments.balances import under_way
from allocation.billing.payments.batches import settle_item
from allocation.billing.payments.matching import Matcher
from allocation.billing.payments.models import BankEntry, Batch, BatchItem, Payment
from allocation.billing.payments.recording import book, book_reversal
from allocation.community.models import Community, User
from allocation.readers.camt import Transaction

# How far the day that an admin wrote down may lie from the bank's.
_NEAR = timedelta(days=10)


def settle_if_certain(
    community: Community,
    actor: User | None,
    entry: BankEntry,
    movement: Transaction,
    matcher: Matcher,
) -> bool:
    """Otherwise leaves a suggestion on the entry, if there is one."""
    items = BatchItem.objects.filter(batch__community=community)
    if item := items.filter(end_to_end_id=movement.end_to_end_id.upper()).first():
        entry.suggested_member_id, entry.hint = item.member_id, BankEntry.Hint.MENTION
        return _settle_item_entry(community, actor, entry, item)
    ids = movement.batch_ids
    named = Q(message_id__in=ids) | Q(payment_info_id__in=ids)
    if ids and (batch := batches_for(community, entry).filter(named).first()):
        confirm_batch(community, actor, entry, batch)
        return True
    match = matcher.match(entry, movement.end_to_end_id)
    entry.suggested_member_id, entry.hint = match.member_id, match.hint
    if match.member_id is None:
        return False
    if known_payment(community, entry, match.member_id):
        entry.hint = BankEntry.Hint.KNOWN
        return False
    if not match.is_certain:
        return False
    if not entry.is_return:
        book_entry(community, actor, entry, match.member_id, match.invoice_id)
        return True
    undone = _standing(community, match.member_id).filter(amount_minor=-entry.amount_minor)
    if payment := undone.filter(day__lte=entry.day, invoice=match.invoice_id).last():
        book_reversal(community, actor, payment, entry)
    return payment is not None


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
    """The same amount at about that time, recorded or under way, and on no statement yet."""
    near = (entry.day - _NEAR, entry.day + _NEAR)
    same = Q(member=member_id, amount_minor=entry.amount_minor)
    recorded = community.payments.filter(same, entry=None, reversal=None, day__range=near)
    if not entry.is_return:
        recorded = recorded.filter(reverses=None)
    return recorded.first() or under_way().filter(same, batch__day__range=near).first()


def confirm_known(
    community: Community, actor: User | None, entry: BankEntry, member_id: int
) -> bool:
    known = known_payment(community, entry, member_id)
    if isinstance(known, BatchItem):
        settle_item(community, actor, known, entry)
    elif known:
        _confirm(known, entry)
    return known is not None


def batches_for(community: Community, entry: BankEntry) -> QuerySet[Batch]:
    """The files whose total this could be: banks often book a file as one sum."""
    confirmed = BatchItem.objects.filter(payment__entry__isnull=False).values("batch")
    batches = community.batches.filter(total_minor=entry.amount_minor)
    return batches.exclude(pk__in=confirmed).defer("xml")


def confirm_batch(community: Community, actor: User | None, entry: BankEntry, batch: Batch) -> None:
    for item in batch.items.select_related("payment"):
        if item.payment:
            _confirm(item.payment, entry)
        else:
            settle_item(community, actor, item, entry)


def _settle_item_entry(
    community: Community, actor: User | None, entry: BankEntry, item: BatchItem
) -> bool:
    if entry.amount_minor == item.amount_minor:
        if item.payment:
            return _confirm(item.payment, entry)
        settle_item(community, actor, item, entry)
        return True
    if entry.amount_minor * item.amount_minor > 0:
        return False
    # It came back. The bank's charge may be in the sum; that is not put on the member.
    if not (entry.is_return or entry.amount_minor == -item.amount_minor):
        return False
    payment = item.payment or settle_item(community, actor, item, None)
    if not payment.can_be_reversed:
        return _confirm(payment.reversal, entry)
    book_reversal(community, actor, payment, entry)
    return True


def _standing(community: Community, member_id: int) -> QuerySet[Payment]:
    return community.payments.filter(member=member_id, reverses=None, reversal=None)


def _confirm(payment: Payment, entry: BankEntry) -> bool:
    """False if another entry has shown this payment already: then the money moved twice."""
    return bool(Payment.objects.filter(pk=payment.pk, entry=None).update(entry=entry))
