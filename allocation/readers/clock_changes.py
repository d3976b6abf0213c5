"""Which instant a local time means on the two days when the clocks change."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from allocation.readers.problems import Report
from allocation.readers.rows import Rows
from allocation.readers.stamps import DAY_S, Stamps
from allocation.text import gettext as _


def place_rows(report: Report, rows: Rows, stamps: Stamps) -> tuple[Rows, NDArray[np.int64]]:
    """One meter's rows and their instants, reversed if the newest came first."""
    if stamps.skipped.any():
        rows = _without_skipped(report, rows, stamps)
    instants_s = stamps.earlier_s.take(rows.stamp_codes)
    moves = np.diff(instants_s)
    if np.count_nonzero(moves < 0) > np.count_nonzero(moves > 0):
        rows, instants_s = rows.take(np.arange(len(instants_s))[::-1]), instants_s[::-1].copy()
    repeated = stamps.later_s > stamps.earlier_s
    if repeated.any():
        positions = np.flatnonzero(repeated.take(rows.stamp_codes))
        in_order_s = np.sort(instants_s[positions])
        night_starts_s = in_order_s[np.diff(in_order_s, prepend=0) > DAY_S]
        nights = np.searchsorted(night_starts_s, instants_s[positions], "right")
        for night in np.unique(nights):
            later = _second_pass(rows, instants_s, positions[nights == night])
            instants_s[later] = stamps.later_s[rows.stamp_codes[later]]
    return rows, instants_s


def _without_skipped(report: Report, rows: Rows, stamps: Stamps) -> Rows:
    skipped = stamps.skipped.take(rows.stamp_codes)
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
        raise report.error(int(rows.lines[index]), message, value=value)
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
