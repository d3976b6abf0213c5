"""A month's grid cost from its readings and prices, to hold the supplier's invoice against."""

from dataclasses import dataclass
from decimal import Decimal

from allocation.community.models import Community
from allocation.comparison.fingerprints import remembered_for_month
from allocation.comparison.inputs import load_setup, month_span_s
from allocation.engine.drivers import Drivers
from allocation.engine.gaps import estimated_window
from allocation.engine.setup import Setup
from allocation.engine.supplier import grid_cost
from allocation.metering import store
from allocation.periods import Month


@dataclass(frozen=True)
class MonthGridCost:
    computed: Decimal
    invoiced: Decimal | None
    difference: Decimal | None
    is_estimate: bool
    is_part_month: bool


def month_grid_cost(community: Community, month: Month) -> MonthGridCost:
    """Gaps are estimated as in a comparison. Raises InputError if it cannot be worked out."""
    setup = load_setup(community)
    return remembered_for_month(
        "grid-cost", community, setup, month, lambda: _work_out(community, setup, month)
    )


def _work_out(community: Community, setup: Setup, month: Month) -> MonthGridCost:
    series = store.load_month(community, month).series
    window = estimated_window(setup, series, month_span_s(community, month))
    cost = grid_cost(Drivers(window))
    actual = cost.actual_minor
    return MonthGridCost(
        computed=community.amount(cost.computed_minor),
        invoiced=None if actual is None else community.amount(actual),
        difference=None if actual is None else community.amount(cost.difference_minor),
        is_estimate=window.coverage < 1,
        is_part_month=window.span_s != month.span_s(community.zone),
    )
