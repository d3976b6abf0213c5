"""The price of power that the cars follow, beside the network charge."""

from enum import StrEnum

import numpy as np

from allocation.engine.arrays import Floats
from allocation.engine.window import Window

# By local hour, above or below the buying price. Invented, in the shape of a day-ahead market.
TYPICAL_DAY_PERCENT = (
    *(-5, -7, -8, -9, -8, -6, -1, 4, 6, 4, 1, -1),
    *(-3, -4, -3, -1, 2, 7, 10, 9, 6, 3, 0, -3),
)
_TICK_S = 900


class PriceSource(StrEnum):
    MARKET = "market"
    BUY = "buy"
    TYPICAL_DAY = "typical_day"


def wholesale_price(window: Window) -> tuple[Floats, PriceSource]:
    """Per kWh in each slot: the uploaded prices, or else the buying price if it has a shape."""
    if market := window.setup.market:
        edges_s = window.slots.edges_s
        ticks_s = np.arange(edges_s[0] - edges_s[0] % _TICK_S, edges_s[-1] + _TICK_S, _TICK_S)
        per_tick = market.per_kwh(int(ticks_s[0]), _TICK_S, len(ticks_s) - 1)
        if not np.isnan(per_tick).any():
            running = np.interp(edges_s, ticks_s, np.append(0, per_tick.cumsum()) * _TICK_S)
            return (np.diff(running) / np.diff(edges_s)).round(9), PriceSource.MARKET
    buy = window.prices.buy.round(9)
    # A new flat price starts at midnight, and gives the day no shape.
    if np.diff(buy)[window.hour_of_day[1:] > 0].any():
        return buy, PriceSource.BUY
    percent = np.array(TYPICAL_DAY_PERCENT)[window.hour_of_day.astype(int)]
    return buy + np.abs(buy) * percent / 100, PriceSource.TYPICAL_DAY
