"""Finding the same money on a statement (CAMT.053) and on a notification (CAMT.054).

Banks word the two differently, and a statement often has one sum where the notification has its
parts. One side counts; the other stays as a repeat. The caller holds the community's lock.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date, timedelta
from functools import partial

from allocation.billing.payments.models import BankEntry
from allocation.community.models import Community

_Group = list[BankEntry]
# One file may date a booking by its value date, over a long weekend.
_DAYS_APART = timedelta(4)


def pair_entries(community: Community, first_day: date, last_day: date) -> None:
    """The surest likeness first, so that a vague entry cannot take another's place."""
    days = (first_day - _DAYS_APART, last_day + _DAYS_APART)
    unpaired = community.bank_entries.filter(is_paired=False, day__range=days)
    if not unpaired.filter(is_notification=True).exists():
        return
    entries = list(unpaired.order_by("id"))
    _pair_singles(entries, lambda one: (one.day, one.fingerprint))
    _pair_singles(entries, lambda one: one.end_to_end_id and (one.day, one.end_to_end_id))
    _pair_singles(entries, lambda one: one.bank_reference)
    _pair_singles(entries, lambda one: one.iban and (one.day, one.iban))
    _pair_sums(entries)
    _pair_singles(entries, lambda one: one.day)


def mark_as_repeat(entry: BankEntry, kept: BankEntry | None) -> None:
    """Often only one of the two says why a payment came back."""
    if kept and entry.return_reason and not kept.return_reason:
        kept.is_return, kept.return_reason = True, entry.return_reason
        kept.save(update_fields=["is_return", "return_reason"])
    entry.state, entry.is_paired = BankEntry.State.REPEAT, True
    entry.name = entry.iban = entry.text = entry.end_to_end_id = entry.hint = ""
    entry.suggested_member = entry.named_member = None
    entry.save()


def _pair_singles(entries: Sequence[BankEntry], likeness: Callable[[BankEntry], object]) -> None:
    waiting: dict[object, _Group] = defaultdict(list)
    for entry in entries:
        if entry.is_paired or not (key := likeness(entry)):
            continue
        others = waiting[key, entry.amount_minor, not entry.is_notification]
        if other := next((one for one in others if _may_be_same(one, entry)), None):
            others.remove(other)
            _pair([other], [entry])
        else:
            waiting[key, entry.amount_minor, entry.is_notification].append(entry)


def _may_be_same(one: BankEntry, other: BankEntry) -> bool:
    facts = [(one.iban, other.iban), (one.end_to_end_id, other.end_to_end_id)]
    agree = all(a == b for a, b in facts if a and b)
    return agree and abs(one.day - other.day) <= _DAYS_APART


def _pair_sums(entries: Sequence[BankEntry]) -> None:
    by_reference = partial(_grouped, key=lambda one: one.bank_reference)
    by_direction = partial(_grouped, key=lambda one: one.amount_minor > 0)
    for groups_in in (_bookings, by_reference, by_direction):
        unpaired = [one for one in entries if not one.is_paired]
        by_amount: dict[int, _Group] = defaultdict(list)
        for entry in unpaired:
            by_amount[entry.amount_minor].append(entry)
        for parts in groups_in(unpaired):
            if len(parts) < 2 or any(one.is_paired for one in parts):
                continue
            sums = by_amount[sum(one.amount_minor for one in parts)]
            if whole := next((one for one in sums if _may_be_sum_of(one, parts[0])), None):
                _pair([whole], parts)


def _may_be_sum_of(whole: BankEntry, part: BankEntry) -> bool:
    if whole.is_paired or whole.is_notification == part.is_notification:
        return False
    if whole.bank_reference and whole.bank_reference == part.bank_reference:
        return abs(whole.day - part.day) <= _DAYS_APART
    return whole.day == part.day and not whole.iban


def _bookings(entries: Sequence[BankEntry]) -> Iterator[_Group]:
    """The parts of one booking were stored one after the other."""
    parts: _Group = []
    total_minor = 0
    for entry in entries:
        if parts and parts[0].total_minor != entry.total_minor:
            parts, total_minor = [], 0
        parts.append(entry)
        total_minor += entry.amount_minor
        if total_minor == entry.total_minor:
            yield parts
            parts, total_minor = [], 0


def _grouped(entries: Sequence[BankEntry], key: Callable[[BankEntry], object]) -> Iterator[_Group]:
    groups: dict[object, _Group] = defaultdict(list)
    for entry in entries:
        groups[entry.is_notification, entry.day, key(entry)].append(entry)
    return iter(groups.values())


def _pair(first: _Group, second: _Group) -> None:
    kept, repeated = sorted([first, second], key=_precedence, reverse=True)
    for entry in (*kept, *repeated):
        entry.is_paired = True
    BankEntry.objects.filter(pk__in=[one.pk for one in (*kept, *repeated)]).update(is_paired=True)
    for entry in repeated:
        if entry.state != BankEntry.State.MATCHED:
            mark_as_repeat(entry, kept[0] if len(kept) == len(repeated) else None)


def _precedence(side: _Group) -> tuple[int, ...]:
    """What is booked stays. Then parts beat their sum, a decision holds, and detail wins."""
    states, first = {one.state for one in side}, side[0]
    return (
        BankEntry.State.MATCHED in states,
        len(side),
        BankEntry.State.IGNORED in states,
        sum(map(bool, [first.end_to_end_id, first.iban, first.name, first.text, first.is_return])),
    )
