"""The feeder as a tree with a figure beside each bus. Only managers may be given `measured`."""

from collections.abc import Callable, Collection

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from allocation.engine.network.feeder.summary import FeederFacts
from allocation.network.diagram import Measure, Reading, draw
from allocation.toolkit.formatting import number, percent, unit_price

MEASURES = {
    "loading": gettext_lazy("Loading"),
    "voltage": gettext_lazy("Voltage"),
    "price": gettext_lazy("Price"),
}
# One gross overload must not shrink every other bar to nothing.
_LONGEST_BAR = 1.5


def measured(
    facts: FeederFacts, measure: str, currency: str, own_buses: Collection[str] = ()
) -> object:
    builders: dict[str, Callable[[], Measure]] = {
        "loading": lambda: _loading(facts),
        "voltage": lambda: _voltage(facts),
        "price": lambda: _price(facts, currency),
    }
    return draw(ends_of(facts), own_buses, builders[measure]())


def ends_of(facts: FeederFacts) -> list[tuple[str, str]]:
    return [(one["from_bus"], one["to_bus"]) for one in facts["branches"]]


def price_in_words(price: float, currency: str) -> str:
    return unit_price(round(price, 4), currency)


def _loading(facts: FeederFacts) -> Measure:
    readings = {}
    for one in facts["branches"]:
        loading, is_over = one["highest_loading"], one["slots_overloaded"] > 0
        bar_end = min(loading, _LONGEST_BAR)
        readings[one["to_bus"]] = Reading(percent(loading), 0, bar_end, is_over, loading)
    note = _(
        "Each row shows the branch that leads to that bus, at its busiest, against what it is made "
        "to carry. The dashed mark is 100%, thicker lines carry more of their limit, and ▲ marks "
        "an overload."
    )
    return Measure(_("Highest loading of each branch"), note, readings, [1])


def _voltage(facts: FeederFacts) -> Measure:
    readings, limits = {}, facts["voltage_range_pu"]
    for one in facts["buses"]:
        low, high = one["lowest_voltage_pu"], one["highest_voltage_pu"]
        text = f"{number(100 * low, 1)}–{number(100 * high, 1)}"
        readings[one["bus"]] = Reading(text, low, high, one["slots_out_of_range"] > 0)
    note = _(
        "Against the voltage at the grid connection. It falls when homes draw and rises when they "
        "feed in. The dashed marks are the allowed %(low)s and %(high)s, and ▲ marks a bus that "
        "passed one."
    ) % {"low": percent(limits[0], 1), "high": percent(limits[1], 1)}
    return Measure(_("Lowest and highest voltage at each bus (%)"), note, readings, limits)


def _price(facts: FeederFacts, currency: str) -> Measure:
    at_grid = facts["buses"][0]["mean_price"]
    readings = {
        bus: Reading(price_in_words(price, currency), min(at_grid, price), max(at_grid, price))
        for bus, price in ((one["bus"], one["mean_price"]) for one in facts["buses"])
    }
    note = _(
        "The price for buying, plus the losses that one more kWh at that bus would cause. The "
        "dashed mark is the price at the grid connection: bars to its right are dearer, and bars "
        "to its left cheaper."
    )
    return Measure(_("Average price of a kWh at each bus"), note, readings, [at_grid])
