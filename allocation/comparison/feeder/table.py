"""Each bus with the branch that feeds it, in the diagram's order."""

from typing import Any

from django.utils.translation import gettext as _

from allocation.community.models import Community
from allocation.comparison.feeder.diagram import ends_of
from allocation.comparison.feeder.tree import lay_out
from allocation.engine.feeder.facts import FeederFacts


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
