"""One stretch of time, usually a local month, as the arrays that the methods work on."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from allocation.engine.needs import Gap, Need, estimated_kwh, find_gaps, find_needs
from allocation.engine.reasons import NotComputableError, because
from allocation.engine.series import MILLI_WH_PER_KWH, Direction, Series
from allocation.engine.setup import Pot, Setup, Span
from allocation.engine.slots import (
    DAY_S,
    HOUR_S,
    Floats,
    Slots,
    during,
    local_time,
    overlap,
    wall_clock_s,
    years_in,
)
from allocation.text import gettext_noop


@dataclass(frozen=True, eq=False)
class Stretch:
    """Slots in which nobody joins or leaves and no share changes hands."""

    slots: slice
    hours: float
    present: NDArray[np.bool_]
    ownership: Floats  # adds up to 1


@dataclass(frozen=True, eq=False)
class SlotPrices:
    buy: Floats
    sell: Floats
    plant: Floats
    member_export: Floats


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
    plant_kwp: Floats | None  # per slot; None unless a plant of known size runs throughout
    prices: SlotPrices
    costs: dict[Pot, float]
    subscribed_kw: Floats  # NaN where nothing is recorded
    gaps: tuple[Gap, ...]
    coverage: float
    estimated_kwh: dict[str | None, float]  # by member, None for the plants; empty if none

    @property
    def hours(self) -> float:
        return (self.span_s[1] - self.span_s[0]) / HOUR_S

    def while_present(self, per_slot: Floats) -> Floats:
        """For each member, the sum over the slots in which they are a member."""
        return np.sum([one.present * per_slot[one.slots].sum() for one in self.stretches], axis=0)

    def by_ownership(self, per_slot: Floats) -> Floats:
        """For each member, the sum of what they own of each slot's value."""
        return np.sum([one.ownership * per_slot[one.slots].sum() for one in self.stretches], axis=0)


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
        raise NotComputableError(because(message))
    span_s = min(s[0] for s in memberships.values()), max(s[1] for s in memberships.values())
    rows = {key: row for row, key in enumerate(memberships)}
    holdings = [
        (rows[holding.member], float(holding.units), held_s)
        for holding in setup.holdings
        if holding.member in rows
        and (held_s := during(memberships[holding.member], setup.zone, holding.period))
    ]
    needs = find_needs(setup, series, span_s)
    changes = [*memberships.values(), *(held_s for _, _, held_s in holdings)]
    priced = (during(span_s, setup.zone, prices.period) for prices in setup.prices)
    spans = [*changes, *(need.span_s for need in needs), *filter(None, priced)]
    slots = Slots.over(span_s, [one for need in needs for one in need.series], _edges(spans))
    prices = _slot_prices(setup, slots, span_s)
    gaps, coverage = find_gaps(needs)
    plants: dict[str | None, int] = {None: 0}
    has_shared = any(need.direction == Direction.SHARED for need in needs)

    def energy_kwh(direction: Direction, owners: dict) -> Floats:
        return _energy_kwh([n for n in needs if n.direction == direction], owners, slots)

    return Window(
        setup=setup,
        span_s=span_s,
        slots=slots,
        hour_of_day=wall_clock_s(slots.edges_s[:-1], setup.zone) % DAY_S / HOUR_S,
        members=tuple(rows),
        stretches=_stretches(list(memberships.values()), holdings, _edges(changes), slots),
        import_kwh=energy_kwh(Direction.IMPORT, rows),
        export_kwh=energy_kwh(Direction.EXPORT, rows),
        operator_shared_kwh=energy_kwh(Direction.SHARED, rows) if has_shared else None,
        generation_kwh=(
            energy_kwh(Direction.EXPORT, plants)[0] - energy_kwh(Direction.IMPORT, plants)[0]
        ),
        plant_kwp=_plant_kwp(needs, slots),
        prices=prices,
        costs=_costs(setup, span_s),
        subscribed_kw=_subscribed_kw(setup, memberships, rows),
        gaps=gaps,
        coverage=coverage,
        estimated_kwh=estimated_kwh(needs) if coverage < 1 else {},
    )


def _edges(spans: Iterable[Span]) -> list[int]:
    return sorted({instant_s for span_s in spans for instant_s in span_s})


def _energy_kwh(needs: list[Need], rows: dict[str | None, int], slots: Slots) -> Floats:
    energy = np.zeros((len(rows), len(slots)))
    for need in needs:
        if need.member in rows:
            for series in need.series:
                slots.add(series, need.span_s, energy[rows[need.member]])
    energy /= MILLI_WH_PER_KWH
    return energy


def _stretches(
    memberships: list[Span],
    holdings: list[tuple[int, float, Span]],
    changes_s: list[int],
    slots: Slots,
) -> tuple[Stretch, ...]:
    joined_s, left_s = np.array(memberships).T
    holdings = sorted(holdings)
    stretches = []
    for start_s, end_s in pairwise(changes_s):
        present = (joined_s <= start_s) & (start_s < left_s)
        units = np.zeros(len(memberships))
        for row, held, (from_s, to_s) in holdings:
            if from_s <= start_s < to_s:
                units[row] += held
        if not units.any():
            # Between one member leaving and the next joining, the plant still needs an owner.
            units = (present if present.any() else left_s - joined_s).astype(float)
        hours = (end_s - start_s) / HOUR_S
        stretches.append(
            Stretch(slots.within((start_s, end_s)), hours, present, units / units.sum())
        )
    return tuple(stretches)


def _slot_prices(setup: Setup, slots: Slots, span_s: Span) -> SlotPrices:
    table = np.full((4, len(slots)), np.nan)
    for prices in setup.prices:
        if valid_s := during(span_s, setup.zone, prices.period):
            credit = prices.sell if prices.member_export is None else prices.member_export
            column = [[float(price)] for price in (prices.buy, prices.sell, prices.plant, credit)]
            table[:, slots.within(valid_s)] = column
    if (unpriced := np.isnan(table[0])).any():
        message = gettext_noop("No prices are set for %(start)s. Add prices that cover this time.")
        start = local_time(int(slots.edges_s[unpriced.argmax()]), setup.zone)
        raise NotComputableError(because(message, start=start))
    return SlotPrices(*table)


def _plant_kwp(needs: Sequence[Need], slots: Slots) -> Floats | None:
    kwp = np.zeros(len(slots))
    for need in needs:
        if need.member is None and need.direction == Direction.EXPORT:
            if not need.meter.kwp:
                return None
            kwp[slots.within(need.span_s)] += float(need.meter.kwp)
    return kwp if kwp.all() else None


def _costs(setup: Setup, span_s: Span) -> dict[Pot, float]:
    costs = dict.fromkeys(Pot, 0.0)
    for cost in setup.costs:
        due_s = during(span_s, setup.zone, cost.period)
        if due_s and cost.span_s is None:
            costs[cost.pot] += float(cost.amount) * years_in(due_s, setup.zone)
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
