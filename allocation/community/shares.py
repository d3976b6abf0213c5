"""Who holds how many units of an asset from when: reading, setting and selling shares."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from allocation.community import audit, members
from allocation.community.models import Asset, Community, Member, ShareHolding, ShareSale, User
from allocation.errors import InputError
from allocation.periods import DateRange
from allocation.toolkit.formatting import plain_number
from allocation.toolkit.validation import check_day, check_fields, last_day


@dataclass(frozen=True)
class Share:
    member: Member
    units: Decimal
    # None for somebody who is not a member on the day.
    fraction: Decimal | None


def shares_on(community: Community, day: date, asset: Asset | None = None) -> list[Share]:
    """Units over the units of that day's members; equal if none of them holds any.

    No `asset` means the plants, here and below. The battery goes by the plants' shares if none of
    the members holds units of it.
    """
    asset = asset or community.asset()
    units: defaultdict[int, Decimal] = defaultdict(Decimal)
    for holding in asset.holdings.all():
        if day in holding.period:
            units[holding.member_id] += holding.units
    members = list(community.members.all())
    weights = {member.pk: units[member.pk] for member in members if day in member.period}
    if not any(weights.values()) and asset.is_battery:
        return [replace(one, units=units[one.member.pk]) for one in shares_on(community, day)]
    if not any(weights.values()):
        weights = dict.fromkeys(weights, Decimal(1))
    total = sum(weights.values())
    return [
        Share(
            member, units[member.pk], weights[member.pk] / total if member.pk in weights else None
        )
        for member in members
    ]


def share_periods(
    community: Community, also_from: date | None = None, asset: Asset | None = None
) -> list[DateRange]:
    """The periods in which nobody's units change, earliest first."""
    spans = (asset or community.asset()).holdings.values_list("start", "end")
    days = {also_from, *(day for span in spans.order_by().distinct() for day in span)}
    return [DateRange(*ends) for ends in pairwise([None, *sorted(filter(None, days)), None])]


def nearest_day(period: DateRange, day: date) -> date:
    if period.end and day >= period.end:
        return period.end - timedelta(days=1)
    return max(day, period.start or day)


@dataclass(frozen=True)
class UnitsChange:
    member: Member
    period: DateRange
    before: Decimal
    after: Decimal

    @property
    def last_day(self) -> date | None:
        return last_day(self.period.end)


def sales_in(community: Community) -> QuerySet[ShareSale]:
    sales = ShareSale.objects.filter(seller__community=community)
    return sales.select_related("seller", "buyer", "asset")


@transaction.atomic
def set_shares(
    *,
    community: Community,
    actor: User | None,
    units: Mapping[Member, Decimal | int],
    start: date | None = None,
    asset: Asset | None = None,
) -> list[UnitsChange]:
    """Give each named member these units from `start` until their next recorded change.

    No `start` means from the beginning. Members who are not named keep what they hold.
    """
    community.lock()
    check_day(start, "start")
    asset = asset or community.asset()
    member_ids = set(community.members.values_list("pk", flat=True))
    held = defaultdict(list)
    for holding in ShareHolding.objects.filter(
        member__in=[member.pk for member in units], asset=asset
    ):
        held[holding.member_id].append(holding)
    replacements, changes = [], []
    for member, amount in units.items():
        if member.pk not in member_ids:
            raise InputError(
                _("%(name)s is not a member of this community.") % {"name": member},
                code="not_a_member",
                field="units",
            )
        check_units(member, Decimal(amount))
        before = _units_from(held[member.pk], start or date.min)
        after = before | {start or date.min: Decimal(amount)}
        if before != after:
            replacements += _holdings(member, asset, after)
            changes += _differences(member, before, after)
    if changes:
        changed = {one.member.pk: {"before": one.before, "after": one.after} for one in changes}
        ShareHolding.objects.filter(member__in=changed, asset=asset).delete()
        ShareHolding.objects.bulk_create(replacements)
        theirs = Q(seller__in=changed) | Q(buyer__in=changed)
        ShareSale.objects.filter(theirs, asset=asset).update(units_set_since=True)
        audit.record(community, actor, "shares.set", start=start, asset=asset.kind, units=changed)
    return changes


@transaction.atomic
def sell_shares(
    *,
    community: Community,
    actor: User | None,
    seller: Member,
    buyer: Member,
    units: Decimal,
    day: date,
    asset: Asset | None = None,
) -> None:
    """The units are the buyer's from `day` on, also across changes recorded for later days."""
    community.lock()
    check_day(day, "day")
    asset = asset or community.asset()
    check_units(seller, units)
    _check_parties(community, seller, buyer, day)
    if not units:
        raise InputError(
            _("Enter how many units were sold. It must be more than 0."),
            code="nothing_sold",
            field="units",
        )
    sale = ShareSale(seller=seller, buyer=buyer, units=units, day=day, asset=asset)
    changes = _moved(sale, seller, buyer)
    if short := next((one for one in changes if one.after < 0), None):
        raise InputError(
            _too_few_units(seller, short.before, short.period.start or day),
            code="too_few_units",
            field="units",
        )
    _apply(changes, asset)
    sale.save()
    audit.record(community, actor, "shares.sold", **_sale_figures(sale))


def changes_on_removal(sale: ShareSale) -> list[UnitsChange]:
    """Raises InputError if the buyer no longer has the units to give back."""
    changes = _moved(sale, sale.buyer, sale.seller)
    if short := next((one for one in changes if one.after < 0), None):
        message = _(
            "This sale cannot be removed, because %(name)s holds only %(held)s on %(day)s. Remove "
            "their later sales first, or enter the right units by hand."
        )
        day = date_format(short.period.start or sale.day)
        raise InputError(
            message % {"name": sale.buyer, "held": plain_number(short.before), "day": day},
            code="buyer_lacks_units",
        )
    return changes


@transaction.atomic
def remove_sale(*, community: Community, actor: User | None, sale: ShareSale) -> None:
    """For a mistake: the units are the seller's again, from the day of the sale on."""
    community.lock()
    if stored := sales_in(community).filter(pk=sale.pk).first():
        _apply(changes_on_removal(stored), stored.asset)
        audit.record(community, actor, "shares.sale_removed", **_sale_figures(stored))
        stored.delete()


def check_units(member: Member, units: Decimal) -> None:
    check_fields(ShareHolding(member=member, units=units))
    if units < 0:
        raise InputError(
            _("The units of %(name)s cannot be negative.") % {"name": member},
            code="negative",
            field="units",
        )


def _check_parties(community: Community, seller: Member, buyer: Member, day: date) -> None:
    if seller == buyer:
        raise InputError(
            _("The seller and the buyer are the same. Choose two members."),
            code="same_member",
            field="buyer",
        )
    members.current(community, seller)
    if day not in members.current(community, buyer).period:
        message = _("%(name)s is not a member on %(day)s. Check the day, or their membership.")
        raise InputError(
            message % {"name": buyer, "day": date_format(day)},
            code="not_a_member_then",
            field="day",
        )


def _too_few_units(seller: Member, held: Decimal, day: date) -> str:
    message = _(
        "%(name)s has too few units to sell: %(held)s on %(day)s. Check the number and the day, "
        "or enter what they hold first."
    )
    return message % {"name": seller, "held": plain_number(held), "day": date_format(day)}


def _sale_figures(sale: ShareSale) -> dict[str, object]:
    parties = {"seller_id": sale.seller_id, "buyer_id": sale.buyer_id}
    return {**parties, "sold": sale.units, "day": sale.day, "asset": sale.asset.kind}


def _moved(sale: ShareSale, giver: Member, taker: Member) -> list[UnitsChange]:
    changes = []
    for member, gain in ((giver, -sale.units), (taker, sale.units)):
        before = _units_from(list(member.holdings.filter(asset=sale.asset)), sale.day)
        after = {day: held + gain if day >= sale.day else held for day, held in before.items()}
        changes += _differences(member, before, after)
    return changes


def _apply(changes: Sequence[UnitsChange], asset: Asset) -> None:
    for member in dict.fromkeys(one.member for one in changes):
        held = member.holdings.filter(asset=asset)
        new = {one.period.start or date.min: one.after for one in changes if one.member == member}
        check_units(member, max(new.values()))
        holdings = _holdings(member, asset, _units_from(list(held)) | new)
        held.delete()
        ShareHolding.objects.bulk_create(holdings)


def _differences(
    member: Member, before: Mapping[date, Decimal], after: Mapping[date, Decimal]
) -> list[UnitsChange]:
    """Both give the units from the same days."""
    return [
        UnitsChange(member, _period(day, next_day), before[day], after[day])
        for day, next_day in pairwise([*sorted(before), date.max])
        if before[day] != after[day]
    ]


def _period(day: date, next_day: date) -> DateRange:
    return DateRange(None if day == date.min else day, None if next_day == date.max else next_day)


def _units_on(holdings: Sequence[ShareHolding], day: date) -> Decimal:
    return sum((holding.units for holding in holdings if day in holding.period), Decimal(0))


def _units_from(holdings: Sequence[ShareHolding], *also: date) -> dict[date, Decimal]:
    days = {date.min, *also, *(day for held in holdings for day in (held.start, held.end) if day)}
    return {day: _units_on(holdings, day) for day in days}


def _holdings(
    member: Member, asset: Asset, units_from: Mapping[date, Decimal]
) -> list[ShareHolding]:
    steps: list[date] = []
    for day in sorted(units_from):
        if not steps or units_from[day] != units_from[steps[-1]]:
            steps.append(day)
    periods = {day: _period(day, next_day) for day, next_day in pairwise([*steps, date.max])}
    return [
        ShareHolding(member=member, asset=asset, units=units_from[day], start=on.start, end=on.end)
        for day, on in periods.items()
        if units_from[day]
    ]
