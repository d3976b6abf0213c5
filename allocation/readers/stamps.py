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

from allocation.engine.slots import DAY_S
from allocation.readers import limits
from allocation.readers.dates import parse_dates
from allocation.readers.numbers import matching
from allocation.readers.problems import Question, UnsettledError, quoted
from allocation.readers.source import Source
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


StampParser = Callable[[Source, pa.Array, Callable[[int], int], str | ZoneInfo | None], Stamps]


def parse_stamps(
    source: Source, texts: pa.Array, line_of: Callable[[int], int], timezone: str | ZoneInfo | None
) -> Stamps:
    """A stamp without an offset is local time in `timezone`; a date alone is its midnight."""
    parts = pc.extract_regex(texts, _DATE_AND_TIME)
    date_texts = pc.binary_join_element_wise(parts.field("date"), parts.field("only"), "")
    dates, date_codes = _distinct(date_texts)
    times, time_codes = _distinct(parts.field("time"))

    clocks = [_parse_time(text or "00:00") for text in times]
    if None in clocks:
        index = int(np.argmax(time_codes == clocks.index(None)))
        message = _("%(value)s has no valid time of day. Write it like 2025-06-30T14:15+02:00.")
        raise source.error(line_of(index), message, value=quoted(texts[index].as_py()))
    seconds, offsets_s = np.array(clocks, dtype=np.int64)[time_codes].T

    days = _parse_days(source, dates, lambda code: line_of(int(np.argmax(date_codes == code))))
    wall_s = days[date_codes] * DAY_S + seconds
    earlier_s, later_s = wall_s - offsets_s, wall_s - offsets_s
    day_end_s = earlier_s + DAY_S
    local = np.flatnonzero(offsets_s == _LOCAL)
    if len(local):
        if not timezone:
            question = Question("timezone", _("In which time zone are the file's times?"))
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

    def parser(
        source: Source, texts: pa.Array, line_of: Callable[[int], int], zone: str | ZoneInfo | None
    ) -> Stamps:
        rewritten = pa.array([respell(text) for text in texts.to_pylist()], pa.string())
        return replace(parse(source, rewritten, line_of, zone), texts=texts)

    return parser


def preferring_day_first(parse: StampParser) -> StampParser:
    """A parser that reads 01/02/2025 as February, but asks about a spreadsheet's 1/2/2025."""

    def parser(
        source: Source, texts: pa.Array, line_of: Callable[[int], int], zone: str | ZoneInfo | None
    ) -> Stamps:
        options = source.options
        try:
            return parse(source, texts, line_of, zone)
        except UnsettledError as error:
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


def _parse_days(
    source: Source, texts: list[str], line_of: Callable[[int], int]
) -> NDArray[np.int64]:
    if "" in texts:
        message = _("The row has no timestamp. Fill it in, or remove the row.")
        raise source.error(line_of(texts.index("")), message)
    dates = parse_dates(source, texts, line_of)
    for index, day in enumerate(dates):
        if day.year not in limits.YEARS:
            message = _(
                "%(value)s lies outside the years %(first)s to %(last)s. Correct the date, or "
                "remove the row."
            )
            value = quoted(texts[index])
            raise source.error(
                line_of(index), message, value=value, first=limits.YEARS[0], last=limits.YEARS[-1]
            )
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
        raise source.error(None, message, name=quoted(str(timezone))) from None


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
