"""The transformer's load once cars respond to a method (Hennig 2022, equations 27 and 29)."""

from collections.abc import Mapping, Sequence
from typing import TypedDict

import numpy as np

from allocation.engine.core.arrays import Floats
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.indicators import Indicator, Outcome
from allocation.engine.core.methods import Method, MethodChoice
from allocation.engine.core.reasons import NotComputableError
from allocation.engine.core.results import Score
from allocation.engine.core.setup import Network
from allocation.engine.network import cost_model
from allocation.engine.network.ev_charging.fleet import (
    PriceSource,
    draw_owners,
    fleet_of,
    wholesale_price,
)
from allocation.engine.network.ev_charging.schedule import charge_night_by_night, charging_problem
from allocation.text import Reason, because, gettext_noop


class MonthCongestion(TypedDict):
    peak_kw: float  # in either direction, as is `flow_kwh`
    flow_kwh: float
    used_kwh: float
    losses: float
    hours: float
    years: float


def load_kw(drivers: Drivers, ev_kwh: Floats) -> Floats:
    return (drivers.metered.grid_kwh + ev_kwh) / drivers.window.slots.hours


def month_congestion(drivers: Drivers, ev_kwh: Floats) -> MonthCongestion:
    """Without a capacity the losses are unknown, and given as 0."""
    window, flow_kw = drivers.window, load_kw(drivers, ev_kwh)
    network, hours = window.setup.network, window.slots.hours
    years, losses = window.years, 0.0
    if network.capacity_kw:
        losses = cost_model.load_cost(network, flow_kw, hours, window.prices.sell, years)["losses"]
    return {
        "peak_kw": float(np.abs(flow_kw).max()),
        "flow_kwh": float((np.abs(flow_kw) * hours).sum()),
        "used_kwh": float(drivers.metered.used_kwh.sum() + ev_kwh.sum()),
        "losses": losses,
        "hours": window.hours,
        "years": years,
    }


def peak_and_load_factor(months: Sequence[MonthCongestion]) -> tuple[float, float]:
    peak_kw = max(month["peak_kw"] for month in months)
    mean_kw = sum(month["flow_kwh"] for month in months) / sum(month["hours"] for month in months)
    return peak_kw, mean_kw / peak_kw if peak_kw else 0.0


def congestion_cost(network: Network, months: Sequence[MonthCongestion]) -> float:
    """Raises NotComputableError without a capacity."""
    losses, years = sum(one["losses"] for one in months), sum(one["years"] for one in months)
    peak_kw = max(month["peak_kw"] for month in months)
    return cost_model.period_cost(network, losses, peak_kw, years)["total"]


MOST_CARS = 50  # more are stood in for by these, which bounds the work
_DRAW = 1
_NO_SIGNAL = gettext_noop("It is not known how cars would respond to this method.")
_TYPICAL_DAY = gettext_noop(
    "Your price of power is the same all day, so the cars follow an invented typical day."
)


class Response(MonthCongestion):
    price_source: str


class NoResponse(TypedDict):
    left_out: Reason


def respond(
    methods: Mapping[str, Method], drivers: Drivers, choices: Sequence[MethodChoice]
) -> dict[str, Response | NoResponse]:
    """The month's load with the cars charging at least cost, by the choices' keys."""
    window = drivers.window
    car_count = int(len(window.members) * float(window.setup.network.cars_percent) / 100 + 0.5)
    owners = draw_owners(list(window.members), _DRAW)[: min(car_count, MOST_CARS)]
    try:
        fleet = fleet_of(window, owners, _DRAW)
    except NotComputableError as error:
        return {choice.key: {"left_out": error.reason} for choice in choices}
    wholesale, source = wholesale_price(window)
    weight = car_count / len(owners) if owners else 1
    responses: dict[str, Response | NoResponse] = {}
    for choice in choices:
        method = methods[choice.method_id]
        if method.price_signal is None:
            responses[choice.key] = {"left_out": because(_NO_SIGNAL)}
            continue
        signal = method.price_signal(drivers, **method.clean_parameters(choice.parameters))
        charged_kwh = charge_night_by_night(
            charging_problem(window, fleet, wholesale, signal, weight=weight)
        )
        ev_kwh = fleet.nights.by_slot(charged_kwh.sum(axis=0)) * weight
        responses[choice.key] = {
            **month_congestion(drivers, ev_kwh),
            "price_source": source.value,
        }
    return responses


def _months(outcome: Outcome) -> list[Response]:
    months = [month["responses"][outcome.key] for month in outcome.setting.months]
    for month in months:
        if "left_out" in month:
            raise NotComputableError(month["left_out"])
    return months


def _network(outcome: Outcome) -> Network:
    return Network(**outcome.setting.months[0]["facts"]["network"])


def _estimate(outcome: Outcome, value: float) -> Score:
    score: Score = {"value": value, "is_estimate": True, "distribution": None}
    if any(month["price_source"] == PriceSource.TYPICAL_DAY for month in _months(outcome)):
        score["note"] = because(_TYPICAL_DAY)
    return score


def _cost(outcome: Outcome) -> float:
    cost_model.capacity_kw(_network(outcome))
    return congestion_cost(_network(outcome), _months(outcome))


def _cost_per_kwh(outcome: Outcome) -> Score:
    if not (used_kwh := sum(month["used_kwh"] for month in _months(outcome))):
        raise NotComputableError(because(gettext_noop("This needs members who use power.")))
    return _estimate(outcome, _cost(outcome) / used_kwh)


def _peak_over_capacity(outcome: Outcome) -> Score:
    peak_kw = peak_and_load_factor(_months(outcome))[0]
    return _estimate(outcome, peak_kw / cost_model.capacity_kw(_network(outcome)))


EFFICIENCY_INDICATORS = (
    Indicator(
        "network_cost",
        gettext_noop("Network's cost with cars"),
        gettext_noop(
            "What losses and an early new transformer would cost if some members had an electric "
            "car and charged it when this method makes it cheapest."
        ),
        "lower",
        lambda outcome: _estimate(outcome, _cost(outcome)),
        shown_as="money",
        is_simulated=True,
    ),
    Indicator(
        "cost_per_kwh",
        gettext_noop("Cost per kWh with cars"),
        gettext_noop("That cost for each kWh that the homes and the cars draw."),
        "lower",
        _cost_per_kwh,
        shown_as="price",
        is_simulated=True,
    ),
    Indicator(
        "peak_over_capacity",
        gettext_noop("Peak with cars"),
        gettext_noop(
            "The highest load with those cars, as a part of the connection's capacity. Above "
            "that capacity it is overloaded."
        ),
        "lower",
        _peak_over_capacity,
        shown_as="percent",
        is_simulated=True,
    ),
    Indicator(
        "load_factor",
        gettext_noop("Even load with cars"),
        gettext_noop("The average load with those cars, as a part of the highest."),
        "higher",
        lambda outcome: _estimate(outcome, peak_and_load_factor(_months(outcome))[1]),
        shown_as="percent",
        is_simulated=True,
    ),
)
