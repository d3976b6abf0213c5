"""Stamps that tell the repeated hour apart by counting to 25, or by a flag for summer time."""

import re
from collections.abc import Callable
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa

from allocation.engine.slots import DAY_S
from allocation.readers.problems import quoted
from allocation.readers.source import Source
from allocation.readers.stamps import Stamps, parse_stamps
from allocation.text import gettext as _

_DAY_AND_HOUR = re.compile(r"(.*?)(?:[T ]00:00(?::00)?)? (\d{1,3})(?::([0-5]\d)(?::00)?|[.,]0+)?")
_MOST_HOURS = 25


def parse_counted_hours(
    source: Source, texts: pa.Array, line_of: Callable[[int], int], zone: str | ZoneInfo | None
) -> Stamps:
    """A date and the end of an hour: 1 or 01:00 is one hour after midnight.

    On the day of a clock change, hours that run to 23 or 25 count the time that has passed.
    Hours that run to 24 follow the clock.
    """
    message = _("%(value)s is not a date and one of its hours, like 30/06/2025 and 14. Correct it.")

    def wrong(index: int) -> Exception:
        return source.error(line_of(index), message, value=quoted(texts[index].as_py()))

    found = [_DAY_AND_HOUR.fullmatch(text) for text in texts.to_pylist()]
    if None in found:
        raise wrong(found.index(None))
    dates, hours, minutes = zip(*(match.groups() for match in found if match), strict=True)
    is_counter = not any(minutes)
    counts = np.array(hours, dtype=np.int64)
    if is_counter:
        is_quarter_hours = len(np.unique(counts[counts > _MOST_HOURS])) > 1
        since_s = (counts + (0 in counts)) * (900 if is_quarter_hours else 3600)
    else:
        since_s = counts * 3600 + np.array([int(text or 0) for text in minutes]) * 60

    days = parse_stamps(source, pa.array(dates), line_of, zone)
    length_s = days.day_end_s - days.earlier_s
    if (too_late := since_s > np.maximum(length_s, DAY_S)).any():
        raise wrong(int(too_late.argmax()))
    _starts, day_of = np.unique(days.earlier_s, return_inverse=True)
    last_s = np.zeros(len(dates), dtype=np.int64)
    np.maximum.at(last_s, day_of, since_s)
    last_s = last_s[day_of]
    is_elapsed = (last_s > DAY_S) | ((last_s < DAY_S) & (is_counter | (last_s == length_s)))
    is_elapsed &= since_s > 0

    clocks = np.minimum(since_s, DAY_S).tolist()
    spelled = [f"{d} {s // 3600:02}:{s // 60 % 60:02}" for d, s in zip(dates, clocks, strict=True)]
    stamps = parse_stamps(source, pa.array(spelled), line_of, zone)
    return replace(
        stamps,
        texts=texts,
        earlier_s=np.where(is_elapsed, days.earlier_s + since_s, stamps.earlier_s),
        later_s=np.where(is_elapsed, days.earlier_s + since_s, stamps.later_s),
        skipped=stamps.skipped & ~is_elapsed,
    )


def parse_with_season(
    source: Source, texts: pa.Array, line_of: Callable[[int], int], zone: str | ZoneInfo | None
) -> Stamps:
    """A local time followed by 1 in summer and 0 in winter, which matters only at the changes."""
    parts = [re.split(r" (?=[01]$)", text) for text in texts.to_pylist()]
    stamps = parse_stamps(source, pa.array([part[0] for part in parts]), line_of, zone)
    is_summer, is_winter = (np.array([part[1:] == [flag] for part in parts]) for flag in "10")
    earlier_s, later_s = stamps.earlier_s, stamps.later_s
    # The last hour of summer time may end at 03:00, like the first of winter time.
    twice = (is_summer & np.isin(earlier_s, earlier_s[is_winter])) & (earlier_s == later_s)
    twice &= np.isin(earlier_s - 3600, later_s[later_s > earlier_s])
    repeated = later_s > earlier_s
    instants_s = np.where(repeated & is_winter, later_s, earlier_s) - 3600 * twice
    is_settled = twice | (repeated & (is_summer | is_winter))
    return replace(
        stamps,
        texts=texts,
        earlier_s=instants_s,
        later_s=np.where(is_settled, instants_s, later_s),
    )
