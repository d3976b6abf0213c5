"""The transformer's load against the number of cars, by tariff (Hennig 2022, Figures 9 to 12)."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import TypedDict

import numpy as np

from allocation.engine.core.arrays import Floats
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.methods import MethodChoice
from allocation.engine.core.rounding import to_minor
from allocation.engine.core.setup import Setup, Span
from allocation.engine.core.slots import during
from allocation.engine.core.window import Window
from allocation.engine.network import cost_model
from allocation.engine.network.ev_charging import congestion
from allocation.engine.network.ev_charging.fleet import draw_owners, fleet_of, wholesale_price
from allocation.engine.network.ev_charging.schedule import charge_at_least_cost, charging_problem
from allocation.engine.network.question import NETWORK
from allocation.errors import InputError
from allocation.text import gettext

# Under these no car's plan depends on another's, so one solution serves every number of cars.
TARIFFS = ("equal", "day_night", "subscribed_capacity", "capacity_and_time_of_use")
_MOST_STEPS = 25
_HIGHEST_HOURS = 250  # Hennig's 1,000 quarter hours


class TariffResult(TypedDict):
    """Lists go by the result's `counts`, and `highest_kw` by its `highest_hours`."""

    key: str
    method_id: str
    overloaded_from: int | None  # a number of cars
    peak_kw: list[float]
    load_factor: list[float]
    network_cost: list[int]  # in minor units
    highest_kw: list[float]


class EvChargingResult(TypedDict):
    capacity_kw: float
    counts: list[int]
    highest_hours: list[int]
    price_sources: dict[str, int]  # how many windows followed each `PriceSource`
    tariffs: list[TariffResult]


class EvChargingStudy:
    """Takes one window after another, so that only one is in memory."""

    def __init__(
        self, setup: Setup, span_s: Span, choices: Sequence[MethodChoice], *, count: int, draw: int
    ) -> None:
        """Raises InputError without a capacity, or with more cars than members."""
        self.capacity_kw = cost_model.capacity_kw(setup.network)
        members = [one.key for one in setup.members if during(span_s, setup.zone, one.period)]
        if count > len(members):
            message = gettext("Each member can get one car. Enter at most %(count)d.")
            raise InputError(message % {"count": len(members)}, code="too_many_cars", field="count")
        self.setup, self.draw = setup, draw
        self.owners = draw_owners(sorted(members), draw)[:count]
        self.choices = [choice for choice in choices if choice.method_id in TARIFFS]
        self._sources: Counter[str] = Counter()
        self._hours: list[Floats] = []
        # By tariff and then by window: for each number of cars, and the load with all.
        self._congestion: dict[str, list[list[congestion.MonthCongestion]]] = {
            c.key: [] for c in self.choices
        }
        self._loads_kw: dict[str, list[Floats]] = {choice.key: [] for choice in self.choices}

    def add(self, window: Window, report: Callable[[float], None] = lambda done: None) -> None:
        """Raises NotComputableError if the readings are too coarse, and then adds nothing."""
        drivers, fleet = Drivers(window), fleet_of(window, self.owners, self.draw)
        wholesale, source = wholesale_price(window)
        self._sources[source.value] += 1
        self._hours.append(window.slots.hours)
        for index, choice in enumerate(self.choices):
            method = NETWORK.method(choice.method_id)
            assert method.price_signal
            signal = method.price_signal(drivers, **method.clean_parameters(choice.parameters))
            ev_kwh, solved = np.zeros((len(self.owners) + 1, len(window.slots))), 0
            for block in charging_problem(window, fleet, wholesale, signal).blocks():
                report((index + solved / len(fleet.rows)) / len(self.choices))
                numbers = fleet.numbers[solved : solved + len(block.trip_kwh)]
                ev_kwh[numbers + 1] = fleet.nights.by_slot(charge_at_least_cost(block))
                solved += len(numbers)
            by_count = ev_kwh.cumsum(axis=0)
            self._congestion[choice.key].append(
                [congestion.month_congestion(drivers, x) for x in by_count]
            )
            self._loads_kw[choice.key].append(congestion.load_kw(drivers, by_count[-1]))

    def result(self) -> EvChargingResult:
        steps = np.linspace(0, len(self.owners), _MOST_STEPS + 1)
        counts = np.unique(steps.round().astype(int)).tolist()
        hours = np.concatenate(self._hours)
        highest_hours = np.unique(np.linspace(0, min(_HIGHEST_HOURS, hours.sum()), 26).astype(int))
        network, digits = self.setup.network, self.setup.minor_digits
        tariffs: list[TariffResult] = []
        for choice in self.choices:
            by_count = list(zip(*self._congestion[choice.key], strict=True))
            peaks_kw, factors = np.array([congestion.peak_and_load_factor(x) for x in by_count]).T
            overloaded = np.flatnonzero(peaks_kw.round(3) > self.capacity_kw)
            loads_kw = np.abs(np.concatenate(self._loads_kw[choice.key]))
            order = np.argsort(-loads_kw)
            places = hours[order].cumsum()[:-1].searchsorted(highest_hours)
            costs = (congestion.congestion_cost(network, by_count[count]) for count in counts)
            tariffs.append(
                {
                    "key": choice.key,
                    "method_id": choice.method_id,
                    "overloaded_from": int(overloaded[0]) if len(overloaded) else None,
                    "peak_kw": peaks_kw[counts].round(3).tolist(),
                    "load_factor": factors[counts].round(4).tolist(),
                    "network_cost": [to_minor(cost, digits) for cost in costs],
                    "highest_kw": loads_kw[order][places].round(3).tolist(),
                }
            )
        return {
            "capacity_kw": self.capacity_kw,
            "counts": counts,
            "highest_hours": highest_hours.tolist(),
            "price_sources": dict(self._sources),
            "tariffs": tariffs,
        }
