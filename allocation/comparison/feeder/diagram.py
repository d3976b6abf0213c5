"""The feeder as a tree with a figure beside each bus. Only managers may be given `measured`."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from allocation.community.formatting import number, percent, unit_price
from allocation.comparison.feeder.tree import LANE, ROW, lay_out
from allocation.engine.feeder.facts import FeederFacts

MEASURES = {
    "loading": gettext_lazy("Loading"),
    "voltage": gettext_lazy("Voltage"),
    "price": gettext_lazy("Price"),
}
_THINNEST, _THICKEST = 1.5, 6
# One gross overload must not shrink every other bar to nothing.
_LONGEST_BAR = 1.5
_MOST_ROWS_UNSCROLLED = 40


@dataclass(frozen=True)
class Reading:
    """A bar runs from `start` to `end`, which are in the measure's own unit."""

    text: str
    start: float
    end: float
    is_beyond_limit: bool = False
    loading: float = 0


@dataclass(frozen=True)
class Measure:
    title: str
    help: str
    readings: Mapping[str, Reading]  # by bus
    marks: Sequence[float]  # dashed lines across the bars


def bare(branches: Sequence[tuple[str, str]], own_buses: Collection[str] = ()) -> dict[str, Any]:
    return _drawn(branches, own_buses, Measure(_("The feeder's buses"), "", {}, ()))


def measured(
    facts: FeederFacts, measure: str, currency: str, own_buses: Collection[str] = ()
) -> dict[str, Any]:
    builders: dict[str, Callable[[], Measure]] = {
        "loading": lambda: _loading(facts),
        "voltage": lambda: _voltage(facts),
        "price": lambda: _price(facts, currency),
    }
    return _drawn(ends_of(facts), own_buses, builders[measure]())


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


def _drawn(
    branches: Sequence[tuple[str, str]], own_buses: Collection[str], measure: Measure
) -> dict[str, Any]:
    """Coordinates are text, as a template would write numbers in the reader's language."""
    readings, places = measure.readings, lay_out(branches)
    reach = [*measure.marks, *(end for one in readings.values() for end in (one.start, one.end))]
    lowest, highest = min(reach, default=0), max(reach, default=0)

    def across(value: float) -> float:
        return 2 + 96 * (value - lowest) / (highest - lowest or 1)

    rows = []
    for place in places:
        row: dict[str, Any] = {name: str(value) for name, value in vars(place).items()}
        row |= {"is_own": place.bus in own_buses, "stroke": str(_THINNEST)}
        if one := readings.get(place.bus):
            row |= {
                "text": one.text,
                "is_beyond_limit": one.is_beyond_limit,
                "stroke": f"{_THINNEST + (_THICKEST - _THINNEST) * min(one.loading, 1):.1f}",
                "bar_x": f"{across(one.start):.1f}%",
                "bar_width": f"{max(across(one.end) - across(one.start), 1):.1f}%",
            }
        rows.append(row)
    width, height = max(place.x for place in places) + LANE * 3 // 4, ROW * len(places)
    return {
        "title": measure.title,
        "help": measure.help,
        "rows": rows,
        "scrolls": len(rows) > _MOST_ROWS_UNSCROLLED,
        "marks": [f"{across(mark):.1f}%" for mark in measure.marks],
        "view_box": f"0 0 {width} {height}",
        "width": f"{width / 16}em",
        "height": f"{height / 16}em",
    }
