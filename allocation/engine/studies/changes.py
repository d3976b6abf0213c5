"""Changes to a setup and its readings (Li 2022, 4.5.3 to 4.5.5; Gonzalez-Asenjo 2023, section 6).

Each function takes the base case and its figures, and returns a `Case`. None alters its input.
"""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from allocation.engine.core.drivers import Drivers
from allocation.engine.core.reasons import NotComputableError
from allocation.engine.core.series import MILLI_WH_PER_KWH, Direction, Series
from allocation.engine.core.setup import (
    Asset,
    Battery,
    Cost,
    Pot,
    Rate,
    Setup,
    Span,
    SupplierInvoice,
    Tariff,
    annuity,
)
from allocation.engine.core.slots import during, month_within
from allocation.engine.readings.estimates import estimated_window
from allocation.errors import InputError
from allocation.periods import DateRange, Month
from allocation.text import gettext

# From the real series of a span, usually a month, to those of the case.
Readings = Callable[[Sequence[Series], Span], Sequence[Series]]


@dataclass(frozen=True)
class Case:
    setup: Setup
    span_s: Span
    readings: Readings = lambda series, span_s: series
    # The members whose homes are given panels, which they would pay for themselves.
    with_new_panels: frozenset[str] = frozenset()

    @property
    def last_year_s(self) -> Span:
        """From the last twelve whole months on, which are those that a result shows."""
        (start_s, end_s), zone = self.span_s, self.setup.zone
        return max(start_s, (Month.at(end_s, zone) - 12).span_s(zone)[0]), end_s


def scale_generation(base: Case, *, percent: float) -> Case:
    return _scaled(base, _plants(base), Direction.EXPORT, percent)


def scale_use(base: Case, *, percent: float) -> Case:
    homes = {meter.key for meter in base.setup.meters if not meter.is_shared}
    return _scaled(base, homes, Direction.IMPORT, percent)


def enlarge_plant(
    base: Case, *, percent: float, investment: float, years: int, interest_percent: float
) -> Case:
    meters = tuple(
        replace(meter, kwp=float(meter.kwp) * (1 + percent / 100)) if meter.kwp else meter
        for meter in base.setup.meters
    )
    # The addition costs nothing before there is a plant to add to.
    plants = _plants(base)
    starts = [one.period.start or date.min for one in base.setup.meters if one.key in plants]
    since = DateRange(None if min(starts) == date.min else min(starts))
    cost = Cost(Pot.ASSETS, annuity(investment, years, interest_percent), since)
    setup = replace(base.setup, meters=meters, costs=(*base.setup.costs, cost))
    return scale_generation(replace(base, setup=setup), percent=percent)


def add_battery(
    base: Case,
    *,
    capacity_kwh: float,
    power_kw: float,
    investment: float,
    years: int,
    interest_percent: float,
) -> Case:
    cost = Cost(Pot.ASSETS, annuity(investment, years, interest_percent), asset=Asset.BATTERY)
    batteries = *base.setup.batteries, Battery(capacity_kwh, power_kw)
    setup = replace(base.setup, batteries=batteries, costs=(*base.setup.costs, cost))
    return replace(base, setup=setup)


def widen_spread(base: Case, *, buy_up_per_kwh: float, sell_down_per_kwh: float) -> Case:
    prices = tuple(
        replace(one, buy=_moved(one.buy, buy_up_per_kwh), sell=_moved(one.sell, -sell_down_per_kwh))
        for one in base.setup.prices
    )
    return replace(base, setup=replace(base.setup, prices=prices))


def remove_members(base: Case, *, count: int, draw: int) -> Case:
    """Those who stay bear all the costs, and own the plant in the proportions they had."""
    setup, members = base.setup, _members(base)
    if count >= len(members):
        message = gettext("There are %(count)d members, and one must stay. Let fewer leave.")
        raise InputError(message % {"count": len(members)}, code="nobody_stays", field="count")
    gone = set(_shuffled(members, draw)[:count])
    smaller = replace(
        setup,
        members=tuple(one for one in setup.members if one.key not in gone),
        assignments=tuple(one for one in setup.assignments if one.member not in gone),
        holdings=tuple(one for one in setup.holdings if one.member not in gone),
        subscriptions=tuple(one for one in setup.subscriptions if one.member not in gone),
    )
    return replace(base, setup=smaller)


def add_members(base: Case, *, count: int, draw: int) -> Case:
    """Each is a copy of a member, shares included. Nobody is copied twice before all are once."""
    setup, members = base.setup, _shuffled(_members(base), draw)
    people, meters = list(setup.members), list(setup.meters)
    assignments, holdings = list(setup.assignments), list(setup.holdings)
    subscriptions, levels = list(setup.subscriptions), list(setup.network.levels)
    copies: dict[str | None, list[str]] = {}
    for number in range(count):
        model, key = members[number % len(members)], f"new-{number}"
        theirs = [one for one in setup.assignments if one.member == model]
        # No real code holds a line break.
        codes = {one.meter: f"{key}\n{one.meter}" for one in theirs}
        people += [replace(one, key=key) for one in setup.members if one.key == model]
        meters += [
            replace(one, key=codes[one.key], name=one.name or one.key)
            for one in setup.meters
            if one.key in codes
        ]
        assignments += [replace(one, member=key, meter=codes[one.meter]) for one in theirs]
        holdings += [replace(one, member=key) for one in setup.holdings if one.member == model]
        subscriptions += [replace(x, member=key) for x in setup.subscriptions if x.member == model]
        levels += [replace(x, member=key) for x in setup.network.levels if x.member == model]
        for code, copy in codes.items():
            copies.setdefault(code, []).append(copy)

    def readings(series: Sequence[Series], span_s: Span) -> list[Series]:
        copied = (replace(one, meter=code) for one in series for code in copies.get(one.meter, ()))
        return [*series, *copied]

    network = replace(setup.network, levels=tuple(levels))
    if feeder := network.feeder:
        placed = {new: bus for code, bus in feeder.buses.items() for new in copies.get(code, ())}
        network = replace(network, feeder=replace(feeder, buses={**feeder.buses, **placed}))
    bigger = replace(
        setup,
        network=network,
        members=tuple(people),
        meters=tuple(meters),
        assignments=tuple(assignments),
        holdings=tuple(holdings),
        subscriptions=tuple(subscriptions),
    )
    return replace(base, setup=bigger, readings=readings)


def add_own_panels(base: Case, *, count: int, kwp: float, draw: int) -> Case:
    """Homes that never fed in get panels that yield, per kWp, what the shared plant does."""
    setup, members = base.setup, set(_members(base))
    assignments = [
        one
        for one in setup.assignments
        if one.member in members and during(base.last_year_s, setup.zone, one.period)
    ]
    feeding = {x.key for x in setup.meters if x.export_only or x.two_way_since_s is not None}
    homes = sorted({one.meter for one in assignments} - feeding)
    if count > len(homes):
        message = gettext("The number of homes without panels is %(count)d. Choose no more.")
        raise InputError(message % {"count": len(homes)}, code="too_few_homes", field="count")
    plants = _plants(base)
    if not all(meter.kwp for meter in setup.meters if meter.key in plants):
        message = gettext("Enter the shared plant's size in kWp on the Meters page first.")
        raise InputError(message, code="no_plant_size")
    chosen = set(_shuffled(homes, draw)[:count])

    def readings(series: Sequence[Series], span_s: Span) -> Sequence[Series]:
        try:
            window = estimated_window(setup, series, span_s)
        except NotComputableError:
            return series  # the month is left out of both cases
        if (profile := window.yield_kwh_per_kwp) is None:
            return []  # without the plant there is no sunshine to go by, so it is left out too
        running = np.append(0, profile.cumsum()) * kwp * MILLI_WH_PER_KWH
        changed = [one for one in series if one.meter not in chosen]
        for one in series:
            if one.meter in chosen and one.direction == Direction.IMPORT:
                edges_s = np.arange(one.start_s, one.end_s + 1, one.step_s)
                made = np.diff(np.rint(np.interp(edges_s, window.slots.edges_s, running)))
                net = (one.milli_wh - made.astype(np.int64)) * one.is_known
                changed.append(replace(one, milli_wh=np.maximum(net, 0)))
                fed_in = np.maximum(-net, 0)
                changed.append(replace(one, direction=Direction.EXPORT, milli_wh=fed_in))
        return changed

    meters = tuple(replace(x, feed_in_end=None) if x.key in chosen else x for x in setup.meters)
    owners = frozenset(one.member for one in assignments if one.meter in chosen)
    return Case(replace(setup, meters=meters), base.span_s, readings, owners)


def _plants(base: Case) -> set[str]:
    plants = {
        meter.key
        for meter in base.setup.meters
        if meter.is_plant and during(base.span_s, base.setup.zone, meter.period)
    }
    if not plants:
        message = gettext("This what-if needs a shared plant. Add one on the Meters page.")
        raise InputError(message, code="no_plant")
    return plants


def _members(base: Case) -> list[str]:
    """Those who belong to the community at some time in the last year."""
    zone = base.setup.zone
    keys = [one.key for one in base.setup.members if during(base.last_year_s, zone, one.period)]
    if not keys:
        message = gettext("Nobody is a member at this time. Check the members' dates.")
        raise InputError(message, code="no_members")
    return sorted(keys)


def _shuffled(keys: Sequence[str], draw: int) -> list[str]:
    return [keys[index] for index in np.random.default_rng(draw).permutation(len(keys))]


def _scaled(base: Case, meters: Collection[str], direction: Direction, percent: float) -> Case:
    def readings(series: Sequence[Series], span_s: Span) -> list[Series]:
        return [
            replace(one, milli_wh=np.rint(one.milli_wh * (1 + percent / 100)).astype(np.int64))
            if one.meter in meters and one.direction == direction
            else one
            for one in series
        ]

    return replace(base, readings=readings)


def _moved(rate: Rate, per_kwh: float) -> Rate:
    if not isinstance(rate, Tariff):
        return float(rate) + per_kwh
    return replace(
        rate,
        per_kwh=None if rate.per_kwh is None else float(rate.per_kwh) + per_kwh,
        bands=tuple(replace(band, per_kwh=float(band.per_kwh) + per_kwh) for band in rate.bands),
    )


def month_of(case: Case, series: Sequence[Series], month: Month) -> Sequence[Series]:
    return case.readings(series, month_within(month, case.span_s, case.setup.zone))


def with_invoice_moved(
    base: Case, case: Case, series: Sequence[Series], changed: Sequence[Series], month: Month
) -> Setup:
    """The case's setup, with the month's supplier invoice moved as far as the computed grid cost.

    Left as it is, the real invoice would cancel whatever the what-if saves or adds.
    """
    invoice = next((one for one in base.setup.supplier_invoices if one.month == month), None)
    if invoice:
        with suppress(NotComputableError):  # such a month is left out
            move = _grid_cost(case, changed, month) - _grid_cost(base, series, month)
            moved = SupplierInvoice(month, float(invoice.amount) + move)
            return replace(case.setup, supplier_invoices=(moved,))
    return case.setup


def _grid_cost(case: Case, series: Sequence[Series], month: Month) -> float:
    window = estimated_window(case.setup, series, month_within(month, case.span_s, case.setup.zone))
    return float(Drivers(window).computed_grid_cost.sum())
