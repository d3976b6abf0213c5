"""The price of a kWh in each slot: flat, by time band, or following the market."""

import math
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from allocation.engine.core.arrays import Floats, Ints
from allocation.engine.core.reasons import NotComputableError
from allocation.engine.core.setup import Band, Rate, Setup, Span, Tariff
from allocation.engine.core.slots import (
    DAY_S,
    QUARTER_HOUR_S,
    Slots,
    during,
    local_time,
    wall_clock_s,
    weekday_of,
)
from allocation.text import because, gettext_noop


class MissingPriceError(NotComputableError):
    """Some time has no price, or no market price to follow."""


@dataclass(frozen=True, eq=False)
class SlotPrices:
    buy: Floats
    sell: Floats
    plant: Floats
    member_export: Floats


def slot_prices(setup: Setup, slots: Slots, span_s: Span) -> SlotPrices:
    """Prices must change on slot edges. Raises MissingPriceError if a slot has no price."""
    table = np.full((4, len(slots)), np.nan)
    for prices in setup.prices:
        if valid_s := during(span_s, setup.zone, prices.period):
            part = slots.within(valid_s)
            edges_s = slots.edges_s[part.start : part.stop + 1]
            credit = prices.sell if prices.member_export is None else prices.member_export
            rates = prices.buy, prices.sell, prices.plant, credit
            found = {rate: _mean(rate, setup, edges_s, slots.step_s) for rate in set(rates)}
            for row, rate in enumerate(rates):
                table[row, part] = found[rate]
    if (unpriced := np.isnan(table).any(axis=0)).any():
        message = gettext_noop("No prices are set for %(start)s. Add prices that cover this time.")
        start = local_time(int(slots.edges_s[unpriced.argmax()]), setup.zone)
        raise MissingPriceError(because(message, start=start), code="missing_price")
    return SlotPrices(*table)


def _mean(rate: Rate, setup: Setup, edges_s: Ints, step_s: int) -> Floats | float:
    """Over the time between each edge and the next."""
    if not isinstance(rate, Tariff):
        return float(rate)
    band_edges_s = (edge_s for band in rate.bands for edge_s in (band.from_s, band.to_s))
    tick_s = math.gcd(QUARTER_HOUR_S, step_s, *band_edges_s)
    ticks_s = np.arange(edges_s[0] - edges_s[0] % tick_s, edges_s[-1], tick_s)
    per_tick = np.full(len(ticks_s), np.nan if rate.per_kwh is None else float(rate.per_kwh))
    for band, inside in zip(rate.bands, _in_bands(rate.bands, ticks_s, setup.zone), strict=True):
        per_tick[inside] = float(band.per_kwh)
    if rate.follows_market:
        per_tick += _market_prices(setup, ticks_s, tick_s)
    pieces_s = np.union1d(edges_s, ticks_s[1:])
    weighted = per_tick[(pieces_s[:-1] - ticks_s[0]) // tick_s] * np.diff(pieces_s)
    return np.add.reduceat(weighted, pieces_s.searchsorted(edges_s[:-1])) / np.diff(edges_s)


def _in_bands(bands: tuple[Band, ...], ticks_s: Ints, zone: ZoneInfo) -> list[NDArray[np.bool_]]:
    local_s = wall_clock_s(ticks_s, zone)
    (day, time_s), weekday = np.divmod(local_s, DAY_S), weekday_of(local_s)
    month = day.astype("datetime64[D]").astype("datetime64[M]").astype(int) % 12 + 1
    found = []
    for band in bands:
        after, before = band.from_s <= time_s, time_s < band.to_s
        in_hours = after & before if band.from_s < band.to_s else after | before
        found.append(in_hours & np.isin(weekday, band.weekdays) & np.isin(month, band.months))
    return found


def _market_prices(setup: Setup, ticks_s: Ints, tick_s: int) -> Floats:
    per_kwh = np.full(len(ticks_s), np.nan)
    if setup.market:
        per_kwh = setup.market.per_kwh(int(ticks_s[0]), tick_s, len(ticks_s))
    if (unknown := np.isnan(per_kwh)).any():
        message = gettext_noop(
            "There is no market price for %(start)s. Upload prices that cover this time."
        )
        start = local_time(int(ticks_s[unknown.argmax()]), setup.zone)
        raise MissingPriceError(because(message, start=start), code="missing_market_price")
    return per_kwh
