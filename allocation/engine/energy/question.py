"""The energy question: what power, the shared plants and running the community cost."""

from allocation.engine.core.drivers import Drivers
from allocation.engine.core.question import SUPPLIER_DIFFERENCE_ITEM, Concern, CostItem, Question
from allocation.engine.core.setup import Pot
from allocation.engine.energy.benchmarks import BENCHMARKS
from allocation.engine.energy.indicators import ENERGY_INDICATORS
from allocation.engine.energy.market_methods import MARKET_METHODS
from allocation.engine.energy.pool_methods import POOL_METHODS
from allocation.text import gettext_noop

# Li (2022), section 5.1.
_CONCERNS = (
    Concern(
        "fairness",
        gettext_noop("Fair rules"),
        gettext_noop(
            "Everyone pays the same price at the same moment, pays for the costs they cause, "
            "and is rewarded for using power at good times."
        ),
        ("equity", "causality", "signal"),
    ),
    Concern(
        "reflectiveness",
        gettext_noop("Bills that match real costs"),
        gettext_noop(
            "Each household pays close to what its power would cost it on its own, so that "
            "nobody pays for a neighbour."
        ),
        ("reflectiveness",),
    ),
    Concern(
        "stability",
        gettext_noop("Steady bills"),
        gettext_noop("What a household pays changes little from one year to the next."),
        ("predictability",),
    ),
)


def _cost_items(drivers: Drivers) -> list[CostItem]:
    flows, costs = drivers.billed, drivers.window.costs
    bought = float(flows.grid_cost[flows.grid_kwh > 0].sum())
    sold = float(flows.grid_cost[flows.grid_kwh < 0].sum())
    plant = drivers.plant_running_cost + drivers.plant_grid_cost
    items = [
        CostItem("grid_purchases", gettext_noop("Bought from the grid"), bought),
        CostItem("grid_sales", gettext_noop("Sold to the grid"), sold),
        CostItem("plant", gettext_noop("Running the shared plant"), plant),
        CostItem("assets", gettext_noop("Panels and equipment"), costs[Pot.ASSETS]),
        CostItem("service", gettext_noop("Administration and service"), costs[Pot.SERVICE]),
    ]
    if drivers.window.supplier_invoices:
        label = gettext_noop("Difference on the supplier's invoice")
        items.append(CostItem(SUPPLIER_DIFFERENCE_ITEM, label, drivers.supplier_difference))
    return items


ENERGY = Question(
    id="energy",
    name=gettext_noop("Energy"),
    costs_name=gettext_noop("Energy costs"),
    vote_title=gettext_noop("How shall we share our energy costs?"),
    vote_subject=gettext_noop("This vote is about the energy costs, not the network costs."),
    record_subject=gettext_noop("This vote is about the energy costs."),
    no_method_advice=gettext_noop(
        "No method is in force for this month's energy costs. Hold a vote, and adopt the "
        "winner from this month or an earlier one."
    ),
    methods={method.id: method for method in (*POOL_METHODS, *MARKET_METHODS)},
    indicators={indicator.id: indicator for indicator in ENERGY_INDICATORS},
    concerns=_CONCERNS,
    benchmarks={benchmark.id: benchmark for benchmark in BENCHMARKS},
    baseline="no_trade",
    total=lambda drivers: drivers.energy_total,
    cost_items=_cost_items,
    with_supplier=lambda drivers: drivers.with_supplier,
)
