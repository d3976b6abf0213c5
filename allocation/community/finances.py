"""Ownership shares, prices and costs."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.community import audit
from allocation.community.models import Community, Cost, Member, Price, ShareHolding, User
from allocation.community.validation import check_day, check_fields, one_line
from allocation.errors import InputError

NEEDED_PRICES = (Price.Kind.BUY, Price.Kind.SELL)
_COST_DETAILS = ("name", "pot", "amount", "start", "end")


@transaction.atomic
def set_shares(
    *,
    community: Community,
    actor: User | None,
    units: Mapping[Member, Decimal | int],
    start: date | None = None,
) -> None:
    """Give each named member these units from `start` until their next recorded change.

    No `start` means from the beginning. Members who are not named keep what they hold.
    """
    community.lock()
    check_day(start)
    member_ids = set(community.members.values_list("pk", flat=True))
    held = defaultdict(list)
    for holding in ShareHolding.objects.filter(member__in=[member.pk for member in units]):
        held[holding.member_id].append(holding)
    replacements, changes = [], {}
    for member, amount in units.items():
        if member.pk not in member_ids:
            raise InputError(_("%(name)s is not a member of this community.") % {"name": member})
        check_units(member, Decimal(amount))
        before = _units_on(held[member.pk], start or date.min)
        if before != amount:
            replacements += _holdings_after(member, held[member.pk], start, Decimal(amount))
            changes[member.pk] = {"before": before, "after": amount}
    if changes:
        ShareHolding.objects.filter(member__in=changes).delete()
        ShareHolding.objects.bulk_create(replacements)
        audit.record(community, actor, "shares.set", start=start, units=changes)


def check_units(member: Member, units: Decimal) -> None:
    check_fields(ShareHolding(member=member, units=units))
    if units < 0:
        raise InputError(_("The units of %(name)s cannot be negative.") % {"name": member})


def _units_on(holdings: Sequence[ShareHolding], day: date) -> Decimal:
    return sum((holding.units for holding in holdings if day in holding.period), Decimal(0))


def _holdings_after(
    member: Member, holdings: Sequence[ShareHolding], start: date | None, units: Decimal
) -> list[ShareHolding]:
    days = {date.min, *(day for held in holdings for day in (held.start, held.end) if day)}
    units_from = {day: _units_on(holdings, day) for day in days} | {start or date.min: units}
    steps: list[date] = []
    for day in sorted(units_from):
        if not steps or units_from[day] != units_from[steps[-1]]:
            steps.append(day)
    return [
        ShareHolding(
            member=member,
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
) -> Price:
    """Holds until the next price of its kind, and replaces one with the same `start`."""
    community.lock()
    price = Price(community=community, kind=kind, per_kwh=per_kwh, start=start)
    check_fields(price)
    replaced = community.prices.filter(kind=kind, start=start).first()
    if replaced:
        price.pk = replaced.pk
    price.save()
    before = replaced.per_kwh if replaced else None
    if before != price.per_kwh:
        audit.record(community, actor, "price.set", before=before, **_price_figures(price))
    return price


@transaction.atomic
def set_prices(
    *,
    community: Community,
    actor: User | None,
    per_kwh: Mapping[str, Decimal | None],
    start: date | None = None,
) -> None:
    """Several kinds from one day. A kind given as None is left as it is."""
    for kind, amount in per_kwh.items():
        if amount is not None:
            set_price(community=community, actor=actor, kind=kind, per_kwh=amount, start=start)


@transaction.atomic
def change_price(
    *, community: Community, actor: User | None, price: Price, per_kwh: Decimal, start: date | None
) -> Price:
    community.lock()
    if community.prices.filter(kind=price.kind, start=start).exclude(pk=price.pk).exists():
        raise InputError(
            _("Another price of this kind has the same start. Change that one, or pick a new date.")
        )
    changed = Price(price.pk, community=community, kind=price.kind, per_kwh=per_kwh, start=start)
    check_fields(changed)
    changed.save()
    before = _price_figures(price)
    audit.record(community, actor, "price.changed", before=before, **_price_figures(changed))
    return changed


@transaction.atomic
def remove_price(*, community: Community, actor: User | None, price: Price) -> None:
    community.lock()
    if community.prices.filter(pk=price.pk).delete()[0]:
        audit.record(community, actor, "price.removed", **_price_figures(price))


def _price_figures(price: Price) -> dict[str, Any]:
    return {"kind": price.kind, "per_kwh": price.per_kwh, "start": price.start}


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
) -> Cost:
    """An amount for each year, or once, from `start` up to, not including, `end`."""
    community.lock()
    cost = Cost(
        community=community, name=name, pot=pot, kind=kind, amount=amount, start=start, end=end
    )
    _save_cost(community, cost)
    audit.record(community, actor, "cost.added", **_cost_figures(cost))
    return cost


@transaction.atomic
def change_cost(*, community: Community, actor: User | None, cost: Cost, **details: Any) -> Cost:
    """Takes any of `add_cost`'s details, and leaves the others as they are."""
    community.lock()
    before = _cost_figures(cost)
    kept = {name: getattr(cost, name) for name in _COST_DETAILS}
    changed = Cost(cost.pk, community=community, kind=cost.kind, **kept | details)
    _save_cost(community, changed)
    audit.record(community, actor, "cost.changed", before=before, **_cost_figures(changed))
    return changed


@transaction.atomic
def remove_cost(*, community: Community, actor: User | None, cost: Cost) -> None:
    community.lock()
    if community.costs.filter(pk=cost.pk).delete()[0]:
        audit.record(community, actor, "cost.removed", **_cost_figures(cost))


def check_amount(community: Community, cost: Cost) -> None:
    if cost.amount != round(cost.amount, community.minor_digits):
        message = _(
            "The amount for “%(name)s” is finer than %(smallest)s %(currency)s, which nobody can "
            "pay. Round it."
        )
        raise InputError(
            message
            % {"name": cost.name, "smallest": community.amount(1), "currency": community.currency}
        )


def _save_cost(community: Community, cost: Cost) -> None:
    cost.name = one_line(cost.name)
    check_fields(cost)
    check_amount(community, cost)
    if cost.start and cost.end and cost.end <= cost.start:
        raise InputError(_("The end must come after the start. Check both dates."))
    if cost.kind == Cost.Kind.ONE_OFF and not (cost.start and cost.end):
        raise InputError(_("A one-off cost needs the first and the last day that it is for."))
    cost.save()


def _cost_figures(cost: Cost) -> dict[str, Any]:
    figures = {name: getattr(cost, name) for name in _COST_DETAILS if name != "name"}
    return {"cost_id": cost.pk, **figures}
