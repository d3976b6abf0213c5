"""What a member would pay otherwise. Shown beside the methods, never billed."""

import numpy as np

from allocation.engine.core.arrays import Floats, weighted
from allocation.engine.core.battery import simulate
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.question import Benchmark
from allocation.engine.core.reasons import NotComputableError
from allocation.engine.core.results import Sizing
from allocation.engine.core.setup import Battery, annuity
from allocation.engine.core.slots import HOUR_S, years_in
from allocation.engine.energy.market_methods import fixed_charges, untraded_charges
from allocation.text import because, gettext_noop

# Li (2022), section 4.3.1, in the community's currency.
PANEL_PRICE_PER_KWP = 1100
PANEL_LIFE_YEARS = 25
INTEREST_PERCENT = 3
UPKEEP_PER_KWP_YEAR = 5.5
BATTERY_PRICE_PER_KWH = 200
BATTERY_LIFE_YEARS = 10
UPKEEP_PER_KWH_YEAR = 2


def _no_trade(drivers: Drivers, sizing: Sizing) -> Floats:
    charges = [*untraded_charges(drivers.metered), *drivers.once(fixed_charges)]
    return np.sum([charge.amounts for charge in charges], axis=0)


def own_system(drivers: Drivers, sizing: Sizing) -> Floats:
    """Each member's figure rests only on their own readings and size, and on the plants'."""
    window, sizes_kwp = drivers.window, sizing["own_system_kwp"]
    profile = window.yield_kwh_per_kwp
    if sizes_kwp is None or profile is None:
        message = gettext_noop("This needs a shared plant of known size (kWp) in every month.")
        raise NotComputableError(because(message))
    kwp = np.array([sizes_kwp.get(member, 0.0) for member in window.members])
    years = np.zeros(len(kwp))
    for stretch in window.stretches:
        start_s = int(window.slots.edges_s[stretch.slots.start])
        span_s = start_s, start_s + round(stretch.hours * HOUR_S)
        years += stretch.present * years_in(span_s, window.setup.zone)
    yearly = annuity(PANEL_PRICE_PER_KWP, PANEL_LIFE_YEARS, INTEREST_PERCENT) + UPKEEP_PER_KWP_YEAR
    if kwh_per_kwp := float(window.setup.own_battery_kwh_per_kwp):
        repayment = annuity(BATTERY_PRICE_PER_KWH, BATTERY_LIFE_YEARS, INTEREST_PERCENT)
        yearly += kwh_per_kwp * (repayment + UPKEEP_PER_KWH_YEAR)
    sell, margin = window.prices.sell, window.prices.buy - window.prices.sell
    sizes = [kwp * stretch.present for stretch in window.stretches]
    grid_cost = np.empty(len(kwp))
    for rows, position in drivers.metered.positions_kwh(sizes, profile, at_once=kwh_per_kwp > 0):
        if kwh_per_kwp:
            position += simulate(Battery(kwh_per_kwp), -position, window.slots.hours, scale=kwp)
        # All of the position at the selling price, and the difference on the part that is bought.
        grid_cost[rows] = weighted(position, sell)
        grid_cost[rows] += weighted(position.clip(0, np.inf, out=position), margin)
    return grid_cost + kwp * years * yearly


BENCHMARKS = (
    Benchmark(
        "grid_only",
        gettext_noop("Grid only"),
        gettext_noop("What you would pay with no community and no shared panels."),
        lambda drivers, sizing: drivers.at_grid_prices(drivers.metered),
    ),
    Benchmark(
        "no_trade",
        gettext_noop("Your share, no trading"),
        gettext_noop(
            "What you would pay with your share of the panels and their costs, "
            "but no trading between neighbours."
        ),
        _no_trade,
    ),
    Benchmark(
        "own_system",
        gettext_noop("Panels of your own"),
        gettext_noop(
            "What you would pay if you built your own panels, large enough to make "
            "as much energy as you use."
        ),
        own_system,
    ),
)
