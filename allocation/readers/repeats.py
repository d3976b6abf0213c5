"""Rows for the same time: counted once if they agree, and reported if they do not."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from allocation.engine.series import MILLI_WH_PER_KWH, Quality
from allocation.readers.channel import Channel, shown_meter
from allocation.readers.problems import Report
from allocation.readers.rows import NO_VALUE, Rows
from allocation.readers.stamps import Stamps
from allocation.text import gettext as _


def rows_in_order_once(
    report: Report,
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
    report: Report,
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
        if channel.meter is None:
            message = _(
                "There are two values for %(stamp)s: %(value)s %(unit)s here and "
                "%(other_value)s %(unit)s on line %(other_line)s. Remove the row that is wrong "
                "or, if they are of different meters, add a column that names the meter."
            )
        raise report.error(
            line,
            message,
            meter=shown_meter(channel.meter),
            stamp=stamp,
            unit="kW" if channel.is_power else "kWh",
            value=values[other] / MILLI_WH_PER_KWH,
            other_value=values[one] / MILLI_WH_PER_KWH,
            other_line=rows.lines[one],
        )
