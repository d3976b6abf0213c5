"""A meter's rows in order of time, each once, also on the days when the clocks change."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from allocation.engine.core.series import MILLI_WH_PER_KWH, Quality
from allocation.engine.core.slots import DAY_S
from allocation.readers.problems import FileReport
from allocation.readers.tables.energies import Channel, shown_meter
from allocation.readers.tables.rows import NO_VALUE, Rows
from allocation.readers.tables.stamps import Stamps
from allocation.text import gettext as _


def place_rows(
    report: FileReport, rows: Rows, stamps: Stamps, *, stamped_at_end: bool = False
) -> tuple[Rows, NDArray[np.int64]]:
    """One meter's rows and their instants, reversed if the newest came first."""
    if stamps.skipped.any():
        rows = _without_skipped(report, rows, stamps, stamped_at_end=stamped_at_end)
    instants_s = stamps.earlier_s.take(rows.stamp_codes)
    moves = np.diff(instants_s)
    if np.count_nonzero(moves < 0) > np.count_nonzero(moves > 0):
        rows, instants_s = rows.take(np.arange(len(instants_s))[::-1]), instants_s[::-1].copy()
    if moves.min(initial=0) < 0:
        _move_closing_midnights(instants_s, stamps.day_end_s.take(rows.stamp_codes))
    repeated = stamps.later_s > stamps.earlier_s
    if repeated.any():
        positions = np.flatnonzero(repeated.take(rows.stamp_codes))
        in_order_s = np.sort(instants_s[positions])
        night_starts_s = in_order_s[np.diff(in_order_s, prepend=0) > DAY_S]
        nights = np.searchsorted(night_starts_s, instants_s[positions], "right")
        for night in np.unique(nights):
            of_night = positions[nights == night]
            change_s = int(stamps.later_s[rows.stamp_codes[of_night]].min()) // 3600 * 3600
            later = _second_pass(rows, instants_s, of_night)
            instants_s[later] = stamps.later_s[rows.stamp_codes[later]]
            if stamped_at_end:
                _move_end_of_summer(instants_s, change_s)
    return rows, instants_s


def _move_closing_midnights(instants_s: NDArray[np.int64], day_end_s: NDArray[np.int64]) -> None:
    """Some files follow 23:45 with 00:00 of the same date, and mean 24:00."""
    moves = np.diff(instants_s, prepend=0)
    midnights = np.flatnonzero((day_end_s > 0) & (moves != 0))
    to_end_s = day_end_s[midnights] - (instants_s - moves)[midnights]
    closing = np.count_nonzero((to_end_s > 0) & (to_end_s <= 3600))
    is_in_order = np.count_nonzero(moves < 0) - closing <= 1 + len(moves) // 20
    if is_in_order and 2 * closing > len(midnights):
        np.copyto(instants_s, day_end_s, where=day_end_s > 0)


def _move_end_of_summer(instants_s: NDArray[np.int64], change_s: int) -> None:
    """The last interval of summer time may end at 03:00, which is then there twice."""
    twice = np.flatnonzero(instants_s == change_s + 3600)
    copies = _copies_of_each_row(instants_s, change_s - 3600, change_s + 3600)
    if len(twice) == 2 * copies and change_s not in instants_s:
        in_blocks = copies > 1 and twice[1] - twice[0] > 1
        instants_s[twice[::2] if in_blocks else twice[:copies]] = change_s


def _without_skipped(
    report: FileReport, rows: Rows, stamps: Stamps, *, stamped_at_end: bool
) -> Rows:
    skipped = stamps.skipped.take(rows.stamp_codes)
    if stamped_at_end and skipped.any():
        # The last interval of winter time may end at 02:00 instead of 03:00.
        instants_s = stamps.earlier_s.take(rows.stamp_codes)
        has_energy = ~rows.is_empty() & rows.values.any(axis=0)
        for change_s in np.unique(instants_s[skipped & (instants_s % 3600 == 0)]):
            both = instants_s == change_s
            if not (both & ~skipped & has_energy).any():
                is_two_the_real_one = (both & has_energy).any() or not (both & ~skipped).any()
                skipped[both] ^= is_two_the_real_one
    if not skipped.any():
        return rows
    # Tables with 24 hours on every day fill the hour that does not exist with nothing or zero.
    wrong = skipped & ~rows.is_empty() & rows.values.any(axis=0)
    if wrong.any():
        index = int(wrong.argmax())
        message = _(
            "%(value)s does not exist in this time zone, because the clocks went forward. Check "
            "the time zone, or write the times with their offset, like 2025-06-30T14:15+02:00."
        )
        value = stamps.shown(int(rows.stamp_codes[index]))
        raise report.error(int(rows.lines[index]), message, code="skipped_time", value=value)
    return rows.take(np.flatnonzero(~skipped))


def _second_pass(rows: Rows, instants_s: NDArray[np.int64], night: NDArray[np.intp]) -> list[int]:
    """Those of one night's rows in the repeated hour that come after the clocks went back.

    Counting each stamp's occurrences serves both for two blocks and for interleaved pairs.
    """
    by_stamp = defaultdict(list)
    for position in night.tolist():
        by_stamp[int(instants_s[position])].append(position)
    went_back = night[1:][np.diff(instants_s[night]) < 0]
    copies = _copies_of_each_row(instants_s, min(by_stamp), max(by_stamp))
    later = []
    for first, *others in by_stamp.values():
        differing = [p for p in others if (rows.values[:, p] != rows.values[:, first]).any()]
        if differing:
            later += differing
        elif len(others) >= copies:
            later.append(others[-1])
        elif len(went_back) and first >= went_back[0]:
            later += [first, *others]
    return later


def _copies_of_each_row(instants_s: NDArray[np.int64], first_s: int, last_s: int) -> int:
    """Two where the rows around the repeated hour are all there twice as well."""
    around = instants_s[(instants_s >= first_s - 3600) & (instants_s <= last_s + 3600)]
    _instants, counts = np.unique(
        around[(around < first_s) | (around > last_s)], return_counts=True
    )
    return int(counts.min()) if len(counts) else 1


def rows_in_order_once(
    report: FileReport,
    stamps: Stamps,
    rows: Rows,
    instants_s: NDArray[np.int64],
    channels: Sequence[Channel],
) -> tuple[Rows, NDArray[np.int64]]:
    order = np.argsort(instants_s, kind="stable")
    rows, instants_s = rows.take(order), instants_s[order]
    firsts = np.flatnonzero(np.diff(instants_s, prepend=0))
    if len(firsts) == len(instants_s):
        return rows, instants_s
    for index, channel in enumerate(channels):
        _refuse_conflict(report, stamps, rows, instants_s, rows.column(index), channel)
    # An empty cell is the lowest number, so a value wins over it.
    values = np.maximum.reduceat(rows.values, firsts, axis=1)
    flags = rows.flags
    if flags is not None:
        is_empty = rows.values == np.iinfo(rows.values.dtype).min
        flags = np.where(is_empty, np.uint8(Quality.MISSING), flags)
        flags = np.minimum.reduceat(flags, firsts, axis=1)
    return replace(rows.take(firsts), values=values, flags=flags), instants_s[firsts]


def _refuse_conflict(
    report: FileReport,
    stamps: Stamps,
    rows: Rows,
    instants_s: NDArray[np.int64],
    values: NDArray[np.int64],
    channel: Channel,
) -> None:
    filled = np.flatnonzero(values != NO_VALUE)
    clashes = (np.diff(instants_s[filled]) == 0) & (np.diff(values[filled]) != 0)
    if clashes.any():
        one, other = sorted(filled[clashes.argmax() :][:2], key=lambda i: rows.lines[i])
        line, stamp = int(rows.lines[other]), stamps.shown(int(rows.stamp_codes[other]))
        message = _(
            "Meter %(meter)s has %(value)s %(unit)s at %(stamp)s, but line %(other_line)s "
            "gives %(other_value)s %(unit)s for the same time. Remove the row that is wrong."
        )
        code = "conflicting_values"
        if channel.meter is None:
            code = "values_without_meter"
            message = _(
                "There are two values for %(stamp)s: %(value)s %(unit)s here and "
                "%(other_value)s %(unit)s on line %(other_line)s. Remove the row that is wrong "
                "or, if they are of different meters, add a column that names the meter."
            )
        raise report.error(
            line,
            message,
            code=code,
            meter=shown_meter(channel.meter),
            stamp=stamp,
            unit="kW" if channel.is_power else "kWh",
            value=values[other] / MILLI_WH_PER_KWH,
            other_value=values[one] / MILLI_WH_PER_KWH,
            other_line=rows.lines[one],
        )
