"""Readings that deserve a second look. A flag changes no reading and stops no bill."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from allocation.engine.core.arrays import Floats
from allocation.engine.core.series import MILLI_WH_PER_KWH, Direction, Series
from allocation.engine.core.setup import Meter
from allocation.engine.core.slots import DAY_S, HOUR_S, runs, wall_clock_s

# Three phases of 100 A at 230 V.
LARGEST_CONNECTION_KW = 69
# Cold, bright weather lifts panels a little above their rating.
MOST_KW_PER_KWP = 1.2
NIGHT_END_S = 3 * HOUR_S
LEAST_NIGHT_KW = 0.05
SPIKE_FACTOR = 5
LEAST_SPIKE_KW = 10
STUCK_S = DAY_S
ALL_ZERO_S = 3 * DAY_S
_LEAST_REPEATS = 6


class Oddity(StrEnum):
    BEYOND_CONNECTION = "beyond_connection"
    BEYOND_PLANT = "beyond_plant"
    AT_NIGHT = "at_night"
    SPIKE = "spike"
    STUCK = "stuck"
    ALL_ZERO = "all_zero"


@dataclass(frozen=True)
class Flag:
    kind: Oddity
    direction: Direction
    start_s: int
    end_s: int
    peak_kw: float


def find_flags(series: Series, meter: Meter, zone: ZoneInfo) -> list[Flag]:
    """What is usual is judged from this series alone. The portal's estimates are passed over."""
    is_metered = series.is_metered
    if series.direction == Direction.SHARED or not is_metered.any():
        return []
    kw = np.where(is_metered, series.milli_wh, np.nan) / MILLI_WH_PER_KWH * HOUR_S / series.step_s
    found = [(kind, *run) for kind, odd in _odd_slots(series, kw, meter, zone) for run in runs(odd)]
    return [
        Flag(
            kind,
            series.direction,
            series.start_s + first * series.step_s,
            series.start_s + last * series.step_s,
            float(kw[first:last].max()),
        )
        for kind, first, last in [*found, *_flat_runs(series, kw, meter)]
    ]


def _odd_slots(
    series: Series, kw: Floats, meter: Meter, zone: ZoneInfo
) -> Iterator[tuple[Oddity, NDArray[np.bool_]]]:
    too_high = np.zeros(len(kw), bool)
    if meter.kwp:
        too_high = kw > MOST_KW_PER_KWP * float(meter.kwp)
        yield Oddity.BEYOND_PLANT, too_high
    elif not (meter.is_shared or meter.export_only):
        too_high = kw > LARGEST_CONNECTION_KW
        yield Oddity.BEYOND_CONNECTION, too_high
    if meter.is_plant and series.direction == Direction.EXPORT:
        local_s = wall_clock_s(np.arange(series.start_s, series.end_s, series.step_s), zone)
        is_night = local_s % DAY_S + series.step_s <= NIGHT_END_S
        yield Oddity.AT_NIGHT, is_night & (kw > LEAST_NIGHT_KW)
    if (kw > LEAST_SPIKE_KW).any():
        usual_peak_kw = np.nanpercentile(kw, 99, method="lower")
        yield Oddity.SPIKE, ~too_high & (kw > max(LEAST_SPIKE_KW, SPIKE_FACTOR * usual_peak_kw))


def _flat_runs(series: Series, kw: Floats, meter: Meter) -> Iterator[tuple[Oddity, int, int]]:
    # A home may well export nothing for weeks, and a plant import nothing.
    is_main = (series.direction == Direction.EXPORT) == (meter.is_plant or meter.export_only)
    edges = np.concatenate(([0], np.flatnonzero(kw[1:] != kw[:-1]) + 1, [len(kw)]))
    for index in np.flatnonzero(np.diff(edges) * series.step_s >= STUCK_S):
        first, last = int(edges[index]), int(edges[index + 1])
        if kw[first] > 0 and last - first >= _LEAST_REPEATS:
            yield Oddity.STUCK, first, last
        elif kw[first] == 0 and is_main and (last - first) * series.step_s >= ALL_ZERO_S:
            yield Oddity.ALL_ZERO, first, last
