"""Readings from several files as one set, in which no reading counts twice."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from allocation.engine.core.arrays import Floats
from allocation.engine.core.series import MILLI_WH_PER_KWH, Direction, Quality, Series
from allocation.engine.core.slots import Slots, clip, local_time, overlap, runs
from allocation.errors import InputError
from allocation.text import gettext

_Named = tuple[str, Series]


def merge(named_series: Iterable[_Named], zone: ZoneInfo) -> list[Series]:
    """Take (file name, series) pairs. Where two agree the finer stays; else raise InputError."""
    channels: dict[tuple[str | None, Direction], list[_Named]] = defaultdict(list)
    for name, series in named_series:
        kept = channels[series.meter, series.direction]
        for index, (other_name, other) in enumerate(kept):
            if not overlap((series.start_s, series.end_s), (other.start_s, other.end_s)):
                continue
            if other.step_s <= series.step_s:
                other, series = _settle((other_name, other), (name, series), zone)
            else:
                series, other = _settle((name, series), (other_name, other), zone)
            kept[index] = other_name, other
        kept.append((name, series))
    return [series for kept in channels.values() for _, series in kept]


def _settle(named_fine: _Named, named_coarse: _Named, zone: ZoneInfo) -> tuple[Series, Series]:
    (fine_name, fine), (coarse_name, coarse) = named_fine, named_coarse
    span_s = coarse.start_s, coarse.end_s
    slots = Slots.over(span_s, [coarse])
    milli_wh: Floats = np.zeros(len(slots))
    known_s: Floats = np.zeros(len(slots))
    slots.add(fine, span_s, milli_wh)
    fine_known_s = fine.is_known * fine.step_s
    slots.add(replace(fine, milli_wh=fine_known_s), span_s, known_s)

    both = coarse.is_known & (known_s > 0)
    complete = both & (np.rint(known_s) == coarse.step_s)
    excess = np.rint(milli_wh) - coarse.milli_wh
    values = {"meter": fine.meter, "one": fine_name, "other": coarse_name}
    if both.any() and (
        coarse.step_s % fine.step_s or (coarse.start_s - fine.start_s) % fine.step_s
    ):
        message = gettext(
            "%(one)s and %(other)s both hold meter %(meter)s at %(time)s, in intervals that do "
            "not line up. Leave one of the files out."
        )
        time = local_time(int(slots.edges_s[both.argmax()]), zone)
        raise InputError(message % {**values, "time": time}, code="misaligned_readings")
    if (conflicts := (both & (excess > 0)) | (complete & (excess < 0))).any():
        slot = conflicts.argmax()
        message = gettext(
            "%(one)s and %(other)s disagree about the %(direction)s of meter %(meter)s at "
            "%(time)s: %(one_kwh)s against %(other_kwh)s kWh. Leave out the file that is wrong."
        )
        details = {
            "direction": fine.direction.value,
            "time": local_time(int(slots.edges_s[slot]), zone),
            "one_kwh": milli_wh[slot] / MILLI_WH_PER_KWH,
            "other_kwh": coarse.milli_wh[slot] / MILLI_WH_PER_KWH,
        }
        raise InputError(message % {**values, **details}, code="conflicting_readings")
    return _without(fine, coarse, both & ~complete), _without(coarse, coarse, complete)


def _without(series: Series, coarse: Series, dropped: np.ndarray) -> Series:
    """The series with nothing in the dropped slots of the coarse one."""
    series = replace(series, milli_wh=series.milli_wh.copy(), quality=series.quality.copy())
    for first, last in runs(dropped):
        start_s, end_s = (coarse.start_s + slot * coarse.step_s for slot in (first, last))
        view = clip(series, (start_s, end_s))
        view.milli_wh[:], view.quality[:] = 0, Quality.MISSING
    return series
