"""Cutting series into local months, and laying newer readings over older ones."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from allocation.engine.series import Quality, Series
from allocation.periods import Month, months_touching

# A table of known slots in time order, with these columns.
Slots = NDArray[np.int64]
_START, _END, _VALUE, _QUALITY = range(4)
_MISSING = int(Quality.MISSING)


def cut_into_months(series: Series, zone: ZoneInfo) -> Iterator[tuple[Month, Series]]:
    """Each month's part, from its first known slot to its last. Empty months are left out."""
    months = _month_spans(series.start_s, series.end_s, zone)
    # Hours of UTC straddle midnight where the zone is half an hour off.
    step_s = math.gcd(series.step_s, *(start_s - series.start_s for _, start_s, _ in months[1:]))
    if step_s != series.step_s:
        parts = series.step_s // step_s
        series = replace(
            series,
            step_s=step_s,
            milli_wh=_split_evenly(series.milli_wh, parts),
            quality=np.repeat(series.quality, parts),
        )
    for month, start_s, end_s in months:
        first = max((start_s - series.start_s) // step_s, 0)
        known = series.quality[first : -((series.start_s - end_s) // step_s)] != _MISSING
        if known.any():
            part = slice(
                first + int(known.argmax()), first + len(known) - int(known[::-1].argmax())
            )
            yield (
                month,
                Series(
                    series.meter,
                    series.direction,
                    series.start_s + part.start * step_s,
                    step_s,
                    series.milli_wh[part],
                    series.quality[part],
                ),
            )


def overlay(older: Sequence[Series], newer: Series) -> list[Series]:
    """The newer readings where they are known, and the older ones elsewhere.

    Finer older slots stay where a newer slot only repeats their sum. An older slot that is covered
    in part keeps the energy that the newer ones leave unexplained, marked as interpolated.
    Equal readings always give equal runs.
    """
    if not older:
        return [newer]
    old, new = np.concatenate([_known_slots(run) for run in older]), _known_slots(newer)
    new = new[~_repeats(new, old)]
    if not len(new):
        return list(older)
    first, after = _overlapping(old, new)
    covered_s = _seconds_before(new, old[:, _END]) - _seconds_before(new, old[:, _START])
    partly = np.flatnonzero((covered_s > 0) & (covered_s < old[:, _END] - old[:, _START]))
    remainders = [_remainder(old[i], new[first[i] : after[i]]) for i in partly]
    slots = np.concatenate([old[covered_s == 0], new, *remainders])
    return _as_runs(slots[np.argsort(slots[:, _START])], like=newer)


@lru_cache(maxsize=64)
def _month_spans(start_s: int, end_s: int, zone: ZoneInfo) -> list[tuple[Month, int, int]]:
    return [(month, *month.span_s(zone)) for month in months_touching(start_s, end_s, zone)]


def _split_evenly(milli_wh: NDArray[np.int64], parts: int) -> NDArray[np.int64]:
    each, spare = np.divmod(milli_wh[:, None], parts)
    return np.asarray(each + (np.arange(parts) < spare), np.int64).ravel()


def _known_slots(run: Series) -> Slots:
    known = np.flatnonzero(run.quality != _MISSING)
    starts = run.start_s + known * run.step_s
    return np.column_stack([starts, starts + run.step_s, run.milli_wh[known], run.quality[known]])


def _overlapping(slots: Slots, others: Slots) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """For each slot, the range of rows in `others` that share any time with it."""
    return (
        np.searchsorted(others[:, _END], slots[:, _START], "right"),
        np.searchsorted(others[:, _START], slots[:, _END], "left"),
    )


def _running_total(values: NDArray[np.int64]) -> NDArray[np.int64]:
    return np.concatenate([[0], np.cumsum(values)])


def _seconds_before(slots: Slots, instants_s: NDArray[np.int64]) -> NDArray[np.int64]:
    begun = np.searchsorted(slots[:, _START], instants_s)
    overshoot_s = np.maximum(slots[begun - 1, _END] - instants_s, 0) * (begun > 0)
    return np.asarray(_running_total(slots[:, _END] - slots[:, _START])[begun] - overshoot_s)


def _repeats(new: Slots, old: Slots) -> NDArray[np.bool_]:
    """Which new slots are filled exactly by old ones of the same total and quality."""
    first, after = _overlapping(new, old)

    def summed(values: NDArray[np.int64]) -> NDArray[np.int64]:
        running = _running_total(values)
        return np.asarray(running[after] - running[first])

    return np.asarray(
        (old[np.minimum(first, len(old) - 1), _START] == new[:, _START])
        & (old[after - 1, _END] == new[:, _END])
        & (summed(old[:, _END] - old[:, _START]) == new[:, _END] - new[:, _START])
        & (summed(old[:, _VALUE]) == new[:, _VALUE])
        & (summed(old[:, _QUALITY]) == new[:, _QUALITY] * (after - first))
    )


def _remainder(old_slot: NDArray[np.int64], covering: Slots) -> Slots:
    start_s, end_s, milli_wh, quality = old_slot.tolist()
    step_s = math.gcd(end_s - start_s, *(covering[:, [_START, _END]] - start_s).ravel().tolist())
    starts = np.arange(start_s, end_s, step_s)
    for new_start_s, new_end_s, new_milli_wh, _ in covering.tolist():
        shared_s = min(end_s, new_end_s) - max(start_s, new_start_s)
        milli_wh -= new_milli_wh * shared_s // (new_end_s - new_start_s)
        starts = starts[(starts < new_start_s) | (starts >= new_end_s)]
    values = _split_evenly(np.array([max(milli_wh, 0)]), len(starts))
    qualities = np.full(len(starts), max(quality, Quality.INTERPOLATED))
    return np.column_stack([starts, starts + step_s, values, qualities])


def _as_runs(slots: Slots, *, like: Series) -> list[Series]:
    steps_s = slots[:, _END] - slots[:, _START]
    changes = (np.diff(steps_s) != 0) | (np.diff(slots[:, _START]) % steps_s[1:] != 0)
    runs = []
    for first, after in pairwise([0, *(np.flatnonzero(changes) + 1), len(slots)]):
        start_s, step_s = int(slots[first, _START]), int(steps_s[first])
        positions = (slots[first:after, _START] - start_s) // step_s
        milli_wh = np.zeros(positions[-1] + 1, np.int64)
        quality = np.full(len(milli_wh), _MISSING, np.uint8)
        milli_wh[positions] = slots[first:after, _VALUE]
        quality[positions] = slots[first:after, _QUALITY]
        runs.append(Series(like.meter, like.direction, start_s, step_s, milli_wh, quality))
    return runs
