"""How well each method keeps the network's load down once cars respond to it."""

from collections.abc import Mapping, Sequence
from typing import Any

from allocation.engine.catalogue import Method, MethodChoice
from allocation.engine.drivers import Drivers
from allocation.engine.indicators import Indicator, Outcome
from allocation.engine.network import cost_model
from allocation.engine.network.response import strain
from allocation.engine.network.response.cars import draw_owners, fleet_of
from allocation.engine.network.response.charging import charge_night_by_night, task_of
from allocation.engine.network.response.wholesale import PriceSource, wholesale_price
from allocation.engine.reasons import NotComputableError, because
from allocation.engine.results import Score
from allocation.engine.setup import Network
from allocation.text import gettext_noop

MOST_CARS = 50  # more are stood in for by these, which bounds the work
_DRAW = 1
_NO_SIGNAL = gettext_noop("It is not known how cars would respond to this method.")
_TYPICAL_DAY = gettext_noop(
    "Your price of power is the same all day, so the cars follow an invented typical day."
)


def respond(
    methods: Mapping[str, Method], drivers: Drivers, choices: Sequence[MethodChoice]
) -> dict[str, Any]:
    """By the choices' keys: a `MonthStrain` with its `price_source`, or why it is `left_out`."""
    window = drivers.window
    car_count = int(len(window.members) * float(window.setup.network.cars_percent) / 100 + 0.5)
    owners = draw_owners(list(window.members), _DRAW)[: min(car_count, MOST_CARS)]
    try:
        fleet = fleet_of(window, owners, _DRAW)
    except NotComputableError as error:
        return {choice.key: {"left_out": error.reason} for choice in choices}
    wholesale, source = wholesale_price(window)
    weight = car_count / len(owners) if owners else 1
    responses: dict[str, Any] = {}
    for choice in choices:
        method = methods[choice.method_id]
        if method.price_signal is None:
            responses[choice.key] = {"left_out": because(_NO_SIGNAL)}
            continue
        signal = method.price_signal(drivers, **method.clean_parameters(choice.parameters))
        charged_kwh = charge_night_by_night(
            task_of(window, fleet, wholesale, signal, weight=weight)
        )
        cars_kwh = fleet.nights.by_slot(charged_kwh.sum(axis=0)) * weight
        responses[choice.key] = {
            **strain.month_strain(drivers, cars_kwh),
            "price_source": source.value,
        }
    return responses


def _months(outcome: Outcome) -> list[Any]:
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
    return strain.network_cost(_network(outcome), _months(outcome))


def _cost_per_kwh(outcome: Outcome) -> Score:
    if not (used_kwh := sum(month["used_kwh"] for month in _months(outcome))):
        raise NotComputableError(because(gettext_noop("This needs members who use power.")))
    return _estimate(outcome, _cost(outcome) / used_kwh)


def _peak_over_capacity(outcome: Outcome) -> Score:
    peak_kw = strain.peak_and_load_factor(_months(outcome))[0]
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
    ),
    Indicator(
        "cost_per_kwh",
        gettext_noop("Cost per kWh with cars"),
        gettext_noop("That cost for each kWh that the homes and the cars draw."),
        "lower",
        _cost_per_kwh,
        shown_as="price",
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
    ),
    Indicator(
        "load_factor",
        gettext_noop("Even load with cars"),
        gettext_noop("The average load with those cars, as a part of the highest."),
        "higher",
        lambda outcome: _estimate(outcome, strain.peak_and_load_factor(_months(outcome))[1]),
        shown_as="percent",
    ),
)
