"""Methods in which members own their share of the output and trade (Gonzalez-Asenjo 2023).

In each slot, needs and surpluses meet pro rata at a transfer price `p` per kWh. What is left is
settled with the grid, at `buy` or `sell`.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from allocation.engine.core.arrays import Floats, valued
from allocation.engine.core.charges import (
    NOISE,
    Basis,
    Charge,
    LineKind,
    Origin,
    divide,
    slot_by_slot,
)
from allocation.engine.core.drivers import Drivers, Flows
from allocation.engine.core.methods import MarketProperty, Method, Traits
from allocation.engine.core.parameters import Parameter
from allocation.engine.core.setup import Arrangement, Pot
from allocation.engine.energy.pool_methods import SERVICE
from allocation.text import gettext_noop

FROM_NEIGHBOURS = LineKind("from_neighbours", gettext_noop("Energy bought from neighbours"))
FROM_GRID = LineKind("from_grid", gettext_noop("Energy bought from the grid"))
TO_NEIGHBOURS = LineKind("to_neighbours", gettext_noop("Energy sold to neighbours"), is_payout=True)
TO_GRID = LineKind("to_grid", gettext_noop("Energy sold to the grid"), is_payout=True)
NEED = LineKind("need", gettext_noop("Energy beyond your share, at the grid's price"))
SURPLUS = LineKind("surplus", gettext_noop("Energy left over, at the grid's price"), is_payout=True)
SAVING = LineKind("trading_saving", gettext_noop("Your share of what trading saved"))
ASSETS = LineKind("assets", gettext_noop("Shared panels: investment and upkeep"))
PLANT_RUNNING = LineKind("plant_running", gettext_noop("Shared panels: running cost"))
PLANT_GRID = LineKind("plant_grid", gettext_noop("Shared panels: own use, less sales to the grid"))
BATTERY = LineKind("battery", gettext_noop("Shared battery: investment and upkeep"))
BATTERY_SAVING = LineKind("battery_saving", gettext_noop("Your share of what the battery saved"))
SUPPLIER_DIFFERENCE = LineKind(
    "supplier_difference", gettext_noop("Supplier's invoice: difference from the computed cost")
)


def fixed_charges(drivers: Drivers) -> list[Charge]:
    costs, battery_cost = drivers.window.costs, drivers.window.battery_cost
    return [
        divide(ASSETS, costs[Pot.ASSETS] - battery_cost, drivers.ownership),
        divide(BATTERY, battery_cost, drivers.battery_ownership),
        divide(PLANT_RUNNING, drivers.plant_running_cost, drivers.ownership),
        divide(SERVICE, costs[Pot.SERVICE], drivers.presence),
    ]


def untraded_charges(flows: Flows) -> list[Charge]:
    """Every position settled with the grid alone."""
    prices = flows.window.prices
    need = slot_by_slot(flows.need_kwh, prices.buy)
    surplus = slot_by_slot(flows.surplus_kwh, -prices.sell)
    return [
        Charge(NEED, flows.bought.all_value, flows.bought.all_kwh, origin=need),
        Charge(SURPLUS, -flows.sold.all_value, flows.sold.all_kwh, origin=surplus),
    ]


def _refund(
    kind: LineKind, per_slot: Floats, by_owner: Callable[[Floats], Floats], usual_shares: Floats
) -> Charge:
    """Each member's part of what is saved follows their shares from slot to slot."""
    saved = by_owner(per_slot)
    pot = -float(saved.sum())
    shares = saved / -pot if abs(pot) > NOISE else usual_shares
    origin = Origin(Basis.MOMENT, key=lambda marked: -by_owner(per_slot * marked))
    return Charge(kind, -saved, pot=pot, shares=shares, origin=origin)


def _beside_the_market(drivers: Drivers) -> list[Charge]:
    saved, by_owner = drivers.billed.battery_saving, drivers.window.by_battery_ownership
    return [
        _refund(BATTERY_SAVING, saved, by_owner, drivers.battery_ownership),
        divide(SUPPLIER_DIFFERENCE, drivers.supplier_difference, _supplier_key(drivers)),
        *drivers.once(fixed_charges),
    ]


def _supplier_key(drivers: Drivers) -> Floats:
    if not drivers.is_collective:
        return drivers.ownership  # the community's supplier serves the plants alone
    used_kwh = drivers.billed.used_kwh
    return used_kwh if used_kwh.max() > NOISE else drivers.presence


def _with_the_grid(drivers: Drivers) -> tuple[Charge, Charge, Charge]:
    flows = drivers.billed
    bought, sold, prices = flows.bought, flows.sold, drivers.window.prices
    return (
        Charge(
            FROM_GRID,
            bought.all_value - bought.inside_value,
            bought.all_kwh - bought.inside_kwh,
            origin=slot_by_slot(flows.need_kwh, prices.buy, 1 - flows.need_met),
        ),
        Charge(
            TO_GRID,
            sold.inside_value - sold.all_value,
            sold.all_kwh - sold.inside_kwh,
            origin=slot_by_slot(flows.surplus_kwh, -prices.sell, 1 - flows.surplus_taken),
        ),
        divide(PLANT_GRID, drivers.plant_grid_cost, drivers.ownership),
    )


def _trade_at(drivers: Drivers, price: Floats | float) -> list[Charge]:
    flows = drivers.billed
    bought_kwh, sold_kwh = flows.bought.inside_kwh, flows.sold.inside_kwh
    from_grid, to_grid, plant_grid = drivers.once(_with_the_grid)
    return [
        Charge(
            FROM_NEIGHBOURS,
            valued(flows.need_kwh, bought_kwh, price, flows.need_met),
            bought_kwh,
            origin=slot_by_slot(flows.need_kwh, price, flows.need_met),
        ),
        from_grid,
        Charge(
            TO_NEIGHBOURS,
            valued(flows.surplus_kwh, sold_kwh, -price, flows.surplus_taken),
            sold_kwh,
            origin=slot_by_slot(flows.surplus_kwh, -price, flows.surplus_taken),
        ),
        to_grid,
        plant_grid,
        *drivers.once(_beside_the_market),
    ]


def mid_market(drivers: Drivers, seller_share: float) -> list[Charge]:
    """`p = sell + seller_share (buy - sell)`. Gonzalez-Asenjo (2023), 4.4, equation 1."""
    prices = drivers.window.prices
    return _trade_at(drivers, prices.sell + seller_share * (prices.buy - prices.sell))


def fixed_price(drivers: Drivers, price: float) -> list[Charge]:
    """`p = price`, in every slot. Gonzalez-Asenjo (2023), 4.2."""
    return _trade_at(drivers, price)


def marginal_price(drivers: Drivers) -> list[Charge]:
    """`p = sell` if output covers use, else `buy`. Gonzalez-Asenjo (2023), 4.5, equation 2."""
    prices = drivers.window.prices
    return _trade_at(drivers, np.where(drivers.billed.shortfall_kwh <= 0, prices.sell, prices.buy))


def bill_sharing(drivers: Drivers) -> list[Charge]:
    """`p = 0`: only the grid's bill is shared. Gonzalez-Asenjo (2023), 5.2.2."""
    return _trade_at(drivers, 0.0)


def surplus_by_share(drivers: Drivers) -> list[Charge]:
    """`cost without trade - ownership (buy - sell) traded kWh`. Gonzalez-Asenjo (2023), 5.3.2."""
    flows, prices = drivers.billed, drivers.window.prices
    saved = flows.traded_kwh * (prices.buy - prices.sell)
    saving = _refund(SAVING, saved, drivers.window.by_ownership, drivers.ownership)
    return [*untraded_charges(flows), saving, *drivers.once(_beside_the_market)]


_ALL_PROPERTIES = frozenset(MarketProperty)
_COLLECTIVE_ONLY = frozenset({Arrangement.COLLECTIVE})
_SELLER_SHARE = Parameter(
    id="seller_share",
    label=gettext_noop("Part of the gain that goes to the seller"),
    unit=gettext_noop("fraction"),
    default=0.5,
    maximum=1,
)
_PRICE = Parameter(
    id="price",
    label=gettext_noop("Price between neighbours"),
    unit=gettext_noop("per kWh"),
    is_per_kwh=True,
    maximum=1_000_000,
    required=True,
)

_market_method = partial(
    Method, is_trading=True, traits=Traits(equity=1, causality=2, signal=1, simplicity=4)
)

MARKET_METHODS = (
    _market_method(
        id="mid_market",
        name=gettext_noop("Trade at the middle price"),
        explanation=gettext_noop(
            "You first use your own share of the solar power, and neighbours buy what you have "
            "left over. They pay a price between the grid's buying and selling prices, halfway "
            "unless agreed otherwise, so both sides gain."
        ),
        favours=gettext_noop("Buyers and sellers alike."),
        source="Gonzalez-Asenjo et al. (2023), section 4.4",
        charges=mid_market,
        parameters=(_SELLER_SHARE,),
        guarantees=_ALL_PROPERTIES,
    ),
    _market_method(
        id="fixed_price",
        name=gettext_noop("Trade at an agreed price"),
        explanation=gettext_noop(
            "You first use your own share of the solar power, and neighbours buy what you have "
            "left over. They pay a fixed price per kWh that the community has agreed."
        ),
        favours=gettext_noop("Sellers if the agreed price is high, buyers if it is low."),
        source="Gonzalez-Asenjo et al. (2023), section 4.2",
        charges=fixed_price,
        parameters=(_PRICE,),
        guarantees=_ALL_PROPERTIES,
        guarantees_if=gettext_noop(
            "This holds only while the agreed price lies between the grid's two prices."
        ),
    ),
    _market_method(
        id="marginal_price",
        name=gettext_noop("Trade by supply and demand"),
        explanation=gettext_noop(
            "You first use your own share of the solar power, and neighbours buy what you have "
            "left over. They pay the grid's low selling price when there is enough for everyone, "
            "and its high buying price when there is not."
        ),
        favours=gettext_noop("Buyers when the sun is strong, sellers when power is scarce."),
        source="Gonzalez-Asenjo et al. (2023), section 4.5",
        charges=marginal_price,
        guarantees=_ALL_PROPERTIES - {MarketProperty.CONTINUOUS, MarketProperty.RISES_WITH_USE},
        arrangements=_COLLECTIVE_ONLY,
    ),
    _market_method(
        id="bill_sharing",
        name=gettext_noop("Share spare power for free"),
        explanation=gettext_noop(
            "You first use your own share of the solar power, and what you have left over goes to "
            "neighbours for free. Those who still need more share the grid's bill for that "
            "moment."
        ),
        favours=gettext_noop("Households that use more than their share while the sun shines."),
        source="Gonzalez-Asenjo et al. (2023), section 5.2",
        charges=bill_sharing,
        guarantees=frozenset({MarketProperty.EFFICIENT, MarketProperty.CONTINUOUS}),
        arrangements=_COLLECTIVE_ONLY,
    ),
    _market_method(
        id="surplus_by_share",
        name=gettext_noop("Savings by ownership"),
        explanation=gettext_noop(
            "You pay what you would pay with your own share of the solar power and no trading. "
            "What the community saves by trading is then handed back in proportion to ownership."
        ),
        favours=gettext_noop("Households that own a large share of the panels."),
        source="Gonzalez-Asenjo et al. (2023), section 5.3.2",
        charges=surplus_by_share,
        traits=Traits(equity=0, causality=2, signal=1, simplicity=4),
        guarantees=_ALL_PROPERTIES - {MarketProperty.RANKS_WITH_OVERUSE},
        arrangements=_COLLECTIVE_ONLY,
    ),
)
