"""Cutting series into local months, and laying newer readings over older ones."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from allocation.engine.core.series import Quality, Series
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
    is_complete = series.quality.max(initial=0) != _MISSING
    for month, start_s, end_s in months:
        first = max((start_s - series.start_s) // step_s, 0)
        end = min(-((series.start_s - end_s) // step_s), len(series.quality))
        if not is_complete:
            known = np.flatnonzero(series.quality[first:end] != _MISSING) + first
            first, end = (int(known[0]), int(known[-1]) + 1) if len(known) else (0, 0)
        if first < end:
            values = series.milli_wh[first:end], series.quality[first:end]
            first_s = series.start_s + first * step_s
            yield month, Series(series.meter, series.direction, first_s, step_s, *values)


def overlay(older: Sequence[Series], newer: Series) -> list[Series]:
    """The newer readings where they are known, and the older ones elsewhere.

    Finer older slots stay where a newer slot only repeats their sum. An older slot that is covered
    in part keeps the energy that the newer ones leave unexplained, marked as interpolated.
    The portal's own estimates give way to anything more certain. Equal readings give equal runs.
    """
    if not older:
        return [newer]
    old, new = _all_slots(older), _known_slots(newer)
    new = _without_needless_estimates(new[~_repeats(new, old)], old)
    if not len(new):
        return list(older)
    return _as_runs(_in_order([_uncovered(old, new), new]), like=newer)


def overlay_all(older: Sequence[Series], newer: Sequence[Series]) -> list[Series]:
    """`overlay` for runs that follow each other."""
    # A repeated export mostly holds the same slots, which is far quicker to see than to merge.
    if not older or _replaces_slot_by_slot(older, newer) or same_readings(older, newer):
        return list(newer)
    return reduce(overlay, newer, list(older))


def joined(parts: Sequence[Series]) -> list[Series]:
    """Parts of one month as runs in time order. Where they overlap, the later in the list wins."""
    if len(parts) == 1:
        return list(parts)
    if are_apart(parts):
        return _as_runs(_all_slots(sorted(parts, key=lambda part: part.start_s)), like=parts[0])
    return reduce(overlay, parts[1:], [parts[0]])


def are_apart(parts: Sequence[Series]) -> bool:
    spans = sorted((part.start_s, part.end_s) for part in parts)
    return all(earlier[1] <= later[0] for earlier, later in pairwise(spans))


def same_readings(runs: Sequence[Series], others: Sequence[Series]) -> bool:
    return len(runs) == len(others) and all(
        one is other
        or (
            (one.start_s, one.step_s) == (other.start_s, other.step_s)
            and np.array_equal(one.milli_wh, other.milli_wh)
            and np.array_equal(one.quality, other.quality)
        )
        for one, other in zip(runs, others, strict=True)
    )


@dataclass(frozen=True)
class Difference:
    """What laying newer readings over older ones does, counted in the newer slots."""

    new: int = 0
    identical: int = 0
    changed: int = 0
    # Estimates that give way to something more certain.
    unused: int = 0
    # The energy of the changed slots, before and after.
    old_milli_wh: int = 0
    new_milli_wh: int = 0
    first_change_s: int | None = None


def difference(older: Sequence[Series], newer: Sequence[Series]) -> Difference:
    known = sum(int(np.count_nonzero(run.quality != _MISSING)) for run in newer)
    if not older:
        return Difference(new=known)
    if same_readings(older, newer):
        return Difference(identical=known)
    if _replaces_slot_by_slot(older, newer):
        return _slot_by_slot(older[0], newer[0])
    old, offered = _all_slots(older), _all_slots(newer)
    differing = offered[~_repeats(offered, old)]
    used = _without_needless_estimates(differing, old)
    unused = int(np.count_nonzero(_covered_s(differing, used) == 0))
    changed = used[_covered_s(used, old) > 0]
    return Difference(
        new=len(used) - len(changed),
        identical=known - len(differing),
        changed=len(changed),
        unused=unused,
        old_milli_wh=int(old[:, _VALUE].sum() - _uncovered(old, changed)[:, _VALUE].sum()),
        new_milli_wh=int(changed[:, _VALUE].sum()),
        first_change_s=int(changed[0, _START]) if len(changed) else None,
    )


def _replaces_slot_by_slot(older: Sequence[Series], newer: Sequence[Series]) -> bool:
    grids = {(run.start_s, run.step_s, run.end_s) for run in (*older, *newer)}
    return len(grids) == 1 and int(newer[0].quality.max()) < Quality.INTERPOLATED


def _slot_by_slot(old: Series, new: Series) -> Difference:
    was_known = old.quality != _MISSING
    changed = was_known & ((old.milli_wh != new.milli_wh) | (old.quality != new.quality))
    return Difference(
        new=int(np.count_nonzero(~was_known)),
        identical=int(np.count_nonzero(was_known & ~changed)),
        changed=int(np.count_nonzero(changed)),
        old_milli_wh=int(old.milli_wh[changed].sum()),
        new_milli_wh=int(new.milli_wh[changed].sum()),
        first_change_s=new.start_s + int(changed.argmax()) * new.step_s if changed.any() else None,
    )


def _all_slots(runs: Sequence[Series]) -> Slots:
    return np.concatenate([_known_slots(run) for run in runs])


def _in_order(tables: Sequence[Slots]) -> Slots:
    slots = np.concatenate(tables)
    return slots[np.argsort(slots[:, _START])]


def _covered_s(slots: Slots, covering: Slots) -> NDArray[np.int64]:
    if not len(covering):
        return np.zeros(len(slots), np.int64)
    return _seconds_before(covering, slots[:, _END]) - _seconds_before(covering, slots[:, _START])


def _uncovered(slots: Slots, covering: Slots) -> Slots:
    """What is left of the slots beside the covering ones, in no order."""
    first, after = _overlapping(slots, covering)
    covered_s = _covered_s(slots, covering)
    partly = np.flatnonzero((covered_s > 0) & (covered_s < slots[:, _END] - slots[:, _START]))
    remainders = [_remainder(slots[i], covering[first[i] : after[i]]) for i in partly]
    return np.concatenate([slots[covered_s == 0], *remainders])


def _without_needless_estimates(new: Slots, old: Slots) -> Slots:
    is_estimate = new[:, _QUALITY] >= Quality.INTERPOLATED
    if not is_estimate.any():
        return new
    needed = [
        _uncovered(new[new[:, _QUALITY] == quality], old[old[:, _QUALITY] < quality])
        for quality in np.unique(new[is_estimate, _QUALITY])
    ]
    return _in_order([new[~is_estimate], *needed])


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
