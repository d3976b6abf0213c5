"""The feeder's facts in sentences, as a table and in the diagram, and a member's own place."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from allocation.community.models import Community, Member
from allocation.comparison.models import Comparison
from allocation.comparison.network.charts import facts_of, member_facts_of
from allocation.engine.core.rounding import to_minor
from allocation.engine.network.feeder.summary import FeederFacts
from allocation.network.diagram import Measure, Reading, draw, lay_out
from allocation.toolkit.formatting import day_and_time, money, number, percent, unit_price

_MOST_NAMED = 5


@dataclass(frozen=True)
class OwnPlace:
    """Only means: a bus's highest price would give away the busiest moment of a neighbour."""

    mean_prices: dict[str, float]  # by bus
    grid_mean_price: float
    locational_part: Decimal
    losses_part: Decimal
    bills_losses: bool


def feeder_facts_of(comparison: Comparison | None) -> FeederFacts | None:
    return facts.get("feeder") if (facts := facts_of(comparison)) else None


def own_place(comparison: Comparison, member: Member | None) -> OwnPlace | None:
    facts = feeder_facts_of(comparison)
    if not (facts and facts["buses"] and (member_facts := member_facts_of(comparison, member))):
        return None
    if not (own := member_facts.get("feeder")):
        return None
    buses, community = facts["buses"], comparison.community
    locational_part, losses_part = (
        community.amount(to_minor(exact, community.minor_digits))
        for exact in (own["locational_part"], own["losses_part"])
    )
    return OwnPlace(
        {one["bus"]: round(one["mean_price"], 4) for one in buses if one["bus"] in own["buses"]},
        round(buses[0]["mean_price"], 4),
        locational_part,
        losses_part,
        facts["bills_losses"],
    )


def place_in_words(place: OwnPlace, currency: str) -> list[str]:
    at_bus = _(
        "Your meter is connected at “%(bus)s”. Lines lose a little energy as heat, so a kWh there "
        "was worth %(price)s on average, against %(grid)s at the grid connection."
    )
    grid, amount = price_in_words(place.grid_mean_price, currency), place.locational_part
    part = (
        _(
            "Methods that go by location would charge you %(amount)s for where and when you use "
            "power."
        )
        if amount >= 0
        else _("Methods that go by location would credit you %(amount)s, as you lower the losses.")
    )
    losses = _("Your part of the losses, up to %(amount)s, comes on top.")
    return [
        *(
            at_bus % {"bus": bus, "price": price_in_words(price, currency), "grid": grid}
            for bus, price in place.mean_prices.items()
        ),
        part % {"amount": money(abs(amount), currency)},
        _("That moves cost between members, and adds none."),
        *([losses % {"amount": money(place.losses_part, currency)}] if place.bills_losses else []),
    ]


def verdict(facts: FeederFacts) -> str:
    if not facts["buses"]:
        return _("The flows on the feeder could not be worked out.")
    if facts["slots_overloaded"] and facts["slots_out_of_range"]:
        return _("At times a line was overloaded, and at times the voltage was out of range.")
    if facts["slots_overloaded"]:
        return _("At times a line was overloaded. The voltage stayed in range.")
    if facts["slots_out_of_range"]:
        return _("At times the voltage was out of range. No line was overloaded.")
    if facts["slots_not_converged"]:
        return _("At times the flows on the feeder could not be worked out.")
    return _("No line was overloaded, and the voltage stayed in range.")


def losses_in_words(facts: FeederFacts, currency: str) -> str:
    text = (
        _(
            "The lines lost %(kwh)s kWh, worth %(cost)s. That is added to the network's cost, "
            "except where the supplier's invoice covers it."
        )
        if facts["bills_losses"]
        else _("The lines lost %(kwh)s kWh, worth %(cost)s. That is not billed.")
    )
    return text % {
        "kwh": number(facts["losses_kwh"], 1),
        "cost": money(facts["losses_cost"], currency),
    }


def details(facts: FeederFacts, community: Community) -> list[str]:
    """For managers only: what a side arm carries can be one home's use."""
    return [*_loading(facts, community), *_voltage(facts)] if facts["buses"] else []


def unsolved_in_words(facts: FeederFacts, community: Community) -> str:
    if not (count := facts["slots_not_converged"]):
        return ""
    return ngettext(
        "For %(count)s reading time the power flow has no solution: %(times)s. It is in none of "
        "these figures. Check the readings then, and the feeder's voltage and ohms.",
        "For %(count)s reading times the power flow has no solution, first on %(times)s. They are "
        "in none of these figures. Check the readings then, and the feeder's voltage and ohms.",
        count,
    ) % {"count": number(count), "times": moment(facts["not_converged_s"][0], community)}


def moment(instant_s: int, community: Community) -> str:
    return day_and_time(datetime.fromtimestamp(instant_s, community.zone))


def _loading(facts: FeederFacts, community: Community) -> list[str]:
    ranked = sorted(facts["branches"], key=lambda one: -one["highest_loading"])
    over = [f"{one['from_bus']} → {one['to_bus']}" for one in ranked if one["slots_overloaded"]]
    values = {
        "start": ranked[0]["from_bus"],
        "end": ranked[0]["to_bus"],
        "loading": percent(ranked[0]["highest_loading"]),
        "time": moment(ranked[0]["highest_loading_s"], community),
        "count": number(facts["slots_overloaded"]),
        "slots": number(facts["slots"]),
        "names": _named(over),
    }
    texts = [_("The busiest branch, from %(start)s to %(end)s, reached %(loading)s on %(time)s.")]
    if over:
        texts.append(_("Overloaded in %(count)s of %(slots)s reading times: %(names)s."))
    return [text % values for text in texts]


def _voltage(facts: FeederFacts) -> list[str]:
    lowest = min(facts["buses"], key=lambda one: one["lowest_voltage_pu"])
    highest = max(facts["buses"], key=lambda one: one["highest_voltage_pu"])
    out = [one["bus"] for one in facts["buses"] if one["slots_out_of_range"]]
    values = {
        "low": percent(lowest["lowest_voltage_pu"], 1),
        "low_bus": lowest["bus"],
        "high": percent(highest["highest_voltage_pu"], 1),
        "high_bus": highest["bus"],
        "count": number(facts["slots_out_of_range"]),
        "slots": number(facts["slots"]),
        "names": _named(out),
    }
    texts = [_("The voltage ran from %(low)s at bus %(low_bus)s to %(high)s at bus %(high_bus)s.")]
    if out:
        texts.append(_("Out of range in %(count)s of %(slots)s reading times, at bus %(names)s."))
    return [text % values for text in texts]


def _named(names: Sequence[str]) -> str:
    shown, others = ", ".join(names[:_MOST_NAMED]), len(names) - _MOST_NAMED
    text = _("%(names)s and %(count)s more") % {"names": shown, "count": number(others)}
    return text if others > 0 else shown


def columns(community: Community) -> list[tuple[str, str, int, int]]:
    """Each figure's key, heading, factor and decimals."""
    currency = {"currency": community.currency}
    return [
        ("rating_kva", _("Rating (kVA)"), 1, 1),
        ("highest_loading", _("Highest loading (%)"), 100, 1),
        ("slots_overloaded", _("Times overloaded"), 1, 0),
        ("losses_kwh", _("Losses (kWh)"), 1, 1),
        ("lowest_voltage_pu", _("Lowest voltage (%)"), 100, 2),
        ("highest_voltage_pu", _("Highest voltage (%)"), 100, 2),
        ("slots_out_of_range", _("Times out of range"), 1, 0),
        ("mean_price", _("Average price (%(currency)s)") % currency, 1, 4),
        ("highest_price", _("Highest price (%(currency)s)") % currency, 1, 4),
    ]


def bus_table(facts: FeederFacts, community: Community) -> tuple[list[str], list[list[Any]]]:
    """Headings and rows. The grid connection has no branch, so those cells are None."""
    figures: dict[str, dict[str, Any]] = {one["bus"]: dict(one) for one in facts["buses"]}
    for branch in facts["branches"]:
        figures[branch["to_bus"]] |= branch
    shown, rows = columns(community), []
    for place in lay_out(ends_of(facts)):
        one = figures[place.bus]
        cells = (
            round(one[key] * factor, decimals) if key in one else None
            for key, _heading, factor, decimals in shown
        )
        rows.append([place.bus, one.get("from_bus", ""), *cells])
    return [_("Bus"), _("Fed from"), *(column[1] for column in shown)], rows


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
        "loading": lambda: _loading_measure(facts),
        "voltage": lambda: _voltage_measure(facts),
        "price": lambda: _price_measure(facts, currency),
    }
    return draw(ends_of(facts), own_buses, builders[measure]())


def ends_of(facts: FeederFacts) -> list[tuple[str, str]]:
    return [(one["from_bus"], one["to_bus"]) for one in facts["branches"]]


def price_in_words(price: float, currency: str) -> str:
    return unit_price(round(price, 4), currency)


def _loading_measure(facts: FeederFacts) -> Measure:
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


def _voltage_measure(facts: FeederFacts) -> Measure:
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


def _price_measure(facts: FeederFacts, currency: str) -> Measure:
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
