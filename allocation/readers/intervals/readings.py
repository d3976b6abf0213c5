"""Series from readings that each state their start and length, as in NEM12 and XML files."""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from allocation.engine.core.series import MILLI_WH_PER_KWH, Direction, Quality, Series
from allocation.engine.core.slots import DAY_S, QUARTER_HOUR_S
from allocation.readers import limits
from allocation.readers.problems import FileReport, no_readings, quoted
from allocation.readers.tables.energies import shown_meter, warn_about_meters
from allocation.text import gettext as _
from allocation.text import grouped

READING = np.dtype(
    [
        ("start_s", np.int64),
        ("step_s", np.int32),
        ("line", np.int32),
        # kWh, or a price. NaN for an empty value.
        ("value", np.float64),
        ("quality", np.uint8),
        # Of two readings for one time, the one that was issued later counts.
        ("issued", np.int64),
    ]
)
_FIRST_S, _END_S = (
    int(datetime(year, 1, 1, tzinfo=UTC).timestamp())
    for year in (limits.YEARS.start, limits.YEARS.stop)
)
_MOST_KWH = 100_000


def readings(start_s: ArrayLike, **fields: ArrayLike) -> NDArray[Any]:
    """An array of `READING`. Fields that are not given are zero."""
    made = np.zeros(np.size(start_s), READING)
    for name, values in {"start_s": start_s, **fields}.items():
        made[name] = values
    return made


class ReadingList:
    """Takes readings one by one, and keeps them compactly."""

    def __init__(self) -> None:
        self._numbers = array("d")

    def append(self, start_s: int, step_s: int, line: int, value: float, quality: int) -> None:
        self._numbers.extend((start_s, step_s, line, value, quality))

    def to_array(self) -> NDArray[Any]:
        start_s, step_s, line, value, quality = np.array(self._numbers).reshape(-1, 5).T
        return readings(start_s, step_s=step_s, line=line, value=value, quality=quality)


def number(report: FileReport, line: int | None, text: str) -> float:
    """Written with a decimal point. NaN for an empty text."""
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        if text.strip().casefold() in ("", "null"):
            return math.nan
    message = _("%(value)s is not a number. Download the file again, and do not edit it.")
    raise report.error(line, message, code="not_a_number", value=quoted(text))


def whole_number(report: FileReport, line: int | None, text: str, name: str, allowed: range) -> int:
    try:
        if int(text) in allowed:
            return int(text)
    except ValueError:
        pass
    message = _(
        "%(name)s is %(value)s, but must be a whole number from %(first)s to %(last)s. Download "
        "the file again, and do not edit it."
    )
    raise report.error(
        line,
        message,
        code="not_a_whole_number",
        name=name,
        value=quoted(text),
        first=allowed[0],
        last=allowed[-1],
    )


def in_order_once(report: FileReport, found: NDArray[Any]) -> NDArray[Any]:
    """Without empty values and repeats. Refuses times that cannot be, or that contradict."""
    found = found[~np.isnan(found["value"])]
    start_s, step_s = found["start_s"], found["step_s"]
    message = _("The date lies outside the years %(first)s to %(last)s. Correct or remove it.")
    outside = (start_s < _FIRST_S) | (start_s >= _END_S)
    first, last = limits.YEARS[0], limits.YEARS[-1]
    _refuse(report, found[outside], message, "year_out_of_range", first=first, last=last)
    message = _(
        "The reading at %(stamp)s does not cover a usual interval. Export the readings for every "
        "5, 10, 15, 30 or 60 minutes."
    )
    _refuse(report, found[~is_usual_step(step_s)], message, "unusual_interval")
    message = _("%(stamp)s does not fit intervals that are counted from the full hour. Correct it.")
    _refuse(report, found[start_s % np.gcd(step_s, QUARTER_HOUR_S) > 0], message, "off_grid")

    if not (np.diff(start_s) > 0).all():
        is_missing = found["quality"] == Quality.MISSING
        found = found[np.lexsort((found["quality"], -found["issued"], is_missing, start_s))]
        is_first = np.diff(found["start_s"], prepend=0) > 0
        winners = found[np.maximum.accumulate(np.arange(len(found)) * is_first)]
        clash = (found["issued"] == winners["issued"]) & (found["quality"] != Quality.MISSING)
        clash &= (found["value"] != winners["value"]) | (found["step_s"] != winners["step_s"])
        message = _(
            "There are two different values for %(stamp)s, here and on line %(other_line)s. "
            "Remove the one that is wrong."
        )
        other_line = winners["line"][clash.argmax()]
        _refuse(report, found[clash], message, "conflicting_values", other_line=other_line)
        if not is_first.all():
            message = _("Readings that are there more than once were counted once.")
            report.warn(None, message, code="repeated_rows")
        found = found[is_first]

    gaps_s = found["start_s"][1:] - found["start_s"][:-1] - found["step_s"][:-1]
    message = _("The reading at %(stamp)s overlaps the one before it. Export one interval length.")
    _refuse(report, found[1:][gaps_s < 0], message, "overlapping_readings")
    too_far = gaps_s > limits.GAP_YEARS * 366 * DAY_S
    message = _(
        "%(stamp)s lies more than %(years)s years from the other readings. Correct the date, or "
        "split the file."
    )
    strays = found[:-1] if too_far[: len(too_far) // 2].any() else found[1:]
    _refuse(report, strays[too_far], message, "stray_date", years=limits.GAP_YEARS)
    return found


def is_usual_step(step_s: NDArray[Any]) -> NDArray[np.bool_]:
    return np.asarray((step_s > 0) & (step_s % 60 == 0) & (3600 % np.maximum(step_s, 1) == 0))


def _refuse(
    report: FileReport, wrong: NDArray[Any], message: str, code: str, **values: object
) -> None:
    """The first of these readings, if there are any."""
    if len(wrong):
        stamp = f"{np.datetime64(int(wrong['start_s'][0]), 's')}Z"
        raise report.error(int(wrong["line"][0]), message, code=code, stamp=stamp, **values)


class Intervals:
    """Gathers a file's readings of energy. A meter's registers of one direction are added up."""

    def __init__(self, report: FileReport) -> None:
        self._report = report
        self._parts: dict[tuple[str | None, Direction], dict[str, list[NDArray[Any]]]] = {}
        self._count = self._missing_slots = 0

    def add(
        self, meter: str | None, direction: Direction, kwh: NDArray[Any], register: str = ""
    ) -> None:
        """Take an array of `READING`."""
        self._parts.setdefault((meter, direction), defaultdict(list))[register].append(kwh)
        self._count += len(kwh)
        limits.check_rows(self._report, self._count)
        if len(self._parts) > len(Direction) * limits.METERS:
            message = _("The file names more than %(count)s meters. Split it.")
            raise self._report.error(
                None, message, code="too_many_meters", count=grouped(limits.METERS)
            )

    def series(self) -> list[Series]:
        built: list[Series] = []
        for meter, direction in list(self._parts):
            registers = self._parts.pop((meter, direction)).values()
            pieces = [
                piece
                for parts in registers
                for piece in self._unbroken_series(meter, direction, np.concatenate(parts))
            ]
            built += map(self._sum, _overlapping(pieces))
        if not built:
            raise no_readings(self._report)
        with_gaps = (s.meter for s in built if (s.quality == Quality.MISSING).any())
        warn_about_meters(self._report, "gaps", with_gaps)
        return built

    def _unbroken_series(
        self, meter: str | None, direction: Direction, found: NDArray[Any]
    ) -> Iterator[Series]:
        is_empty = np.isnan(found["value"])
        if is_empty.all():
            return
        found["value"][is_empty], found["quality"][is_empty] = 0, Quality.MISSING
        found = in_order_once(self._report, found)
        message = _("The value for %(stamp)s is negative. Ask the operator for a corrected file.")
        kwh = found["value"]
        _refuse(self._report, found[kwh < -0.5 / MILLI_WH_PER_KWH], message, "negative_value")
        message = _("The value for %(stamp)s is more than %(most)s kWh. Check the file's unit.")
        _refuse(self._report, found[kwh > _MOST_KWH], message, "value_too_large", most=_MOST_KWH)
        changes = np.diff(found["step_s"]) | np.diff(found["start_s"]) % found["step_s"][1:]
        for first, end in pairwise([0, *np.flatnonzero(changes) + 1, len(found)]):
            part = found[first:end]
            start_s, step_s = int(part["start_s"][0]), int(part["step_s"][0])
            at = (part["start_s"] - start_s) // step_s
            self._reserve(int(at[-1]) + 1 - len(part))
            milli_wh = np.zeros(at[-1] + 1, np.int64)
            quality = np.full(len(milli_wh), Quality.MISSING, np.uint8)
            milli_wh[at], quality[at] = np.rint(part["value"] * MILLI_WH_PER_KWH), part["quality"]
            milli_wh[quality == Quality.MISSING] = 0
            yield Series(meter, direction, start_s, step_s, milli_wh, quality)

    def _reserve(self, missing_slots: int) -> None:
        self._missing_slots += missing_slots
        if self._missing_slots > limits.MISSING_SLOTS:
            raise limits.gaps_too_long(self._report)

    def _sum(self, group: list[Series]) -> Series:
        if len(group) == 1:
            return group[0]
        first = group[0]
        step_s = math.lcm(*(series.step_s for series in group))
        slots = -((first.start_s - max(series.end_s for series in group)) // step_s)
        milli_wh, worst = np.zeros(slots, np.int64), np.zeros(slots, np.uint8)
        is_known = np.zeros(slots, bool)
        for series in group:
            at = (np.arange(series.start_s, series.end_s, series.step_s) - first.start_s) // step_s
            np.add.at(milli_wh, at, series.milli_wh)
            np.maximum.at(worst, at, series.quality)
            is_known[at[series.quality != Quality.MISSING]] = True
        if (partly := is_known & (worst == Quality.MISSING)).any():
            worst[partly] = Quality.OPERATOR_ESTIMATE
            message = _(
                "One register of meter %(meter)s lacks readings that another has. Their sum may "
                "be too low there, and is marked as an estimate."
            )
            self._report.warn(
                None, message, code="register_incomplete", meter=shown_meter(first.meter)
            )
        return Series(first.meter, first.direction, first.start_s, step_s, milli_wh, worst)


def _overlapping(pieces: list[Series]) -> list[list[Series]]:
    groups: list[list[Series]] = []
    end_s = 0
    for series in sorted(pieces, key=lambda series: series.start_s):
        if series.start_s >= end_s:
            groups.append([])
        groups[-1].append(series)
        end_s = max(end_s, series.end_s)
    return groups


def join_files(report: FileReport, group: list[Series]) -> list[Series]:
    """One meter's series of one direction from several files. Where they overlap, the last wins."""
    if all(one.end_s == following.start_s for one, following in pairwise(group)):
        return group
    intervals = Intervals(report)
    for rank, series in enumerate(group):
        found = readings(
            np.arange(series.start_s, series.end_s, series.step_s),
            step_s=series.step_s,
            value=series.milli_wh / MILLI_WH_PER_KWH,
            quality=series.quality,
            issued=rank,
        )
        intervals.add(series.meter, series.direction, found)
    return intervals.series()
