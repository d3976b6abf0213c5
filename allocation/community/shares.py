"""Recording who holds how many units from when. `ownership` reads them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import pairwise

from django.db import transaction
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from allocation.community import audit, members
from allocation.community.formatting import plain_number
from allocation.community.models import Asset, Community, Member, ShareHolding, User
from allocation.community.validation import check_day, check_fields
from allocation.errors import InputError


@transaction.atomic
def set_shares(
    *,
    community: Community,
    actor: User | None,
    units: Mapping[Member, Decimal | int],
    start: date | None = None,
    asset: str = Asset.PLANT,
) -> None:
    """Give each named member these units from `start` until their next recorded change.

    No `start` means from the beginning. Members who are not named keep what they hold.
    """
    community.lock()
    check_day(start)
    member_ids = set(community.members.values_list("pk", flat=True))
    held = defaultdict(list)
    for holding in ShareHolding.objects.filter(
        member__in=[member.pk for member in units], asset=asset
    ):
        held[holding.member_id].append(holding)
    replacements, changes = [], {}
    for member, amount in units.items():
        if member.pk not in member_ids:
            raise InputError(_("%(name)s is not a member of this community.") % {"name": member})
        check_units(member, Decimal(amount), asset)
        before = _units_on(held[member.pk], start or date.min)
        if before != amount:
            units_from = _units_from(held[member.pk]) | {start or date.min: Decimal(amount)}
            replacements += _holdings(member, asset, units_from)
            changes[member.pk] = {"before": before, "after": amount}
    if changes:
        ShareHolding.objects.filter(member__in=changes, asset=asset).delete()
        ShareHolding.objects.bulk_create(replacements)
        audit.record(community, actor, "shares.set", start=start, asset=asset, units=changes)


@transaction.atomic
def sell_shares(
    *,
    community: Community,
    actor: User | None,
    seller: Member,
    buyer: Member,
    units: Decimal,
    day: date,
    asset: str = Asset.PLANT,
) -> None:
    """The units are the buyer's from `day` on, also across changes recorded for later days."""
    community.lock()
    check_day(day)
    check_units(seller, units, asset)
    _check_parties(community, seller, buyer, day)
    if not units:
        raise InputError(_("Enter how many units were sold. It must be more than 0."))
    for member, change in ((seller, -units), (buyer, units)):
        held = member.holdings.filter(asset=asset)
        units_from = _units_from(list(held), day)
        for since in sorted(since for since in units_from if since >= day):
            if units_from[since] + change < 0:
                raise InputError(_too_few_units(member, units_from[since], since))
            units_from[since] += change
            check_units(member, units_from[since], asset)
        held.delete()
        ShareHolding.objects.bulk_create(_holdings(member, asset, units_from))
    parties = {"seller_id": seller.pk, "buyer_id": buyer.pk}
    audit.record(community, actor, "shares.sold", **parties, sold=units, day=day, asset=asset)


def check_units(member: Member, units: Decimal, asset: str = Asset.PLANT) -> None:
    check_fields(ShareHolding(member=member, units=units, asset=asset))
    if units < 0:
        raise InputError(_("The units of %(name)s cannot be negative.") % {"name": member})


def _check_parties(community: Community, seller: Member, buyer: Member, day: date) -> None:
    if seller == buyer:
        raise InputError(_("The seller and the buyer are the same. Choose two members."))
    members.current(community, seller)
    if day not in members.current(community, buyer).period:
        message = _("%(name)s is not a member on %(day)s. Check the day, or their membership.")
        raise InputError(message % {"name": buyer, "day": date_format(day)})


def _too_few_units(seller: Member, held: Decimal, day: date) -> str:
    message = _(
        "%(name)s has too few units to sell: %(held)s on %(day)s. Check the number and the day, "
        "or enter what they hold first."
    )
    return message % {"name": seller, "held": plain_number(held), "day": date_format(day)}


def _units_on(holdings: Sequence[ShareHolding], day: date) -> Decimal:
    return sum((holding.units for holding in holdings if day in holding.period), Decimal(0))


def _units_from(holdings: Sequence[ShareHolding], *also: date) -> dict[date, Decimal]:
    days = {date.min, *also, *(day for held in holdings for day in (held.start, held.end) if day)}
    return {day: _units_on(holdings, day) for day in days}


def _holdings(member: Member, asset: str, units_from: Mapping[date, Decimal]) -> list[ShareHolding]:
    steps: list[date] = []
    for day in sorted(units_from):
        if not steps or units_from[day] != units_from[steps[-1]]:
            steps.append(day)
    return [
        ShareHolding(
            member=member,
            asset=asset,
            units=units_from[day],
            start=None if day == date.min else day,
            end=None if next_day == date.max else next_day,
        )
        for day, next_day in pairwise([*steps, date.max])
        if units_from[day]
    ]
