"""Timestamps to instants. Each distinct date and time of day is parsed once."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from allocation.engine.core.slots import DAY_S
from allocation.readers import limits
from allocation.readers.problems import AmbiguousFileError, Clarification, quoted
from allocation.readers.tables.dates import parse_dates
from allocation.readers.tables.numbers import LineOf, matching, wrong_cell
from allocation.readers.text.source import Source
from allocation.text import gettext as _

_EPOCH = date(1970, 1, 1)
_LOCAL = -DAY_S
_DATE_AND_TIME = (
    r"^(?P<date>.{6,40}?)(?:[Tt_]|,?[\s\pZ]+(?:at |- )?)"
    r"(?P<time>\d\d?[:h]\d\d.*|\d\d\.\d\d(?:\.\d\d)?|\d{4}(?:\d\d)?(?:Z|[-+]\d{4})|\d{6})$"
    r"|^(?P<only>(?s:.*))$"
)
_TIME = re.compile(
    r"(?P<h>\d\d?)[:.h]?(?P<m>\d\d)(?:[:.]?(?P<s>\d\d(?:[.,]\d{1,9})?))?\s*(?:(?P<half>[ap])\.?m\.?)?"
    r"\s*(?P<utc>z|utc|gmt)?(?:(?P<sign>[-+−])(?P<oh>[01]?\d)(?::?(?P<om>[0-5]\d))?)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Stamps:
    """A file's distinct timestamps. `later_s` differs only in the hour that autumn repeats."""

    texts: pa.Array
    earlier_s: NDArray[np.int64]
    later_s: NDArray[np.int64]
    # Local times that the clocks jump over in spring.
    skipped: NDArray[np.bool_]
    # For 00:00, the midnight at the other end of the same date; otherwise 0.
    day_end_s: NDArray[np.int64]

    def shown(self, code: int) -> str:
        return quoted(self.texts[code].as_py())


Zone = str | ZoneInfo | None
StampParser = Callable[[Source, pa.Array, LineOf, Zone], Stamps]


def parse_stamps(source: Source, texts: pa.Array, line_of: LineOf, timezone: Zone) -> Stamps:
    """A stamp without an offset is local time in `timezone`; a date alone is its midnight."""
    parts = pc.extract_regex(texts, _DATE_AND_TIME)
    date_texts = pc.binary_join_element_wise(parts.field("date"), parts.field("only"), "")
    dates, date_codes = _distinct(date_texts)
    times, time_codes = _distinct(parts.field("time"))

    clocks = [_parse_time(text or "00:00") for text in times]
    if None in clocks:
        index = int(np.argmax(time_codes == clocks.index(None)))
        message = _("%(value)s has no valid time of day. Write it like 2025-06-30T14:15+02:00.")
        raise wrong_cell(source, (texts, line_of), index, message, "invalid_time")
    seconds, offsets_s = np.array(clocks, dtype=np.int64)[time_codes].T

    days = _parse_days(source, dates, lambda code: line_of(int(np.argmax(date_codes == code))))
    wall_s = days[date_codes] * DAY_S + seconds
    earlier_s, later_s = wall_s - offsets_s, wall_s - offsets_s
    day_end_s = earlier_s + DAY_S
    local = np.flatnonzero(offsets_s == _LOCAL)
    if len(local):
        if not timezone:
            question = Clarification("timezone", _("In which time zone are the file's times?"))
            message = _("%(value)s is a local time, without an offset from UTC.")
            first = int(local[0])
            raise source.ask(question, line_of(first), message, value=quoted(texts[first].as_py()))
        zone = _zone(source, timezone)
        earlier_s[local], later_s[local] = _localise(wall_s[local], zone)
        if len(midnights := local[seconds[local] == 0]):
            day_end_s[midnights] = _localise(wall_s[midnights] + DAY_S, zone)[0]
    return Stamps(texts, earlier_s, later_s, later_s < earlier_s, day_end_s * (seconds == 0))


def respelled(respell: Callable[[str], str], parse: StampParser = parse_stamps) -> StampParser:
    """A parser that first rewrites each stamp. Messages still show the file's own spelling."""

    def parser(source: Source, texts: pa.Array, line_of: LineOf, zone: Zone) -> Stamps:
        rewritten = pa.array([respell(text) for text in texts.to_pylist()], pa.string())
        return replace(parse(source, rewritten, line_of, zone), texts=texts)

    return parser


def preferring_day_first(parse: StampParser) -> StampParser:
    """A parser that reads 01/02/2025 as February, but asks about a spreadsheet's 1/2/2025."""

    def parser(source: Source, texts: pa.Array, line_of: LineOf, zone: Zone) -> Stamps:
        options = source.options
        try:
            return parse(source, texts, line_of, zone)
        except AmbiguousFileError as error:
            if error.question.option != "date_order" or matching(texts, r"^(\d\d/)?\d/").any():
                raise
        source.options = replace(options, date_order="day-first")
        try:
            return parse(source, texts, line_of, zone)
        finally:
            source.options = options

    return parser


def _distinct(texts: pa.Array) -> tuple[list[str], NDArray[np.int32]]:
    encoded = texts.dictionary_encode()
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()


def _parse_days(source: Source, texts: list[str], line_of: LineOf) -> NDArray[np.int64]:
    if "" in texts:
        message = _("The row has no timestamp. Fill it in, or remove the row.")
        raise source.error(line_of(texts.index("")), message, code="timestamp_missing")
    dates = parse_dates(source, texts, line_of)
    for index, day in enumerate(dates):
        if day.year not in limits.YEARS:
            message = _(
                "%(value)s lies outside the years %(first)s to %(last)s. Correct the date, or "
                "remove the row."
            )
            shown = {
                "value": quoted(texts[index]),
                "first": limits.YEARS[0],
                "last": limits.YEARS[-1],
            }
            raise source.error(line_of(index), message % shown, code="year_out_of_range")
    return np.array([(day - _EPOCH).days for day in dates], dtype=np.int64)


def _parse_time(text: str) -> tuple[int, int] | None:
    """Seconds since midnight, and the offset from UTC or `_LOCAL`."""
    match = _TIME.fullmatch(text)
    if not match:
        return None
    hour, minute = int(match["h"]), int(match["m"])
    second = float((match["s"] or "0").replace(",", "."))
    if match["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if match["half"].lower() == "p" else 0)
    # Spreadsheets turn 00:15 into 00:14:59.999.
    seconds = hour * 3600 + minute * 60 + round(second)
    if minute > 59 or second >= 60 or seconds > DAY_S:
        return None
    if not match["sign"]:
        return seconds, 0 if match["utc"] else _LOCAL
    offset_s = int(match["oh"]) * 3600 + int(match["om"] or 0) * 60
    if offset_s > 14 * 3600:
        return None
    return seconds, offset_s if match["sign"] == "+" else -offset_s


def _zone(source: Source, timezone: str | ZoneInfo) -> ZoneInfo:
    try:
        return timezone if isinstance(timezone, ZoneInfo) else ZoneInfo(timezone)
    except (KeyError, ValueError, OSError):
        message = _("There is no time zone called %(name)s. Use a name such as Europe/Vienna.")
        raise source.error(
            None, message, code="unknown_timezone", name=quoted(str(timezone))
        ) from None


def _localise(
    wall_s: NDArray[np.int64], zone: ZoneInfo
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The instants by the offsets before and after a clock change; equal away from one."""

    def offset_s(wall: int, fold: int) -> int:
        clock = datetime.fromtimestamp(wall, UTC).replace(tzinfo=zone, fold=fold)
        return int((clock.utcoffset() or timedelta()).total_seconds())

    days, day_codes = np.unique(wall_s // DAY_S * DAY_S, return_inverse=True)
    at_start = np.array([offset_s(day, 0) for day in days.tolist()])
    at_end = np.array([offset_s(day + DAY_S, 1) for day in days.tolist()])
    before, after = at_start[day_codes], at_end[day_codes]
    for index in np.flatnonzero(before != after):
        before[index], after[index] = (offset_s(int(wall_s[index]), fold) for fold in (0, 1))
    return wall_s - before, wall_s - after


_DAY_AND_HOUR = re.compile(r"(.*?)(?:[T ]00:00(?::00)?)? (\d{1,3})(?::([0-5]\d)(?::00)?|[.,]0+)?")
_MOST_HOURS = 25


def parse_counted_hours(source: Source, texts: pa.Array, line_of: LineOf, zone: Zone) -> Stamps:
    """A date and the end of an hour: 1 or 01:00 is one hour after midnight.

    On the day of a clock change, hours that run to 23 or 25 count the time that has passed.
    Hours that run to 24 follow the clock.
    """
    message = _("%(value)s is not a date and one of its hours, like 30/06/2025 and 14. Correct it.")

    found = [_DAY_AND_HOUR.fullmatch(text) for text in texts.to_pylist()]
    if None in found:
        raise wrong_cell(source, (texts, line_of), found.index(None), message, "invalid_hour")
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
        raise wrong_cell(source, (texts, line_of), int(too_late.argmax()), message, "invalid_hour")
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


def parse_with_season(source: Source, texts: pa.Array, line_of: LineOf, zone: Zone) -> Stamps:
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
