"""The five trading environments: what becomes of each member's position `x` in each slot.

They say who trades with whom, and at what price, for `revenue_share` (Cuenca et al. 2023, III-C).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from allocation.engine.core.arrays import Floats, ratio
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.feeder import NO_FEEDER, Feeder, check_branches, check_meters
from allocation.engine.core.needs import find_needs
from allocation.engine.core.parameters import Option, Parameter, ParameterKind
from allocation.engine.core.reasons import NotComputableError
from allocation.engine.core.window import Window
from allocation.engine.network.trading import auction, nearest
from allocation.text import because, gettext_noop


class Trades(NamedTuple):
    """Each is per slot, or members by slots. What no neighbour takes or gives is the supplier's."""

    need_met: Floats  # the fraction of a need that neighbours supply
    surplus_taken: Floats
    local_price: Floats  # the mean of a member's trades in the slot
    feed_in_price: Floats


def _supplier(drivers: Drivers) -> Trades:
    sell = drivers.window.prices.sell
    return Trades(np.zeros_like(sell), np.zeros_like(sell), sell, sell)


def _no_feed_in(drivers: Drivers) -> Trades:
    return _supplier(drivers)._replace(feed_in_price=np.zeros(len(drivers.window.slots)))


def _mid_market(drivers: Drivers) -> Trades:
    flows, prices = drivers.metered, drivers.window.prices
    return Trades(flows.need_met, flows.surplus_taken, (prices.buy + prices.sell) / 2, prices.sell)


def _nearest(drivers: Drivers) -> Trades:
    flows, feeder = drivers.metered, drivers.window.setup.network.feeder
    if feeder is None:
        raise NotComputableError(because(NO_FEEDER), code="no_feeder")
    buses, places = np.unique(_trading_buses(drivers.window, feeder), return_inverse=True)
    need_kwh, surplus_kwh = (
        np.array([kwh[places == place].sum(axis=0) for place in range(len(buses))])
        for kwh in (flows.need_kwh, flows.surplus_kwh)
    )
    distances = nearest.squared_distances(feeder.branches, buses.tolist())
    met, taken = nearest.match(need_kwh, surplus_kwh, distances)
    return _mid_market(drivers)._replace(need_met=met[places], surplus_taken=taken[places])


def _trading_buses(window: Window, feeder: Feeder) -> list[str]:
    """For each member, the bus of the meter that they have longest; without one, a plant's."""
    connection = check_branches(feeder.branches)[0]
    needs = find_needs(window.setup, (), window.span_s)
    check_meters(feeder, {need.meter.key: need.meter.name for need in needs})
    buses: dict[str | None, str] = {}
    # A tie goes by the bus's name, because a meter's key can change after it is billed.
    needs.sort(key=lambda need: (need.span_s[0] - need.span_s[1], feeder.buses[need.meter.key]))
    for need in needs:
        if not need.meter.is_battery:
            buses.setdefault(need.member, feeder.buses[need.meter.key])
    return [buses.get(member, buses.get(None, connection)) for member in window.members]


def _auction(drivers: Drivers) -> Trades:
    flows, window = drivers.metered, drivers.window
    buy, sell = window.prices.buy, window.prices.sell
    # With `sell` above `buy`, every trade would be at a loss for one side.
    is_open = (flows.traded_kwh > 0) & (sell <= buy)
    positions_kwh = flows.need_kwh.T[is_open] - flows.surplus_kwh.T[is_open]
    quotes = auction.draw_quotes(window.members, window.slots.edges_s[:-1][is_open])
    traded, agreed = np.zeros((2, *flows.need_kwh.shape))
    traded.T[is_open], agreed.T[is_open] = auction.clear(positions_kwh, quotes)
    return Trades(traded, traded, sell + agreed * (buy - sell), sell)


_ENVIRONMENTS: dict[Option, Callable[[Drivers], Trades]] = {
    Option(
        "no_feed_in",
        gettext_noop("Nothing paid for feeding in"),
        gettext_noop("Everyone buys from the supplier, and spare power earns nothing."),
    ): _no_feed_in,
    Option(
        "supplier",
        gettext_noop("With the supplier only"),
        gettext_noop("Everyone buys from the supplier and sells to it, at its prices."),
    ): _supplier,
    Option(
        "mid_market",
        gettext_noop("With all neighbours"),
        gettext_noop(
            "Spare power goes to all neighbours who need some, at the price halfway between "
            "buying and selling."
        ),
    ): _mid_market,
    Option(
        "nearest",
        gettext_noop("Nearest neighbours first"),
        gettext_noop(
            "Spare power goes to the nearest neighbours along the lines first, at the price "
            "halfway between buying and selling."
        ),
        needs_topology=True,
    ): _nearest,
    Option(
        "auction",
        gettext_noop("By auction"),
        gettext_noop(
            "Bids between the selling and the buying price are drawn by lot for everyone, and "
            "the best are matched. A month's draw never changes."
        ),
    ): _auction,
}

TRADING = Parameter(
    id="trading",
    label=gettext_noop("How power counts as traded"),
    kind=ParameterKind.CHOICE,
    options=tuple(_ENVIRONMENTS),
    default="mid_market",
)


def trades(drivers: Drivers, trading: str) -> Trades:
    """Raises NotComputableError if it needs a feeder with every meter on it, and there is none."""
    return _ENVIRONMENTS[TRADING.option(trading)](drivers)


def traded_money(drivers: Drivers, trading: str) -> tuple[Floats, Floats]:
    """The buyers' mean price in each slot, and what each member pays or earns in it, unsigned."""
    flows, buy, deals = drivers.metered, drivers.window.prices.buy, trades(drivers, trading)
    paid = np.abs(buy + deals.need_met * (deals.local_price - buy))
    feed_in = deals.feed_in_price
    earned = np.abs(feed_in + deals.surplus_taken * (deals.local_price - feed_in))
    spent = flows.need_kwh * paid
    if paid.ndim > 1:
        need_kwh = flows.need_kwh.sum(axis=0)
        paid = np.where(need_kwh > 0, ratio(spent.sum(axis=0), need_kwh), np.abs(buy))
    return paid, spent + flows.surplus_kwh * earned
