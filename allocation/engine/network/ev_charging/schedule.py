"""When cars charge, each at least cost to its owner (Hennig 2022, equation 32)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from allocation.engine.core.arrays import Floats, ratio
from allocation.engine.core.methods import Levels, OwnPeak, PriceSignal, SharedLimit
from allocation.engine.core.window import Window
from allocation.engine.network.ev_charging.fleet import USABLE_KWH, Fleet

HORIZON_NIGHTS = 2
# A programme for one car would spend most of its time on the call.
_CARS_PER_PROGRAMME = 25
# Of the highest price, per hour: at equal prices a car charges as early as it can.
_IMPATIENCE = 1e-5


@dataclass(frozen=True, eq=False, kw_only=True)
class ChargingProblem:
    """Arrays go by cars, nights and a night's slots, or by those of the three that they have."""

    hours: Floats
    price: Floats
    trip_kwh: Floats
    most_kwh: Floats
    free_kwh: Floats  # the part of `most_kwh` that costs only `price`; the rest is excess
    excess_per_kwh: float = 0.0
    excess_per_kw: float = 0.0  # of a car's highest excess in all the nights

    def blocks(self) -> Iterator["ChargingProblem"]:
        """The cars do not depend on each other, so any few can be solved together."""
        for first in range(0, len(self.trip_kwh), _CARS_PER_PROGRAMME):
            cars = slice(first, first + _CARS_PER_PROGRAMME)
            trip, most, free = (one[cars] for one in (self.trip_kwh, self.most_kwh, self.free_kwh))
            yield replace(self, trip_kwh=trip, most_kwh=most, free_kwh=free)


def charging_problem(
    window: Window, fleet: Fleet, wholesale: Floats, signal: PriceSignal, *, weight: float = 1
) -> ChargingProblem:
    """Each car of the fleet stands for `weight` cars."""
    slots, hours = fleet.nights.slots, fleet.nights.hours
    per_kwh = per_kw = 0.0
    room_kwh: Floats = fleet.most_kwh
    match signal.limit:
        case SharedLimit() as limit:
            # The cars see congestion coming, and share the room by what each needs that night.
            shares = ratio(fleet.trip_kwh, fleet.trip_kwh.sum(axis=0) * weight)
            room_kwh, per_kwh = limit.room_kwh[slots] * shares[..., None], limit.excess_per_kwh
        case OwnPeak() as limit:
            peak_kw = (window.import_kwh[fleet.rows] / window.slots.hours).max(axis=1)
            room_kwh = peak_kw[:, None, None] * hours - _home_kwh(window, fleet)
            per_kw = limit.per_kw
        case Levels() as limit:
            home_kwh = _home_kwh(window, fleet)
            room_kwh = _level_kw(fleet, home_kwh, limit)[:, None, None] * hours - home_kwh
            per_kwh = limit.excess_per_kwh
    return ChargingProblem(
        hours=hours,
        price=(wholesale + signal.per_kwh)[slots],
        trip_kwh=fleet.trip_kwh,
        most_kwh=fleet.most_kwh,
        free_kwh=room_kwh.clip(0, fleet.most_kwh),
        excess_per_kwh=per_kwh,
        excess_per_kw=per_kw,
    )


def _home_kwh(window: Window, fleet: Fleet) -> Floats:
    net_kwh = window.import_kwh[fleet.rows] - window.export_kwh[fleet.rows]
    return net_kwh[:, fleet.nights.slots] * (fleet.nights.hours > 0)


def _level_kw(fleet: Fleet, home_kwh: Floats, levels: Levels) -> Floats:
    """The recorded one, or the cheapest if the car uses the room below the level first."""
    costs = []
    for kw, fee in zip(levels.kw, levels.fees, strict=True):
        room_kwh = kw * fleet.nights.hours - home_kwh
        unmet_kwh = fleet.trip_kwh - room_kwh.clip(0, fleet.most_kwh).sum(axis=2)
        excess_kwh = unmet_kwh.clip(0).sum(axis=1) - room_kwh.clip(max=0).sum(axis=(1, 2))
        costs.append(fee + levels.excess_per_kwh * excess_kwh)
    chosen_kw = levels.chosen_kw[fleet.rows]
    return np.where(np.isnan(chosen_kw), levels.kw[np.argmin(costs, axis=0)], chosen_kw)


def charge_night_by_night(problem: ChargingProblem) -> Floats:
    """Quick: each night takes the next day's energy from its cheapest slots, by sorting.

    That is the least cost for one night, except under a price per kW, which counts here as if
    each night used the higher peak for one hour.
    """
    night_count, width = problem.price.shape
    excess_per_kwh = problem.excess_per_kwh + problem.excess_per_kw / night_count
    prices = np.stack([problem.price, problem.price + excess_per_kwh], axis=2).reshape(
        night_count, -1
    )
    order = prices.argsort(axis=1, kind="stable")
    order += 2 * width * np.arange(night_count)[:, None]
    offered = np.stack([problem.free_kwh, problem.most_kwh - problem.free_kwh], axis=3)
    offered = offered.reshape(len(offered), prices.size).take(order, axis=1)
    taken = (problem.trip_kwh[..., None] - offered.cumsum(axis=2) + offered).clip(0, offered)
    taken = taken.reshape(len(taken), prices.size).take(order.argsort(axis=None), axis=1)
    return (taken[:, ::2] + taken[:, 1::2]).reshape(problem.most_kwh.shape)


def charge_at_least_cost(problem: ChargingProblem) -> Floats:
    """Every noon the cars plan two days in one linear programme, and keep to the first."""
    charged_kwh = np.zeros_like(problem.most_kwh)
    stored_kwh, raised_kw = np.zeros((2, len(charged_kwh)))
    for night in range(len(problem.hours)):
        ahead = slice(night, night + HORIZON_NIGHTS)
        hours, most_kwh = problem.hours[ahead], problem.most_kwh[:, ahead]
        # A higher peak is paid once, and serves every night that is left.
        paid_kwh = problem.free_kwh[:, ahead] + raised_kw[:, None, None] * hours
        two_days = ChargingProblem(
            hours=hours,
            price=problem.price[ahead],
            trip_kwh=problem.trip_kwh[:, ahead],
            most_kwh=most_kwh,
            free_kwh=np.minimum(paid_kwh, most_kwh),
            excess_per_kwh=problem.excess_per_kwh,
            excess_per_kw=problem.excess_per_kw * len(hours) / (len(problem.hours) - night),
        )
        tonight_kwh = charged_kwh[:, night] = _solve(two_days, stored_kwh)[:, 0]
        stored_kwh += tonight_kwh.sum(axis=1) - problem.trip_kwh[:, night]
        stored_kwh = stored_kwh.clip(0, USABLE_KWH)  # the solver's tolerance must not add up
        if problem.excess_per_kw:
            excess_kwh = (tonight_kwh - two_days.free_kwh[:, 0]).clip(0)
            raised_kw += ratio(excess_kwh, hours[0]).max(axis=1)
    return charged_kwh


def _solve(problem: ChargingProblem, stored_kwh: Floats) -> Floats:
    """The variables are the kWh of each free and each excess part of a slot, then each car's kW."""
    # SciPy is slow to import, and no page should wait for it.
    from scipy.optimize import milp
    from scipy.sparse import coo_array

    car_count, night_count = problem.trip_kwh.shape
    offered_kwh = np.stack([problem.free_kwh, problem.most_kwh - problem.free_kwh])
    is_excess, car, night, slot = parts = np.nonzero(offered_kwh > 0)
    unit = np.abs(problem.price).max() or 1.0
    waited_h = problem.hours.cumsum().reshape(problem.hours.shape)
    costs = (problem.price / unit + _IMPATIENCE * waited_h)[night, slot]
    costs += is_excess * problem.excess_per_kwh / unit

    # At each departure the battery holds enough for the trip, and no more than fits.
    part, departure = np.nonzero(night[:, None] <= np.arange(night_count))
    entries = [(np.ones(len(part)), car[part] * night_count + departure, part)]
    least = (problem.trip_kwh.cumsum(axis=1) - stored_kwh[:, None]).ravel()
    most = least - problem.trip_kwh.ravel() + USABLE_KWH
    if problem.excess_per_kw:
        over = np.flatnonzero(is_excess)
        rows = len(least) + np.arange(len(over))
        entries.append((np.ones(len(over)), rows, over))
        entries.append((-problem.hours[night[over], slot[over]], rows, len(car) + car[over]))
        least = np.append(least, np.full(len(over), -np.inf))
        most = np.append(most, np.zeros(len(over)))
    values, *places = map(np.concatenate, zip(*entries, strict=True))
    matrix = coo_array((values, np.array(places, np.int32)), (len(least), len(car) + car_count))
    solution = milp(
        np.append(costs, np.full(car_count, problem.excess_per_kw / unit)),
        bounds=(0, np.append(offered_kwh[parts], np.full(car_count, np.inf))),
        constraints=(matrix, least, most),
        options={"presolve": False},
    )
    if not solution.success:
        raise ArithmeticError(solution.message)
    taken_kwh = np.zeros_like(offered_kwh)
    taken_kwh[parts] = solution.x[: len(car)]
    return taken_kwh.sum(axis=0).clip(0, problem.most_kwh)
