"""A payment that came back is undone by its own amount. The bank's charge is not passed on."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from django.db.models import Q
from django.utils.translation import gettext as _

from allocation.billing.payments.balances import under_way
from allocation.billing.payments.models import BankEntry, BatchItem, Payment
from allocation.billing.payments.return_reasons import REFUNDS
from allocation.community.formatting import money
from allocation.community.models import Community
from allocation.errors import InputError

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
        raise InputError(
            _(
                "No payment of this member fits this return. Check the member and the bank's "
                "charge. To put the whole amount on their account, count it as a further payment."
            )
        )
    if len(sizes) > 1:
        message = _(
            "Several payments could have come back: %(amounts)s. Enter the bank's charge, so "
            "that the right one is reversed."
        )
        amounts = " / ".join(money(size, community.currency) for size in sizes)
        raise InputError(message % {"amounts": amounts})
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
