"""Each member's part of the network cost. Always from the meters' flows, in either arrangement.

Each docstring gives a member's part of the cost. `share(k)` is their `k` over everyone's, `E` their
import, and `t` their time as a member in years.
"""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from allocation.engine.core.arrays import Floats, ratio, weighted
from allocation.engine.core.charges import (
    BY_TIME,
    NOISE,
    Basis,
    Charge,
    LineKind,
    Origin,
    own_peak_origin,
    shared_peak_key,
    slot_by_slot,
)
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.setup import Pot
from allocation.engine.core.slots import during
from allocation.engine.network import lines
from allocation.engine.network.feeder.state import billed_losses
from allocation.engine.network.trading.environments import traded_money


def network_cost(drivers: Drivers) -> float:
    """With the losses, where they are billed. Raises NotComputableError if those are unknown."""
    return drivers.window.costs[Pot.NETWORK] + float(drivers.once(billed_losses).sum())


def slot_costs(drivers: Drivers) -> Floats:
    """An even part of the cost, and the slot's own billed losses."""
    hours = drivers.window.slots.hours
    return drivers.window.costs[Pot.NETWORK] * hours / hours.sum() + drivers.once(billed_losses)


def _member_years(drivers: Drivers) -> Floats:
    return drivers.presence * drivers.window.years


def as_shares(kind: LineKind, amounts: Floats, origin: Origin = BY_TIME) -> Charge:
    pot = float(amounts.sum())
    return Charge(kind, amounts, pot=pot, shares=amounts / (pot or np.inf), origin=origin)


def _per_kwh(drivers: Drivers, kind: LineKind, rate: float, band: np.ndarray) -> Charge:
    def kwh_in(marked: Floats) -> Floats:
        return weighted(drivers.metered.import_kwh, marked * band)

    kwh = kwh_in(np.ones(len(band)))
    return Charge(kind, rate * kwh, kwh, origin=Origin(Basis.ENERGY, kwh_in, kwh_in))


def _per_own_peak(drivers: Drivers, years: Floats | float) -> Charge:
    flows = drivers.metered
    peak_kw = flows.own_peak_kwh / drivers.window.slots.hours.max()
    return as_shares(lines.OWN_PEAK, peak_kw * years, own_peak_origin(flows))


def _times(charge: Charge, factor: float) -> Charge:
    return charge._replace(
        amounts=charge.amounts * factor,
        pot=None if charge.pot is None else charge.pot * factor,
        levy=(factor, float(charge.amounts.sum())),
    )


def _scaled(drivers: Drivers, cost: float, *charges: Charge) -> list[Charge]:
    """To add up to the cost. What is zero for everyone gives way to energy, and that to heads."""
    if (collected := float(sum(charge.amounts.sum() for charge in charges))) > NOISE:
        return [_times(charge, cost / collected) for charge in charges]
    if drivers.metered.used_kwh.max() > NOISE:
        return _by_energy(drivers, cost)
    return [per_head_charge(drivers, lines.PER_HEAD, cost)]


def per_head_charge(drivers: Drivers, kind: LineKind, cost: float) -> Charge:
    years = _member_years(drivers)
    return _times(as_shares(kind, years), cost / float(years.sum()))


def _by_energy(drivers: Drivers, cost: float) -> list[Charge]:
    used_kwh, kwh_in = drivers.metered.used_kwh, partial(weighted, drivers.metered.import_kwh)
    origin = Origin(Basis.ENERGY, kwh_in, kwh_in)
    return _scaled(drivers, cost, Charge(lines.ENERGY, used_kwh, used_kwh, origin=origin))


def _every_slot(drivers: Drivers, kind: LineKind, key: Floats, *flows_kwh: Floats) -> list[Charge]:
    """Every slot carries its part of the cost, divided by a key that comes from these flows."""
    sums = key.sum(axis=0)
    is_idle = sums <= NOISE
    slot_cost = slot_costs(drivers)
    rates = ratio(slot_cost, np.where(is_idle, 0, sums))
    amounts, units = weighted(key, rates), float(sums.sum())

    def kwh_in(marked: Floats) -> Floats:
        return np.add.reduce([weighted(kwh, marked) for kwh in flows_kwh])

    origin = slot_by_slot(key, rates)._replace(kwh=kwh_in)
    busy = Charge(kind, amounts, kwh_in(np.ones(len(sums))), origin=origin)
    idle = as_shares(lines.IDLE, drivers.per_head(slot_cost * is_idle))
    years = float(_member_years(drivers).sum())
    return [
        busy._replace(levy=(float(amounts.sum()) / (units or np.inf), units)),
        idle._replace(levy=(float(idle.amounts.sum()) / years, years)),
    ]


def equal(drivers: Drivers) -> list[Charge]:
    """`share(t)`. Li (2022), M1, equation 3.1."""
    return [per_head_charge(drivers, lines.PER_HEAD, network_cost(drivers))]


def flat_energy(drivers: Drivers) -> list[Charge]:
    """`share(E)`. Li (2022), M2, equation 3.2."""
    return _by_energy(drivers, network_cost(drivers))


def coincident_peak(drivers: Drivers, peaks: int) -> list[Charge]:
    """The mean of `share(import)` over the busiest slots. Li (2022), M5, equation 3.11."""
    flows = drivers.metered
    key, origin = shared_peak_key(flows, peaks)
    slots = flows.busiest_slots(peaks)
    peak_kw = (flows.load_kwh[slots] / drivers.window.slots.hours[slots]).mean()
    kw_years = key / len(slots) * peak_kw * drivers.window.years
    return _scaled(drivers, network_cost(drivers), as_shares(lines.SHARED_PEAK, kw_years, origin))


def non_coincident_peak(drivers: Drivers) -> list[Charge]:
    """`share(own peak)`. Li (2022), M6, equation 3.12."""
    return _scaled(drivers, network_cost(drivers), _per_own_peak(drivers, drivers.window.years))


def energy_and_demand(drivers: Drivers) -> list[Charge]:
    """`share(E) / 2 + share(own peak) / 2`. Abdelmotteleb (2018), section 3.4."""
    half, by_peak = network_cost(drivers) / 2, _per_own_peak(drivers, drivers.window.years)
    return [*_by_energy(drivers, half), *_scaled(drivers, half, by_peak)]


def import_share(drivers: Drivers) -> list[Charge]:
    """The mean of `share(import)` over all slots. Cuenca (2023), equation 1."""
    import_kwh = drivers.metered.import_kwh
    return _every_slot(drivers, lines.IMPORT, import_kwh, import_kwh)


def throughput_share(drivers: Drivers) -> list[Charge]:
    """The mean of `share(import + export)` over all slots. Cuenca (2023), equation 2."""
    flow_kwh = drivers.metered.import_kwh + drivers.metered.export_kwh
    return _every_slot(drivers, lines.THROUGHPUT, flow_kwh, flow_kwh)


def revenue_share(drivers: Drivers, trading: str) -> list[Charge]:
    """The mean of `share(|money paid or earned|)` over all slots. Cuenca (2023), equation 6."""
    flows, money = drivers.metered, drivers.once(traded_money, trading)[1]
    return _every_slot(drivers, lines.TRADE, money, flows.need_kwh, flows.surplus_kwh)


def day_night(
    drivers: Drivers, day_hours: Sequence[float], day_rate: float, night_rate: float
) -> list[Charge]:
    """`share(day_rate * day E + night_rate * night E)`. Hennig (2022), section 4.2."""
    is_day = drivers.window.in_hours(day_hours)
    return _scaled(
        drivers,
        network_cost(drivers),
        _per_kwh(drivers, lines.DAY, day_rate, is_day),
        _per_kwh(drivers, lines.NIGHT, night_rate, ~is_day),
    )


def subscribed_capacity(drivers: Drivers, excess_rate: float, **levels: float) -> list[Charge]:
    """`share(fee * t + excess_rate * kWh above the level)`. Hennig (2022), section 4.2.

    `levels` has `level_N_kw` and `level_N_fee`. Without a record, the cheapest applies.
    """
    flows, hours = drivers.metered, drivers.window.slots.hours
    levels_kw, yearly_fees = levels_and_fees(levels)
    fees = np.outer(yearly_fees, _member_years(drivers))
    excess_kwh = np.zeros_like(fees)
    for level, kw in enumerate(levels_kw):
        over = np.flatnonzero(flows.own_peak_kwh > kw * hours.min())
        excess_kwh[level, over] = (flows.import_kwh[over] - kw * hours).clip(0).sum(axis=1)
    chosen = (fees + excess_rate * excess_kwh).argmin(axis=0)
    for row, level in recorded_levels(drivers, levels_kw).items():
        chosen[row] = level

    def excess_in(marked: Floats) -> Floats:
        return weighted((flows.import_kwh - np.outer(levels_kw[chosen], hours)).clip(0), marked)

    kwh, origin = chosen.choose(excess_kwh), Origin(Basis.ENERGY, excess_in, excess_in)
    return _scaled(
        drivers,
        network_cost(drivers),
        *(as_shares(kind, fees[n] * (chosen == n)) for n, kind in enumerate(lines.LEVELS)),
        Charge(lines.ABOVE_LEVEL, excess_rate * kwh, kwh, origin=origin),
    )


def levels_and_fees(levels: Mapping[str, float]) -> tuple[Floats, Floats]:
    numbers = range(1, len(lines.LEVELS) + 1)
    kw, fees = (np.array([levels[f"level_{n}_{part}"] for n in numbers]) for part in ("kw", "fee"))
    return kw, fees


def recorded_levels(drivers: Drivers, levels_kw: Floats) -> dict[int, int]:
    """By row. Of a member's records in the window, the one that starts last counts."""
    window, setup = drivers.window, drivers.window.setup
    rows = {member: row for row, member in enumerate(window.members)}
    records = [
        (valid_s, rows[record.member], float(record.kw))
        for record in setup.network.levels
        if record.member in rows and (valid_s := during(window.span_s, setup.zone, record.period))
    ]
    # The levels may have been edited since: take the lowest that is enough, or the highest.
    return {
        row: int(np.where(levels_kw >= min(kw, levels_kw.max()), levels_kw, np.inf).argmin())
        for _, row, kw in sorted(records)
    }


def capacity_and_time_of_use(
    drivers: Drivers,
    kw_rate: float,
    low_hours: Sequence[float],
    first_high_hours: Sequence[float],
    second_high_hours: Sequence[float],
    low_rate: float,
    high_rate: float,
    other_rate: float,
) -> list[Charge]:
    """`share(kw_rate * own peak * t + each band's rate * its E)`. Hennig (2022), section 4.2."""
    in_hours = drivers.window.in_hours
    is_high = in_hours(first_high_hours) | in_hours(second_high_hours)
    is_low = in_hours(low_hours) & ~is_high
    return _scaled(
        drivers,
        network_cost(drivers),
        _per_own_peak(drivers, kw_rate * _member_years(drivers)),
        _per_kwh(drivers, lines.CHEAP_HOURS, low_rate, is_low),
        _per_kwh(drivers, lines.DEAR_HOURS, high_rate, is_high),
        _per_kwh(drivers, lines.OTHER_HOURS, other_rate, ~is_low & ~is_high),
    )


def congestion_of(drivers: Drivers, capacity_kw: float, threshold: float) -> Floats:
    """Per slot: from 0 at the limit to 1 at the capacity. With a threshold of 1 it is a step."""
    flow_kw = np.abs(drivers.metered.shortfall_kwh) / drivers.window.slots.hours
    limit_kw = threshold * capacity_kw
    return ((flow_kw - limit_kw) / max(capacity_kw - limit_kw, NOISE)).clip(0, 1)


def peak_coincidence(
    drivers: Drivers, capacity_kw: float, peak_rate: float, threshold: float
) -> list[Charge]:
    """`peak_rate * congestion` per kWh, the rest by `share(t)`. Abdelmotteleb (2018), 5.1 to 5.5.

    Those who add to a peak pay and those who relieve it are paid, whichever way it flows.
    """
    flows, cost = drivers.metered, network_cost(drivers)
    congestion, way = congestion_of(drivers, capacity_kw, threshold), np.sign(flows.shortfall_kwh)
    slots = np.flatnonzero(congestion)
    rates = peak_rate * congestion[slots]
    adding_kwh = (flows.need_kwh[:, slots] - flows.surplus_kwh[:, slots]) * way[slots]
    collected = float(adding_kwh.sum(axis=0) @ rates)
    factor = min(1.0, max(cost, 0) / collected) if collected > NOISE else 1.0

    def charge(kind: LineKind, kwh: Floats, prices: Floats) -> Charge:
        origin = Origin(
            Basis.MOMENT,
            key=lambda marked: weighted(kwh, marked[slots] * prices * factor),
            kwh=lambda marked: weighted(kwh, marked[slots]),
        )
        return _times(Charge(kind, weighted(kwh, prices), kwh.sum(axis=1), origin=origin), factor)

    return [
        charge(lines.CONGESTION, adding_kwh.clip(0), rates),
        charge(lines.RELIEF, (-adding_kwh).clip(0), -rates),
        per_head_charge(drivers, lines.REST, cost - collected * factor),
    ]
