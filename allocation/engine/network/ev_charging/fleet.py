"""Electric cars with seeded trips, on the nights of one window (Hennig 2022, section 4.1).

The habits are invented. Their distances are near those of Hennig's Table 3.
"""

from dataclasses import dataclass
from enum import StrEnum
from typing import Self

import numpy as np

from allocation.engine.core.arrays import Floats, Ints
from allocation.engine.core.reasons import NotComputableError
from allocation.engine.core.slots import DAY_S, HOUR_S, wall_clock_s
from allocation.engine.core.window import Window
from allocation.text import because, gettext_noop

CHARGER_KW = 11.0
USABLE_KWH = 48.0  # a battery of 60 kWh, of which a fifth is kept in reserve
KWH_PER_KM = 0.2
_MEDIAN_KM = 33.0
_DAYS_AT_HOME = 0.15
_ROUNDING_HOURS = 3  # a slot at either end of a night, and a change of the clocks


@dataclass(frozen=True, eq=False)
class Nights:
    """A window's slots in rows from noon to noon, padded with slots of no length.

    The first morning follows the last evening, so that a month stands alone with whole nights.
    """

    slots: Ints
    hours: Floats
    hours_since_noon: Floats
    first_day: int

    @classmethod
    def of(cls, window: Window) -> Self:
        """Raises NotComputableError if the readings are too coarse."""
        if window.slots.step_s > HOUR_S:
            message = gettext_noop("Charging cars needs readings for every hour, or finer ones.")
            raise NotComputableError(because(message), code="readings_too_coarse")
        local_s = wall_clock_s(window.slots.edges_s[:-1], window.setup.zone)
        day, since_noon_s = np.divmod(local_s - DAY_S // 2, DAY_S)
        night = day - day[0]
        order = np.arange(len(night))
        if night[-1] and since_noon_s[0] > since_noon_s[-1]:
            order = np.roll(order, -np.count_nonzero(night == 0))
            night = np.where(night == 0, night[-1], night) - 1
        lengths = np.bincount(night)
        is_real = np.arange(lengths.max()) < lengths[:, None]
        slots = np.zeros(is_real.shape, np.int64)
        slots[is_real] = order
        hours = window.slots.hours[slots] * is_real
        return cls(slots, hours, since_noon_s[slots] / HOUR_S, int(day[0]))

    def by_slot(self, kwh: Floats) -> Floats:
        """From nights by their slots, on the last two axes, back to the window's slots."""
        is_real = self.hours > 0
        return kwh[..., is_real][..., self.slots[is_real].argsort()]


@dataclass(frozen=True, eq=False)
class Fleet:
    nights: Nights
    rows: Ints  # each car's owner, in the window
    numbers: Ints  # each car's place in the draw, from 0
    most_kwh: Floats  # cars by nights by slots: what the charger can give; 0 while away
    trip_kwh: Floats  # cars by nights: what the next day's driving takes


def draw_owners(members: list[str], draw: int) -> list[str]:
    """The order in which they get a car."""
    return [members[index] for index in np.random.default_rng(draw).permutation(len(members))]


def fleet_of(window: Window, owners: list[str], draw: int) -> Fleet:
    """The cars of those owners who are members in the window. More cars leave the first alone."""
    nights = Nights.of(window)
    row_of = {member: row for row, member in enumerate(window.members)}
    numbers = np.flatnonzero([owner in row_of for owner in owners])
    rows = np.array([row_of[owners[number]] for number in numbers], np.int64)
    habit = np.random.default_rng([draw, 0]).standard_normal((len(owners), 1, 3))[numbers]
    shape = len(owners), len(nights.slots)
    days = np.random.default_rng([draw, 1, abs(nights.first_day)])
    chance = days.standard_normal((*shape, 3))[numbers]
    rests = np.random.default_rng([draw, 2, abs(nights.first_day)])
    drives = rests.random(shape)[numbers] >= _DAYS_AT_HOME
    km = _MEDIAN_KM * np.exp(0.6 * habit[..., 0] + 0.4 * chance[..., 0]) * drives
    # In hours since noon: home at about 18:00, away at about 7:30, unless it is a day at home.
    arrives = (6 + habit[..., 1] + chance[..., 1]).clip(1, 11) * np.roll(drives, 1, axis=1)
    leaves = np.where(drives, (19.5 + 0.8 * habit[..., 2] + 0.5 * chance[..., 2]).clip(17, 23), 24)
    is_member = np.empty((len(rows), len(window.slots)), bool)
    for stretch in window.stretches:
        is_member[:, stretch.slots] = stretch.present[rows, None]
    since_noon = nights.hours_since_noon
    is_home = (arrives[..., None] <= since_noon) & (since_noon + nights.hours <= leaves[..., None])
    most_kwh = CHARGER_KW * nights.hours * (is_home & is_member[:, nights.slots])
    # A night cut short by the window or the membership would force a peak that is not real.
    is_whole = most_kwh.sum(axis=2) / CHARGER_KW > leaves - arrives - _ROUNDING_HOURS
    fits_kwh = most_kwh.sum(axis=2).clip(max=USABLE_KWH)
    trip_kwh = np.minimum(km * KWH_PER_KM, fits_kwh) * is_whole
    return Fleet(nights, rows, numbers, most_kwh, trip_kwh)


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
