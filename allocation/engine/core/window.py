"""One span of time, usually a local month, as the arrays that the methods work on."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from allocation.engine.core.arrays import Floats
from allocation.engine.core.battery import charging_kwh, simulated_in
from allocation.engine.core.needs import Gap, Need, estimated_kwh, find_gaps, find_needs
from allocation.engine.core.prices import SlotPrices, slot_prices
from allocation.engine.core.reasons import NotComputableError
from allocation.engine.core.series import MILLI_WH_PER_KWH, Direction, Series
from allocation.engine.core.setup import Arrangement, Asset, Cost, Pot, Setup, Span
from allocation.engine.core.slots import (
    DAY_S,
    HOUR_S,
    Slots,
    during,
    overlap,
    wall_clock_s,
    years_in,
)
from allocation.text import because, gettext_noop


@dataclass(frozen=True, eq=False)
class Stretch:
    """Slots in which nobody joins or leaves and no share changes hands."""

    slots: slice
    hours: float
    present: NDArray[np.bool_]
    ownership: Floats  # adds up to 1
    battery_ownership: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Window:
    """Rows are `members`, sorted by key; columns are `slots`. Gaps hold 0."""

    setup: Setup
    span_s: Span
    slots: Slots
    hour_of_day: Floats
    members: tuple[str, ...]
    stretches: tuple[Stretch, ...]
    import_kwh: Floats
    export_kwh: Floats
    operator_shared_kwh: Floats | None
    generation_kwh: Floats  # per slot, less the plants' own use
    charging_kwh: Floats  # per slot: into the shared batteries, or if negative out of them
    has_simulated_battery: bool
    plant_kwp: Floats | None  # per slot; None unless a plant of known size runs throughout
    prices: SlotPrices
    costs: dict[Pot, float]
    battery_cost: float  # the part of `assets` that is for batteries
    supplier_invoices: tuple[tuple[slice, float], ...]  # the slots that each is for, its amount
    subscribed_kw: Floats  # NaN where nothing is recorded
    gaps: tuple[Gap, ...]
    coverage: float
    estimated_kwh: dict[str | None, float]  # by member, None for the plants; empty if none
    needs: tuple[Need, ...] = ()  # the readings by meter; kept only for a feeder

    @property
    def hours(self) -> float:
        return (self.span_s[1] - self.span_s[0]) / HOUR_S

    @cached_property
    def years(self) -> float:
        return years_in(self.span_s, self.setup.zone)

    @property
    def yield_kwh_per_kwp(self) -> Floats | None:
        """Per slot, where the plants' size is known."""
        if self.plant_kwp is None:
            return None
        return np.maximum(self.generation_kwh, 0) / self.plant_kwp

    def by_member(self, values: Floats) -> dict[str, float]:
        return dict(zip(self.members, values.tolist(), strict=True))

    def in_hours(self, hours: Sequence[float]) -> NDArray[np.bool_]:
        """The slots that start from one local hour up to another, which may be past midnight."""
        hour, (start, end) = self.hour_of_day, hours
        return (start <= hour) & (hour < end) if start < end else (start <= hour) | (hour < end)

    def while_present(self, per_slot: Floats) -> Floats:
        """For each member, the sum over the slots in which they are a member."""
        return np.add.reduce([one.present * per_slot[one.slots].sum() for one in self.stretches])

    def by_ownership(self, per_slot: Floats) -> Floats:
        """For each member, the sum of what they own of each slot's value."""
        return np.add.reduce([one.ownership * per_slot[one.slots].sum() for one in self.stretches])

    def by_battery_ownership(self, per_slot: Floats) -> Floats:
        parts = [one.battery_ownership * per_slot[one.slots].sum() for one in self.stretches]
        return np.add.reduce(parts)


def build_window(setup: Setup, series: Iterable[Series], span_s: Span) -> Window:
    """The window over a span, such as `month.span_s(zone)` or `readings_span(series)`.

    The series may reach beyond it. Time before the first member joins and after the last one
    leaves is cut off. Raises NotComputableError if there are no members, or prices are missing.
    """
    memberships = {
        member.key: present_s
        for member in sorted(setup.members, key=lambda member: member.key)
        if (present_s := during(span_s, setup.zone, member.period))
    }
    if not memberships:
        message = gettext_noop("Nobody is a member at this time. Check the members' dates.")
        raise NotComputableError(because(message), code="no_members")
    span_s = min(s[0] for s in memberships.values()), max(s[1] for s in memberships.values())
    rows = {key: row for row, key in enumerate(memberships)}
    holdings = [
        (rows[holding.member], holding.asset, float(holding.units), held_s)
        for holding in setup.holdings
        if holding.member in rows
        and (held_s := during(memberships[holding.member], setup.zone, holding.period))
    ]
    needs = find_needs(setup, series, span_s)
    changes = [*memberships.values(), *(held_s for *_, held_s in holdings)]
    priced = (during(span_s, setup.zone, prices.period) for prices in setup.prices)
    simulated = simulated_in(setup, span_s)
    invoices = [
        (float(invoice.amount), billed_s)
        for invoice in setup.supplier_invoices
        if (billed_s := overlap(span_s, invoice.month.span_s(setup.zone)))
    ]
    spans = [*changes, *(need.span_s for need in needs), *filter(None, priced)]
    spans += (part_s for _, part_s in (*simulated, *invoices))
    slots = Slots.over(span_s, [one for need in needs for one in need.series], _edges(spans))
    prices = slot_prices(setup, slots, span_s)
    gaps, coverage = find_gaps(needs)
    has_shared = any(need.direction == Direction.SHARED for need in needs)

    def members_kwh(direction: Direction) -> Floats:
        return energy_kwh([n for n in needs if n.direction == direction], rows, slots)

    import_kwh, export_kwh = members_kwh(Direction.IMPORT), members_kwh(Direction.EXPORT)
    generation_kwh = output_kwh([need for need in needs if need.meter.is_plant], slots)
    stored_kwh = -output_kwh([need for need in needs if need.meter.is_battery], slots)
    if simulated:
        given_kwh = generation_kwh - stored_kwh
        surplus_kwh = given_kwh + export_kwh.sum(axis=0) - import_kwh.sum(axis=0)
        # What a home feeds in and no neighbour takes belongs to its own supplier, if it has one.
        is_collective = setup.arrangement == Arrangement.COLLECTIVE
        chargeable_kwh = np.inf if is_collective else np.maximum(given_kwh, 0)
        stored_kwh += charging_kwh(simulated, slots, surplus_kwh, chargeable_kwh)
    battery_costs = [cost for cost in setup.costs if cost.asset == Asset.BATTERY]
    return Window(
        setup=setup,
        span_s=span_s,
        slots=slots,
        hour_of_day=wall_clock_s(slots.edges_s[:-1], setup.zone) % DAY_S / HOUR_S,
        members=tuple(rows),
        stretches=_stretches(list(memberships.values()), holdings, _edges(changes), slots),
        import_kwh=import_kwh,
        export_kwh=export_kwh,
        operator_shared_kwh=members_kwh(Direction.SHARED) if has_shared else None,
        generation_kwh=generation_kwh,
        charging_kwh=stored_kwh,
        has_simulated_battery=bool(simulated),
        plant_kwp=_plant_kwp(needs, slots),
        prices=prices,
        costs=_costs(setup.costs, setup.zone, span_s),
        battery_cost=_costs(battery_costs, setup.zone, span_s)[Pot.ASSETS],
        supplier_invoices=tuple((slots.within(part_s), amount) for amount, part_s in invoices),
        subscribed_kw=_subscribed_kw(setup, memberships, rows),
        gaps=gaps,
        coverage=coverage,
        estimated_kwh=estimated_kwh(needs) if coverage < 1 else {},
        needs=tuple(needs) if setup.network.feeder else (),
    )


def _edges(spans: Iterable[Span]) -> list[int]:
    return sorted({instant_s for span_s in spans for instant_s in span_s})


def energy_kwh(needs: list[Need], rows: dict[Any, int], slots: Slots) -> Floats:
    energy = np.zeros((len(rows), len(slots)))
    for need in needs:
        if need.member in rows:
            for series in need.series:
                slots.add(series, need.span_s, energy[rows[need.member]])
    energy /= MILLI_WH_PER_KWH
    return energy


def output_kwh(needs: list[Need], slots: Slots) -> Floats:
    """Shared equipment's export less its import."""
    given, taken = (
        energy_kwh([need for need in needs if need.direction == direction], {None: 0}, slots)
        for direction in (Direction.EXPORT, Direction.IMPORT)
    )
    return (given - taken)[0]


def _stretches(
    memberships: list[Span],
    holdings: list[tuple[int, Asset, float, Span]],
    changes_s: list[int],
    slots: Slots,
) -> tuple[Stretch, ...]:
    joined_s, left_s = np.array(memberships).T
    holdings = sorted(holdings)
    stretches = []
    for start_s, end_s in pairwise(changes_s):
        present = (joined_s <= start_s) & (start_s < left_s)
        units = {asset: np.zeros(len(memberships)) for asset in Asset}
        for row, asset, held, (from_s, to_s) in holdings:
            if from_s <= start_s < to_s:
                units[asset][row] += held
        # Between one member leaving and the next joining, the plant still needs an owner.
        plant = _shares(units[Asset.PLANT], present, left_s - joined_s)
        battery = _shares(units[Asset.BATTERY], plant)
        hours = (end_s - start_s) / HOUR_S
        stretches.append(Stretch(slots.within((start_s, end_s)), hours, present, plant, battery))
    return tuple(stretches)


def _shares(*keys: NDArray) -> Floats:
    """By the first key that is not zero for everyone."""
    key = next(key for key in keys if key.any())
    return key / key.sum()


def _plant_kwp(needs: Sequence[Need], slots: Slots) -> Floats | None:
    kwp = np.zeros(len(slots))
    for need in needs:
        if need.meter.is_plant and need.direction == Direction.EXPORT:
            if not need.meter.kwp:
                return None
            kwp[slots.within(need.span_s)] += float(need.meter.kwp)
    return kwp if kwp.all() else None


def _costs(items: Iterable[Cost], zone: ZoneInfo, span_s: Span) -> dict[Pot, float]:
    costs = dict.fromkeys(Pot, 0.0)
    for cost in items:
        due_s = during(span_s, zone, cost.period)
        if due_s and cost.span_s is None:
            costs[cost.pot] += float(cost.amount) * years_in(due_s, zone)
        elif due_s and cost.span_s and (part_s := overlap(due_s, cost.span_s)):
            share = (part_s[1] - part_s[0]) / (cost.span_s[1] - cost.span_s[0])
            costs[cost.pot] += float(cost.amount) * share
    return costs


def _subscribed_kw(setup: Setup, memberships: dict[str, Span], rows: dict[str, int]) -> Floats:
    """The mean over the time that has a record."""
    kw_seconds, seconds = np.zeros((2, len(rows)))
    for record in setup.subscriptions:
        present_s = memberships.get(record.member)
        if present_s and (valid_s := during(present_s, setup.zone, record.period)):
            seconds[rows[record.member]] += valid_s[1] - valid_s[0]
            kw_seconds[rows[record.member]] += float(record.kw) * (valid_s[1] - valid_s[0])
    return np.divide(kw_seconds, seconds, out=np.full(len(rows), np.nan), where=seconds > 0)
