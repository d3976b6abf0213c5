"""Which columns hold the time, how they spell it, and which end of the interval they mark."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta

from allocation.readers.layouts.titles import SAMPLE_ROWS, Sample
from allocation.readers.names import Column
from allocation.readers.problems import Choice, Clarification, quoted
from allocation.readers.tables.dates import DAY_NUMBER, SPREADSHEET_EPOCH
from allocation.text import gettext as _

TIMESTAMP = Column("timestamp", ["datetime"])

_ROWS_LOOKED_AT = 100
_CLOCK = re.compile(r"\d\d?(?:[:h]\d\d.*|\.\d\d(?:\.\d\d)?)|\d\d?")
_HOUR = re.compile(r"(?<!\S)(\d\d?)$")
_MIDNIGHT_BEFORE_CLOCK = re.compile(r"[T ]0?0:00(?::00)? (?=\d)")
_DAY = re.compile(r"\d\d?\.\d\d?\.(\d\d|\d{4})\.?")
_DAY_NUMBER = re.compile(rf"({DAY_NUMBER})(?:[.,](\d+))?")
_EPOCH = re.compile(r"([12]\d{9})(?:000|[.,]0+)?")
_HAS_TIME = re.compile(r"\d[:h]\d\d|\d[T ]\d\d\.?\d\d(?:\.?\d\d)?(?:Z|[-+]\d{4})?$|^\d{10}")
_RANGE = re.compile(
    r"(.*?\d:\d\d(?::\d\d)?(?: ?[AaPp][Mm]|Z|\+\d\d:?\d\d|-\d\d:?\d\d(?= ?/| \S+ ))?)"
    r"( ?[-–—/] ?| (?:to|bis|à|a|tot|till?|do) )(.*\d:\d\d.*)"
)
_HAS_OFFSET = re.compile(r":\d\d(?:[.,]\d+)?\s*(?:[Zz]|UTC|GMT|[-+−]\d[\d:]*)$")
_TIME_OF_DAY = re.compile(r"(?:^|[T ])(\d\d?)[:h](\d\d)")


@dataclass(frozen=True)
class TimeColumns:
    # One column, or a date and a time of day.
    positions: list[int]
    # The same for each interval's end, where the table has both.
    end_positions: list[int]
    # Where the shared code would not understand their joined cells.
    respell: Callable[[str], str] | None
    # "start" or "end", if the titles or the cells say so.
    marks: str | None


def find_times(sample: Sample) -> TimeColumns:
    titled = [at for at, title in sample.titles.items() if title.is_time]
    titled = [at for at in titled if not sample.titles[at].name] or titled
    if (own := sample.table.position(TIMESTAMP)) is not None:
        titled = list(dict.fromkeys([own, *titled]))
    kinds = {at: _kind(sample.with_digits(at, _ROWS_LOOKED_AT)) for at in titled}

    def best(*wanted: str) -> list[int]:
        """A start before an end, and UTC before local time."""
        found = [at for at in titled if kinds[at] in wanted]
        titles = sample.titles
        return sorted(found, key=lambda at: (titles[at].says("end"), not titles[at].offset))[:1]

    positions = best("moment")
    if not positions:
        positions = best("day") + best("clock") if best("day") else titled[:1]
    title, cells = sample.titles[positions[-1]], sample.with_digits(positions[-1], _ROWS_LOOKED_AT)
    is_range = _is_range(cells)
    ends = [at for at in titled if at not in positions and sample.titles[at].says("end")]
    twins = [at for at in ends if kinds[at] and kinds[at] == kinds[positions[-1]]][:1]
    end_day = [at for at in ends if kinds[at] == "day"][:1] or positions[:1]
    end_positions = end_day + twins if twins and len(positions) > 1 else twins
    marks = None
    if is_range or title.says("start") or (twins and not title.says("end")):
        marks = "start"
    elif title.says("end"):
        marks = "end"

    has_hour_numbers = len(positions) > 1 and all(map(_HOUR.fullmatch, cells))

    def respell(cell: str) -> str:
        if is_range and (match := _RANGE.fullmatch(cell)):
            cell = match[1]
        if len(positions) > 1:
            day, space, rest = _MIDNIGHT_BEFORE_CLOCK.sub(" ", cell).partition(" ")
            cell = _spelled_out(day).removesuffix("T00:00:00") + space + rest
        cell = _HOUR.sub(r"\1:00", cell) if has_hour_numbers else _spelled_out(cell)
        return cell + title.offset if ":" in cell and not _HAS_OFFSET.search(cell) else cell

    is_needed = any(respell(cell) != cell for cell in _stamps(sample, positions, _ROWS_LOOKED_AT))
    return TimeColumns(positions, end_positions, respell if is_needed else None, marks)


def _stamps(sample: Sample, positions: list[int], count: int) -> list[str]:
    rows = zip(*(sample.cells(at, count) for at in positions), strict=True)
    return [stamp for stamp in dict.fromkeys(map(" ".join, rows)) if re.search(r"\d", stamp)]


def _kind(cells: list[str]) -> str | None:
    if not cells:
        return None
    if _CLOCK.fullmatch(cells[0]) and not all(map(_looks_like_a_day, cells)):
        return "clock"
    spelled = [_spelled_out(cell) for cell in cells]
    if any(map(_HAS_TIME.search, spelled)):
        # A spreadsheet writes midnight after a date that has no time.
        is_date_alone = all(re.search(r"[T ]0?0:00(:00)?$", cell) for cell in spelled)
        return "day" if is_date_alone else "moment"
    return "day" if len(cells[0]) > 4 else None


def _looks_like_a_day(cell: str) -> bool:
    return bool(_DAY.fullmatch(cell)) and not cell.endswith(".00")


def _is_range(cells: list[str]) -> bool:
    matches = [match for cell in cells if (match := _RANGE.fullmatch(cell))]
    if not matches:
        return False
    first = matches[0]
    # In 2025-06-30T14:15-05:00 the end is an offset, which changes only twice a year.
    could_be_offset = first[2].endswith("-") and len(first[3]) <= 5 and len(first[1]) > 8
    return not could_be_offset or len({match[3] for match in matches}) > 2 or first[3][-2:] == "15"


def _spelled_out(cell: str) -> str:
    if match := _EPOCH.fullmatch(cell):
        return datetime.fromtimestamp(int(match[1]), UTC).isoformat()
    if match := _DAY_NUMBER.fullmatch(cell):
        # Four decimals of a day are exact to nine seconds only.
        minutes = round(float(f"0.{match[2] or 0}") * 24 * 60)
        since = timedelta(days=int(match[1]), minutes=minutes)
        return (datetime.combine(SPREADSHEET_EPOCH, time()) + since).isoformat()
    return cell


def settle_stamps(sample: Sample, times: TimeColumns, *, usual: str | None) -> str:
    """Whether the stamps mark each interval's "start" or "end"."""
    source, stamps = sample.table.source, _stamps(sample, times.positions, SAMPLE_ROWS)
    if answer := times.marks or source.options.stamps:
        return answer
    cells = list(map(times.respell or str, stamps))
    clocks = [(int(m[1]), int(m[2])) for cell in cells if (m := _TIME_OF_DAY.search(cell))]
    if (24, 0) in clocks and (0, 0) not in clocks:
        return "end"
    # Whole days with end stamps begin just after midnight.
    if not stamps or (usual and not (clocks and (0, 0) < clocks[0] <= (0, 30))):
        return usual or "start"
    choices = [
        Choice("start", _("The start: the value is for the time after it")),
        Choice("end", _("The end: the value is for the time before it")),
    ]
    question = Clarification("stamps", _("Is it the start or the end of the interval?"), choices)
    message = _("The table does not say what a time such as %(value)s stands for.")
    raise source.ask(question, sample.table.header_line, message, value=quoted(stamps[0]))
