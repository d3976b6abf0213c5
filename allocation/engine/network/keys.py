"""Each member's part of the network cost. Always from the meters' flows, in either arrangement."""

from collections.abc import Sequence

import numpy as np

from allocation.engine.charges import NOISE
from allocation.engine.drivers import Drivers, ratio, weighted
from allocation.engine.reasons import NotComputableError, because
from allocation.engine.setup import Pot
from allocation.engine.slots import Floats, years_in
from allocation.text import gettext_noop


def network_cost(drivers: Drivers) -> float:
    return drivers.window.costs[Pot.NETWORK]


def _in_proportion(drivers: Drivers, key: Floats) -> Floats:
    """A key that is zero for everyone gives way to energy, and that to heads."""
    usable = next(k for k in (key, drivers.metered.used_kwh, drivers.presence) if k.max() > NOISE)
    return network_cost(drivers) * usable / usable.sum()


def _slot_by_slot(drivers: Drivers, key: Floats) -> Floats:
    """Every slot carries its part of the cost, divided by the key (members by slots)."""
    window, sums = drivers.window, key.sum(axis=0)
    is_idle = sums <= NOISE
    hours = window.slots.hours
    parts = weighted(key, ratio(hours, np.where(is_idle, 0, sums)))
    for stretch in window.stretches:
        heads = stretch.present if stretch.present.any() else drivers.presence
        parts += heads / heads.sum() * (hours * is_idle)[stretch.slots].sum()
    return _in_proportion(drivers, parts)


def _member_years(drivers: Drivers) -> Floats:
    return drivers.presence * years_in(drivers.window.span_s, drivers.window.setup.zone)


def equal(drivers: Drivers) -> Floats:
    return _in_proportion(drivers, drivers.presence)


def flat_energy(drivers: Drivers) -> Floats:
    return _in_proportion(drivers, drivers.metered.used_kwh)


def coincident_peak(drivers: Drivers, peaks: int) -> Floats:
    flows = drivers.metered
    slots = flows.busiest_slots(peaks)
    per_kwh = ratio(np.ones(len(slots)), flows.load_kwh[slots])
    return _in_proportion(drivers, flows.import_kwh[:, slots] @ per_kwh)


def non_coincident_peak(drivers: Drivers) -> Floats:
    return _in_proportion(drivers, drivers.metered.own_peak_kwh)


def energy_and_demand(drivers: Drivers) -> Floats:
    return (flat_energy(drivers) + non_coincident_peak(drivers)) / 2


def import_share(drivers: Drivers) -> Floats:
    return _slot_by_slot(drivers, drivers.metered.import_kwh)


def throughput_share(drivers: Drivers) -> Floats:
    return _slot_by_slot(drivers, drivers.metered.import_kwh + drivers.metered.export_kwh)


def revenue_share(drivers: Drivers) -> Floats:
    flows, prices = drivers.metered, drivers.window.prices
    middle = (prices.buy + prices.sell) / 2
    paid = np.abs(prices.buy + flows.need_met * (middle - prices.buy))
    earned = np.abs(prices.sell + flows.surplus_taken * (middle - prices.sell))
    return _slot_by_slot(drivers, flows.need_kwh * paid + flows.surplus_kwh * earned)


def day_night(
    drivers: Drivers, day_hours: Sequence[float], day_rate: float, night_rate: float
) -> Floats:
    rates = np.where(drivers.window.in_hours(day_hours), day_rate, night_rate)
    return _in_proportion(drivers, weighted(drivers.metered.import_kwh, rates))


def subscribed_capacity(drivers: Drivers, excess_rate: float, **levels: float) -> Floats:
    """`levels` has `level_N_kw` and `level_N_fee`. Each member is on their cheapest."""
    flows, years = drivers.metered, _member_years(drivers)
    charges = []
    for number in range(1, len(levels) // 2 + 1):
        allowed_kwh = levels[f"level_{number}_kw"] * drivers.window.slots.hours
        charge = levels[f"level_{number}_fee"] * years
        over = np.flatnonzero(flows.own_peak_kwh > allowed_kwh.min())
        charge[over] += excess_rate * (flows.import_kwh[over] - allowed_kwh).clip(0).sum(axis=1)
        charges.append(charge)
    return _in_proportion(drivers, np.min(charges, axis=0))


def capacity_and_time_of_use(
    drivers: Drivers,
    kw_rate: float,
    low_hours: Sequence[float],
    first_high_hours: Sequence[float],
    second_high_hours: Sequence[float],
    low_rate: float,
    high_rate: float,
    other_rate: float,
) -> Floats:
    flows = drivers.metered
    is_high = drivers.window.in_hours(first_high_hours) | drivers.window.in_hours(second_high_hours)
    rates = np.select(
        [is_high, drivers.window.in_hours(low_hours)], [high_rate, low_rate], other_rate
    )
    peak_kw = flows.own_peak_kwh / drivers.window.slots.hours.max()
    charges = kw_rate * peak_kw * _member_years(drivers) + weighted(flows.import_kwh, rates)
    return _in_proportion(drivers, charges)


def peak_coincidence(
    drivers: Drivers, capacity_kw: float, peak_rate: float, threshold: float
) -> Floats:
    """Those who add to a peak pay and those who relieve it are paid, whichever way it flows."""
    if threshold >= 1:
        message = gettext_noop("This method needs a threshold below 1. Lower it.")
        raise NotComputableError(because(message))
    flows, cost = drivers.metered, network_cost(drivers)
    flow_kw, limit_kw = flows.shortfall_kwh / drivers.window.slots.hours, threshold * capacity_kw
    strain = ((np.abs(flow_kw) - limit_kw) / (capacity_kw - limit_kw)).clip(0, 1)
    rates = peak_rate * strain * np.sign(flow_kw)
    charges = weighted(flows.need_kwh, rates) - weighted(flows.surplus_kwh, rates)
    if (collected := charges.sum()) > max(cost, NOISE):
        return charges * cost / collected
    return charges + (cost - collected) * drivers.presence / drivers.presence.sum()
