"""Ownership shares, prices and costs."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise
from typing import Any

from django.db import transaction
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from allocation.community import audit
from allocation.community.formatting import plain_number
from allocation.community.models import Asset, Community, Cost, Member, Price, ShareHolding, User
from allocation.community.price_bands import band_details, replace_bands
from allocation.community.validation import check_day, check_fields, one_line, still_stored
from allocation.errors import InputError

NEEDED_PRICES = (Price.Kind.BUY, Price.Kind.SELL)
_COST_DETAILS = (
    "name",
    "pot",
    "kind",
    "amount",
    "start",
    "end",
    "lifetime_years",
    "interest_percent",
    "asset",
)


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


def _check_parties(community: Community, seller: Member, buyer: Member, day: date) -> None:
    if seller == buyer:
        raise InputError(_("The seller and the buyer are the same. Choose two members."))
    for member in (seller, buyer):
        if not community.members.filter(pk=member.pk).exists():
            raise InputError(_("%(name)s is not a member of this community.") % {"name": member})
    if day not in buyer.period:
        message = _("%(name)s is not a member on %(day)s. Check the day, or their membership.")
        raise InputError(message % {"name": buyer, "day": date_format(day)})


def _too_few_units(seller: Member, held: Decimal, day: date) -> str:
    message = _(
        "%(name)s has too few units to sell: %(held)s on %(day)s. Check the number and the day, "
        "or enter what they hold first."
    )
    return message % {"name": seller, "held": plain_number(held), "day": date_format(day)}


def check_units(member: Member, units: Decimal, asset: str = Asset.PLANT) -> None:
    check_fields(ShareHolding(member=member, units=units, asset=asset))
    if units < 0:
        raise InputError(_("The units of %(name)s cannot be negative.") % {"name": member})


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


@transaction.atomic
def set_price(
    *,
    community: Community,
    actor: User | None,
    kind: str,
    per_kwh: Decimal,
    start: date | None = None,
    follows_market: bool = False,
    bands: Sequence[Mapping[str, Any]] = (),
) -> Price:
    """Holds until the next price of its kind, and replaces one with the same `start`.

    Each of `bands` has the details that `price_bands.save_band` takes.
    """
    community.lock()
    price = Price(
        community=community, kind=kind, per_kwh=per_kwh, start=start, follows_market=follows_market
    )
    check_fields(price)
    before = None
    if replaced := community.prices.filter(kind=kind, start=start).first():
        price.pk, before = replaced.pk, _price_figures(replaced)
    price.save()
    replace_bands(price, bands)
    if before != (figures := _price_figures(price)):
        audit.record(community, actor, "price.set", before=before, **figures)
    return price


@transaction.atomic
def set_prices(
    *,
    community: Community,
    actor: User | None,
    per_kwh: Mapping[str, Decimal | None],
    start: date | None = None,
    carry_over: bool = False,
) -> None:
    """Several kinds from one day. A kind given as None is left as it is.

    With `carry_over`, each takes the bands and `follows_market` of the price that held that day.
    """
    community.lock()
    held = {
        price.kind: {"follows_market": price.follows_market, "bands": _bands(price)}
        for price in community.prices.all()
        if carry_over and (price.start or date.min) <= (start or date.min)
    }
    for kind, amount in per_kwh.items():
        if amount is not None:
            kept: dict[str, Any] = held.get(kind, {})
            set_price(
                community=community, actor=actor, kind=kind, per_kwh=amount, start=start, **kept
            )


@transaction.atomic
def change_price(
    *,
    community: Community,
    actor: User | None,
    price: Price,
    per_kwh: Decimal,
    start: date | None,
    follows_market: bool = False,
) -> Price:
    community.lock()
    price = still_stored(community.prices.all(), price)
    if community.prices.filter(kind=price.kind, start=start).exclude(pk=price.pk).exists():
        raise InputError(
            _("Another price of this kind has the same start. Change that one, or pick a new date.")
        )
    changed = Price(
        price.pk,
        community=community,
        kind=price.kind,
        per_kwh=per_kwh,
        start=start,
        follows_market=follows_market,
    )
    check_fields(changed)
    changed.save()
    before = _price_figures(price)
    audit.record(community, actor, "price.changed", before=before, **_price_figures(changed))
    return changed


@transaction.atomic
def remove_price(*, community: Community, actor: User | None, price: Price) -> None:
    community.lock()
    figures = _price_figures(price)
    if community.prices.filter(pk=price.pk).delete()[0]:
        audit.record(community, actor, "price.removed", **figures)


def _price_figures(price: Price) -> dict[str, Any]:
    return {
        "kind": price.kind,
        "per_kwh": price.per_kwh,
        "start": price.start,
        "follows_market": price.follows_market,
        "bands": _bands(price),
    }


def _bands(price: Price) -> list[dict[str, Any]]:
    return [band_details(band) for band in price.bands.all()]


@transaction.atomic
def add_cost(
    *,
    community: Community,
    actor: User | None,
    name: str,
    pot: str,
    amount: Decimal,
    kind: str = Cost.Kind.YEARLY,
    start: date | None = None,
    end: date | None = None,
    lifetime_years: int | None = None,
    interest_percent: Decimal | None = None,
    asset: str = Asset.PLANT,
) -> Cost:
    """An amount for each year, or once, from `start` up to, not including, `end`.

    A one-off cost without an `end` is for one day. An investment has a lifetime instead.
    """
    community.lock()
    cost = Cost(
        community=community,
        name=name,
        pot=pot,
        kind=kind,
        amount=amount,
        start=start,
        end=end,
        lifetime_years=lifetime_years,
        interest_percent=interest_percent,
        asset=asset,
    )
    _save_cost(community, cost)
    audit.record(community, actor, "cost.added", **_cost_figures(cost))
    return cost


@transaction.atomic
def change_cost(*, community: Community, actor: User | None, cost: Cost, **details: Any) -> Cost:
    """Takes any of `add_cost`'s details, and leaves the others as they are."""
    community.lock()
    cost = still_stored(community.costs.all(), cost)
    before = _cost_figures(cost)
    kept = {name: getattr(cost, name) for name in _COST_DETAILS}
    changed = Cost(cost.pk, community=community, **kept | details)
    _save_cost(community, changed)
    audit.record(community, actor, "cost.changed", before=before, **_cost_figures(changed))
    return changed


@transaction.atomic
def remove_cost(*, community: Community, actor: User | None, cost: Cost) -> None:
    community.lock()
    if community.costs.filter(pk=cost.pk).delete()[0]:
        audit.record(community, actor, "cost.removed", **_cost_figures(cost))


def check_amount(community: Community, amount: Decimal, name: str) -> None:
    if amount != round(amount, community.minor_digits):
        message = _(
            "The amount for “%(name)s” is finer than %(smallest)s %(currency)s, which nobody can "
            "pay. Round it."
        )
        raise InputError(
            message
            % {"name": name, "smallest": community.amount(1), "currency": community.currency}
        )


def _save_cost(community: Community, cost: Cost) -> None:
    cost.name = one_line(cost.name)
    check_fields(cost)
    check_amount(community, cost.amount, cost.name)
    if cost.start and cost.end and cost.end <= cost.start:
        raise InputError(_("The end must come after the start. Check both dates."))
    if cost.asset == Asset.BATTERY and cost.pot != Cost.Pot.ASSETS:
        raise InputError(
            _("Only a cost for equipment can be the battery's. Change one of the two.")
        )
    if cost.kind == Cost.Kind.ONE_OFF:
        if not cost.start:
            raise InputError(_("A one-off cost needs the day, or the first day, that it is for."))
        cost.end = cost.end or cost.start + timedelta(days=1)
    if cost.kind == Cost.Kind.INVESTMENT:
        if not cost.start or not cost.lifetime_years or cost.end:
            raise InputError(_("An investment needs a first day and a lifetime, and has no end."))
        cost.interest_percent = cost.interest_percent or Decimal(0)
    elif cost.lifetime_years is not None or cost.interest_percent is not None:
        raise InputError(_("Only an investment has a lifetime and interest. Leave them empty."))
    cost.save()


def _cost_figures(cost: Cost) -> dict[str, Any]:
    figures = {name: getattr(cost, name) for name in _COST_DETAILS if name != "name"}
    return {"cost_id": cost.pk, **figures}
