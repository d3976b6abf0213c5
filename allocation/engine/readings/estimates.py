"""Estimates for missing readings. Every estimated slot says so in its quality."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from allocation.engine.core.needs import Gap
from allocation.engine.core.reasons import NotComputableError
from allocation.engine.core.series import Direction, Quality, Series
from allocation.engine.core.setup import Setup, Span
from allocation.engine.core.slots import (
    DAY_S,
    HOUR_S,
    SATURDAY,
    Slots,
    clip,
    runs,
    wall_clock_s,
    weekday_of,
)
from allocation.engine.core.window import Window, build_window
from allocation.text import because, gettext_noop

LONGEST_INTERPOLATION_S = 2 * HOUR_S
LIKE_DAYS = 4
LEAST_KNOWN_SHARE = 0.25


def fill_gaps(series: Series, zone: ZoneInfo) -> Series:
    """Estimate the missing slots; those with nothing to go by stay missing.

    A gap of up to two hours becomes a straight line between its neighbours. In a longer one, each
    slot is the mean of the same local time on the four nearest like days (working day or weekend),
    or on any days if there is no like one.
    """
    missing = series.quality == Quality.MISSING.value
    if missing.all() or not missing.any():
        return series
    milli_wh, quality = series.milli_wh.copy(), series.quality.copy()
    known = np.flatnonzero(~missing)
    for first, last in runs(missing):
        if (last - first) * series.step_s <= LONGEST_INTERPOLATION_S:
            quality[first:last] = Quality.INTERPOLATED
    short = np.flatnonzero(missing & (quality == Quality.INTERPOLATED.value))
    milli_wh[short] = np.rint(np.interp(short, known, milli_wh[known]))

    local_s = wall_clock_s(np.arange(series.start_s, series.end_s, series.step_s), zone)
    day, time_s = np.divmod(local_s, DAY_S)
    time_slot = time_s // series.step_s
    is_weekend = weekday_of(local_s) >= SATURDAY
    long = np.flatnonzero(quality == Quality.MISSING.value)
    for moment in np.unique(time_slot[long]):
        sources = known[time_slot[known] == moment]
        for weekend in (False, True):
            targets = long[(time_slot[long] == moment) & (is_weekend[long] == weekend)]
            like = sources[is_weekend[sources] == weekend]
            like = like if len(like) else sources
            if len(like):
                distance = np.abs(day[targets, None] - day[like])
                nearest = like[distance.argsort(axis=1, kind="stable")[:, :LIKE_DAYS]]
                milli_wh[targets] = np.rint(series.milli_wh[nearest].mean(axis=1))
                quality[targets] = Quality.LIKE_DAYS
    return replace(series, milli_wh=milli_wh, quality=quality)


def estimated_window(setup: Setup, series: Sequence[Series], span_s: Span) -> Window:
    """Like `build_window`, with the gaps estimated from the same meter's readings in the window.

    Raises NotComputableError if a meter has too little to estimate from.
    """
    window = build_window(setup, series, span_s)
    if not window.gaps:
        return window
    span_s = window.span_s
    missing_s: dict[tuple[str | None, Direction], int] = defaultdict(int)
    for gap in window.gaps:
        missing_s[gap.meter, gap.direction] += gap.end_s - gap.start_s
    first_gaps = {(gap.meter, gap.direction): gap for gap in reversed(window.gaps)}
    del window  # its arrays are large, and about to be built again

    complete = []
    patchy: dict[tuple[str | None, Direction], list[Series]] = defaultdict(list)
    for one in series:
        if (one.meter, one.direction) not in missing_s:
            complete.append(one)
        elif (piece := clip(one, span_s)).is_known.any():
            patchy[one.meter, one.direction].append(piece)
    for channel, gap in sorted(first_gaps.items()):
        pieces = patchy[channel]
        known_s = sum(p.known_s for p in pieces)
        if known_s < LEAST_KNOWN_SHARE * (known_s + missing_s[channel]):
            raise _too_little(setup, gap)
        complete.append(fill_gaps(on_one_grid(pieces, span_s), setup.zone))
    window = build_window(setup, complete, span_s)
    if window.gaps:
        raise _too_little(setup, window.gaps[0])
    return window


def on_one_grid(pieces: list[Series], span_s: Span) -> Series:
    """One series over the whole span, at the pieces' common step."""
    step_s = math.lcm(*(one.step_s for one in pieces))
    anchor_s = next((one.start_s for one in pieces if one.step_s == step_s), span_s[0])
    start_s = span_s[0] - (span_s[0] - anchor_s) % step_s
    end_s = span_s[1] + (anchor_s - span_s[1]) % step_s
    slots = Slots(np.arange(start_s, end_s + 1, step_s), step_s, is_regular=True)
    milli_wh, known_s = np.zeros((2, len(slots)))
    quality = np.zeros(len(slots), np.uint8)
    for piece in pieces:
        known = piece.is_known
        slots.add(piece, (start_s, end_s), milli_wh)
        slots.add(replace(piece, milli_wh=known * piece.step_s), (start_s, end_s), known_s)
        slot = (piece.start_s - start_s + np.flatnonzero(known) * piece.step_s) // step_s
        np.maximum.at(quality, slot.clip(0, len(slots) - 1), piece.quality[known])
    incomplete = np.rint(known_s) < step_s
    milli_wh[incomplete], quality[incomplete] = 0, Quality.MISSING
    whole = np.rint(milli_wh).astype(np.int64)
    return Series(pieces[0].meter, pieces[0].direction, start_s, step_s, whole, quality)


def _too_little(setup: Setup, gap: Gap) -> NotComputableError:
    message = gettext_noop(
        "Meter %(meter)s has no %(direction)s readings from %(start)s to %(end)s, and too few "
        "others to estimate them from. Add its readings, or correct the dates on which it counts."
    )
    return NotComputableError(because(message, **gap.in_words(setup)), code="too_few_readings")


_ZERO_STEP_S = 300


def estimate_gaps(
    gaps: Sequence[Gap], readings: Sequence[Series], around_s: Span, zone: ZoneInfo
) -> list[Series]:
    """A series for each gap of one meter and direction, from its readings during `around_s`.

    Earlier estimates are never a source. Slots with nothing to go by stay missing.
    """
    sources = [_metered(clip(one, around_s)) for one in readings]
    known_s = sum(one.known_s for one in sources)
    missing_s = sum(gap.end_s - gap.start_s for gap in gaps)
    if not gaps or known_s < LEAST_KNOWN_SHARE * (known_s + missing_s):
        return []
    filled = fill_gaps(on_one_grid([one for one in sources if len(one.quality)], around_s), zone)
    return [_cut_to(filled, gap) for gap in gaps]


def stated_zero(gap: Gap) -> Series:
    """Nothing flowed. The step is fine, as a month is settled at its coarsest meter's step."""
    step_s = math.gcd(_ZERO_STEP_S, gap.end_s - gap.start_s)
    slots = (gap.end_s - gap.start_s) // step_s
    quality = np.full(slots, Quality.STATED_ZERO, np.uint8)
    return Series(gap.meter, gap.direction, gap.start_s, step_s, np.zeros(slots, np.int64), quality)


def _metered(series: Series) -> Series:
    is_metered = series.is_metered
    quality = np.where(is_metered, series.quality, Quality.MISSING.value).astype(np.uint8)
    return replace(series, milli_wh=series.milli_wh * is_metered, quality=quality)


def _cut_to(filled: Series, gap: Gap) -> Series:
    """Where the gap begins or ends inside a slot, the slots are split evenly."""
    span_s = gap.start_s, gap.end_s
    whole = clip(filled, span_s)
    step_s = math.gcd(whole.step_s, gap.start_s - whole.start_s, gap.end_s - whole.start_s)
    parts = whole.step_s // step_s
    each, spare = np.divmod(whole.milli_wh[:, None], parts)
    milli_wh = (each + (np.arange(parts) < spare)).ravel()
    quality = np.repeat(whole.quality, parts)
    return clip(replace(whole, step_s=step_s, milli_wh=milli_wh, quality=quality), span_s)
