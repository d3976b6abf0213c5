"""What each method in `keys` charges for one more kWh, to a member too small to move its rates."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from allocation.engine.core.arrays import Floats, ratio
from allocation.engine.core.charges import NOISE, Charge
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.methods import Levels, OwnPeak, PriceSignal, SharedLimit
from allocation.engine.network import keys
from allocation.engine.network.trading.environments import traded_money


def _scale(charges: list[Charge]) -> float:
    """By how much the rates were multiplied to add up to the cost."""
    assert charges[0].levy
    return max(charges[0].levy[0], 0)


def _every_slot(drivers: Drivers, units: Floats) -> Floats:
    """The fewer units a slot has, the dearer each is. An empty slot counts as nearly empty."""
    fewest = max(float(units.mean()) / 100, NOISE)
    return keys.slot_costs(drivers) / np.maximum(units, fewest)


def equal(drivers: Drivers) -> PriceSignal:
    return PriceSignal()


def flat_energy(drivers: Drivers) -> PriceSignal:
    return PriceSignal(_scale(keys.flat_energy(drivers)))


def coincident_peak(drivers: Drivers, peaks: int) -> PriceSignal:
    """The busiest slots cost, and so does making another slot one of them."""
    flows = drivers.metered
    busiest_kwh = flows.load_kwh[flows.busiest_slots(peaks)]
    per_kwh = ratio(np.array(max(keys.network_cost(drivers), 0)), busiest_kwh.sum())
    return PriceSignal(limit=SharedLimit(busiest_kwh[-1] - flows.load_kwh, float(per_kwh)))


def non_coincident_peak(drivers: Drivers) -> PriceSignal:
    return PriceSignal(
        limit=OwnPeak(_scale(keys.non_coincident_peak(drivers)) * drivers.window.years)
    )


def energy_and_demand(drivers: Drivers) -> PriceSignal:
    per_kw = _scale(keys.non_coincident_peak(drivers)) * drivers.window.years
    return PriceSignal(flat_energy(drivers).per_kwh / 2, OwnPeak(per_kw / 2))


def import_share(drivers: Drivers) -> PriceSignal:
    return PriceSignal(_every_slot(drivers, drivers.metered.load_kwh))


def throughput_share(drivers: Drivers) -> PriceSignal:
    return PriceSignal(_every_slot(drivers, drivers.metered.load_kwh + drivers.metered.feed_kwh))


def revenue_share(drivers: Drivers, trading: str) -> PriceSignal:
    paid, money = drivers.once(traded_money, trading)
    return PriceSignal(paid * _every_slot(drivers, money.sum(axis=0)))


def day_night(
    drivers: Drivers, day_hours: Sequence[float], day_rate: float, night_rate: float
) -> PriceSignal:
    scale = _scale(keys.day_night(drivers, day_hours, day_rate, night_rate))
    return PriceSignal(scale * np.where(drivers.window.in_hours(day_hours), day_rate, night_rate))


def subscribed_capacity(drivers: Drivers, excess_rate: float, **levels: float) -> PriceSignal:
    scale = _scale(keys.subscribed_capacity(drivers, excess_rate, **levels))
    levels_kw, yearly_fees = keys.levels_and_fees(levels)
    chosen_kw = np.full(len(drivers.window.members), np.nan)
    for row, level in keys.recorded_levels(drivers, levels_kw).items():
        chosen_kw[row] = levels_kw[level]
    fees = scale * yearly_fees * drivers.window.years
    return PriceSignal(limit=Levels(levels_kw, fees, scale * excess_rate, chosen_kw))


def capacity_and_time_of_use(drivers: Drivers, **given: Any) -> PriceSignal:
    scale = _scale(keys.capacity_and_time_of_use(drivers, **given))
    in_hours = drivers.window.in_hours
    is_high = in_hours(given["first_high_hours"]) | in_hours(given["second_high_hours"])
    bands, rates = [is_high, in_hours(given["low_hours"])], [given["high_rate"], given["low_rate"]]
    per_kwh = scale * np.select(bands, rates, given["other_rate"])
    return PriceSignal(per_kwh, OwnPeak(scale * given["kw_rate"] * drivers.window.years))


def peak_coincidence(
    drivers: Drivers, capacity_kw: float, peak_rate: float, threshold: float
) -> PriceSignal:
    """Today's rates, and for new congestion the mean of the ramp from the limit to the capacity."""
    rate = peak_rate * _scale(keys.peak_coincidence(drivers, capacity_kw, peak_rate, threshold))
    flow_kwh = drivers.metered.shortfall_kwh
    per_kwh = rate * keys.congestion_of(drivers, capacity_kw, threshold) * np.sign(flow_kwh)
    room_kwh = threshold * capacity_kw * drivers.window.slots.hours - flow_kwh
    return PriceSignal(per_kwh, SharedLimit(room_kwh, rate / 2))
