"""How the methods treat location. Each month keeps both measures in money, by method key."""

from collections.abc import Mapping
from typing import TypedDict

import numpy as np

from allocation.engine.core.arrays import Floats
from allocation.engine.core.charges import Charge
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.indicators import Indicator, Outcome, plain_score
from allocation.engine.core.reasons import NotComputableError
from allocation.engine.core.results import QuestionData, Score
from allocation.engine.network import lines
from allocation.engine.network.feeder.state import branch_peak_rates, solved_state, state_of
from allocation.engine.network.indicators import NO_COST
from allocation.text import Reason, because, gettext_noop


class LocationMonth(TypedDict, total=False):
    """Entries in a month's facts. There are none without a feeder."""

    location: dict[str, dict[str, float]]  # by method key and indicator id
    location_left_out: Reason


def month_measures(drivers: Drivers, charges: Mapping[str, list[Charge]]) -> LocationMonth:
    if drivers.window.setup.network.feeder is None:
        return {}
    try:
        state = solved_state(drivers)
    except NotComputableError as error:
        return {"location_left_out": error.reason}
    at_prices, measures = state.placement.net(state.markup), {}
    for key, parts in charges.items():
        kinds = {one.kind for one in parts}
        per_kwh = sum(one.amounts for one in parts if one.quantity_kwh is not None)
        difference = 0.0
        if lines.LOCATION_DRAWN in kinds:
            difference = drivers.once(_moving_house, lines.BRANCH_PEAKS in kinds)
        measures[key] = {
            "locational_distance": float(np.abs(per_kwh - at_prices).sum().round(9)),
            "location_difference": difference,
        }
    return {"location": measures}


def _moving_house(drivers: Drivers, with_branches: bool) -> float:
    """Hennig's equation 23b, summed over the members: their own meters at every home's bus."""
    state = state_of(drivers)
    buses = state.placement.home_buses
    if (count := len(buses)) < 2:
        return 0.0
    charges = drivers.once(_own_flows_at_markups)
    if with_branches:
        window, rates = drivers.window, drivers.once(branch_peak_rates).per_kwh
        slots = np.flatnonzero(rates.any(axis=0))
        own_kwh = window.import_kwh[:, slots] - window.export_kwh[:, slots]
        charges = charges + own_kwh @ rates[np.ix_(buses, slots)].T
    # Once sorted, a value is the larger in a pair with each one before it.
    times = 2 * np.arange(count) - (count - 1)
    return float((np.sort(charges) @ times).sum() / (count * (count - 1) / 2))


def _own_flows_at_markups(drivers: Drivers) -> Floats:
    state, window = state_of(drivers), drivers.window
    return (window.import_kwh - window.export_kwh) @ state.markup[state.placement.home_buses].T


def _share_of_cost(outcome: Outcome, measure: str) -> Score:
    months = [month["facts"] for month in outcome.setting.months]
    for facts in months:
        if reason := facts.get("location_left_out"):
            raise NotComputableError(reason)
    if not (cost := abs(outcome.setting.totals["total"]) / 10 ** months[0]["minor_digits"]):
        raise NotComputableError(because(NO_COST))
    return plain_score(sum(facts["location"][outcome.key][measure] for facts in months) / cost)


def _has_feeder(facts: QuestionData) -> bool:
    return "feeder" in facts or "feeder_left_out" in facts


LOCATION_INDICATORS = (
    Indicator(
        "locational_distance",
        gettext_noop("Distance from location prices"),
        gettext_noop(
            "How far what members pay per kWh lies from what one more kWh at their place costs "
            "in losses, as a part of the network's cost."
        ),
        "lower",
        lambda outcome: _share_of_cost(outcome, "locational_distance"),
        shown_as="percent",
        applies=_has_feeder,
    ),
    Indicator(
        "location_difference",
        gettext_noop("Differences by where you live"),
        gettext_noop(
            "How much the same use would cost more or less at a neighbour's place on the lines, "
            "as a part of the average charge."
        ),
        "lower",
        lambda outcome: _share_of_cost(outcome, "location_difference"),
        shown_as="percent",
        applies=_has_feeder,
    ),
)
