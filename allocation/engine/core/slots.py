"""The time axis of a window, and putting readings onto it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from itertools import pairwise
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from allocation.engine.core.arrays import Floats, Ints
from allocation.engine.core.series import Quality, Series
from allocation.engine.core.setup import Span
from allocation.periods import DateRange, Month, midnight_s, months_touching

HOUR_S = 3600
DAY_S = 24 * HOUR_S
# Every time zone's offset, and so every local hour and midnight, is a multiple of this.
QUARTER_HOUR_S = 900
SATURDAY = 5


@dataclass(frozen=True, eq=False)
class Slots:
    """Consecutive slots of `step_s`. One that a boundary cuts through becomes two shorter ones."""

    edges_s: Ints
    step_s: int
    is_regular: bool

    @classmethod
    def over(cls, span_s: Span, series: Sequence[Series], cuts_s: Iterable[int] = ()) -> Self:
        """The finest slots that all the series can be summed to."""
        start_s, end_s = span_s
        step_s = math.lcm(*{one.step_s for one in series}) if series else HOUR_S
        anchor_s = next((one.start_s for one in series if one.step_s == step_s), start_s)
        steps = np.arange(start_s + (anchor_s - start_s) % step_s, end_s, step_s)
        edges_s = np.union1d(steps, [start_s, end_s, *cuts_s])
        return cls(edges_s, step_s, bool((np.diff(edges_s) == step_s).all()))

    def __len__(self) -> int:
        return len(self.edges_s) - 1

    @cached_property
    def hours(self) -> Floats:
        return np.diff(self.edges_s) / HOUR_S

    def within(self, span_s: Span) -> slice:
        first, last = self.edges_s.searchsorted(span_s)
        return slice(int(first), int(last))

    def add(self, series: Series, span_s: Span, milli_wh: Floats) -> None:
        """Add the series' energy during the span, which lies on slot edges, to `milli_wh`."""
        series = clip(series, span_s)
        offset, misfit_s = divmod(series.start_s - int(self.edges_s[0]), self.step_s)
        if self.is_regular and series.step_s == self.step_s and not misfit_s:
            milli_wh[offset : offset + len(series.milli_wh)] += series.milli_wh
            return
        # Differences of the running total: exact where edges meet, pro rata where they do not.
        slots = self.within(span_s)
        running = np.concatenate(([0], series.milli_wh.cumsum()))
        instants_s = np.arange(series.start_s, series.end_s + 1, series.step_s)
        edges_s = self.edges_s[slots.start : slots.stop + 1]
        milli_wh[slots] += np.diff(np.interp(edges_s, instants_s, running))


def clip(series: Series, span_s: Span) -> Series:
    """The slots of the series that hold any part of the span."""
    first = max(0, (span_s[0] - series.start_s) // series.step_s)
    last = max(first, -((series.start_s - span_s[1]) // series.step_s))
    if first == 0 and last >= len(series.milli_wh):
        return series
    return replace(
        series,
        start_s=series.start_s + first * series.step_s,
        milli_wh=series.milli_wh[first:last],
        quality=series.quality[first:last],
    )


def runs(flags: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """Where each stretch of true flags begins and ends."""
    if flags.all():
        return [(0, len(flags))] if len(flags) else []
    changes = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(changes[::2], changes[1::2], strict=True))


def spans_without(series: Iterable[Series], span_s: Span, below: Quality) -> list[Span]:
    """The parts of the span in which no series has a reading of a quality number under `below`."""
    known = sorted(
        (one.start_s + first * one.step_s, one.start_s + last * one.step_s)
        for one in (clip(whole, span_s) for whole in series)
        for first, last in runs(one.quality < below.value)
    )
    holes, reached_s = [], span_s[0]
    for start_s, end_s in [*known, (span_s[1], span_s[1])]:
        if start_s > reached_s:
            holes.append((reached_s, start_s))
        reached_s = max(reached_s, end_s)
    return holes


def readings_span(series: Iterable[Series]) -> Span | None:
    """From the first reading of any meter to the last; None if there is none."""
    starts_s, ends_s = [], []
    for one in series:
        if known := runs(one.is_known):
            starts_s.append(one.start_s + known[0][0] * one.step_s)
            ends_s.append(one.start_s + known[-1][1] * one.step_s)
    return (min(starts_s), max(ends_s)) if starts_s else None


def overlap(one: Span, other: Span) -> Span | None:
    start_s, end_s = max(one[0], other[0]), min(one[1], other[1])
    return (start_s, end_s) if start_s < end_s else None


def month_within(month: Month, span_s: Span, zone: ZoneInfo) -> Span:
    """The part of the month that lies in the span; the whole month if none does."""
    whole_s = month.span_s(zone)
    return overlap(whole_s, span_s) or whole_s


def during(span_s: Span, zone: ZoneInfo, *periods: DateRange) -> Span | None:
    """The part of the span that lies in all the periods."""
    starts_s = [midnight_s(period.start, zone) for period in periods if period.start]
    ends_s = [midnight_s(period.end, zone) for period in periods if period.end]
    return overlap(span_s, (max(starts_s, default=span_s[0]), min(ends_s, default=span_s[1])))


def years_in(span_s: Span, zone: ZoneInfo) -> float:
    """A month counts a twelfth; a part month, its share of that month's hours."""
    months = (month.span_s(zone) for month in months_touching(*span_s, zone))
    shares = (
        (min(end, span_s[1]) - max(start, span_s[0])) / (end - start) for start, end in months
    )
    return sum(shares) / 12


def wall_clock_s(instants_s: Ints, zone: ZoneInfo) -> Ints:
    """What local clocks show at these rising instants, as seconds since 1970 on those clocks."""

    def offset_s(index: int) -> int:
        offset = datetime.fromtimestamp(int(instants_s[index]), zone).utcoffset()
        return int(offset.total_seconds()) if offset else 0

    # Clocks never change twice in three days, so only the days around a change need a closer look.
    marks = instants_s.searchsorted(np.arange(instants_s[0], instants_s[-1] + 1, 3 * DAY_S))
    local_s = instants_s.copy()
    for first, last in pairwise(sorted({*marks.tolist(), len(instants_s)})):
        if (steady_s := offset_s(first)) == offset_s(last - 1):
            local_s[first:last] += steady_s
        else:
            local_s[first:last] += [offset_s(index) for index in range(first, last)]
    return local_s


def weekday_of(local_s: Ints) -> Ints:
    """Of times from `wall_clock_s`. Monday is 0."""
    return (local_s // DAY_S + 3) % 7  # 1 January 1970 was a Thursday


def local_time(instant_s: int, zone: ZoneInfo) -> str:
    return f"{datetime.fromtimestamp(instant_s, zone):%Y-%m-%d %H:%M}"
