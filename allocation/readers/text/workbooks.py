"""The sheets of an XLSX or ODS workbook as CSV text, one line for each row."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from functools import cached_property
from itertools import islice
from typing import IO, Any

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from allocation.readers.problems import FileReport, empty_file
from allocation.readers.text.archives import is_zip, naming_damage, open_archive
from allocation.readers.text.sheet_sizes import check_workbook
from allocation.text import gettext as _

SEPARATOR = ","

_CHUNK_CELLS = 1 << 18
_SAMPLE_CELLS = 1 << 16
_SAMPLE_ROWS = 100
_ODS_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"
# Not 1,234, whose comma may set off thousands.
_DECIMAL_COMMA = re.compile(r"\s*-?(?![1-9]\d{0,2},\d{3}\s*$)[\d.]+,\d+\s*")
_LINE_BREAKS = re.compile(r"[\r\n]+")
_HALF_SECOND = timedelta(milliseconds=500)


class Sheet:
    def __init__(self, report: FileReport, cells: CalamineSheet, decimal_mark: str | None) -> None:
        self._report = report
        self._cells = cells
        self._decimal_mark = decimal_mark

    @cached_property
    def first_lines(self) -> str:
        return self._csv(self._sample[:_SAMPLE_ROWS])

    def text_chunks(self) -> Iterator[bytes]:
        rows = self._cells.iter_rows()
        while some := self._take(rows, max(_CHUNK_CELLS // self._cells.width, 1)):
            yield self._csv(some).encode()

    def _take(self, rows: Iterator[list[Any]], count: int) -> list[list[Any]]:
        with _naming_failure(self._report):
            return list(islice(rows, count))

    @cached_property
    def _sample(self) -> list[list[Any]]:
        count = max(_SAMPLE_CELLS // self._cells.width, _SAMPLE_ROWS)
        return self._take(self._cells.iter_rows(), count)

    @cached_property
    def _point(self) -> str:
        """Number cells are written with the mark that numbers stored as text have."""
        if self._decimal_mark:
            return "," if self._decimal_mark == "comma" else "."
        texts = (cell for row in self._sample for cell in row if isinstance(cell, str))
        return "," if any(map(_DECIMAL_COMMA.fullmatch, texts)) else "."

    @cached_property
    def _midnights(self) -> list[str]:
        """By column. Midnight comes as a bare date, also where the other cells have a time."""
        return [
            " 00:00" if sum(map(_has_time, column)) > sum(type(c) is date for c in column) else ""
            for column in zip(*self._sample, strict=True)
        ]

    def _csv(self, rows: list[list[Any]]) -> str:
        text = io.StringIO()
        writer = csv.writer(text, delimiter=SEPARATOR, lineterminator="\n")
        writer.writerows(map(self._text, row, self._midnights) for row in rows)
        return text.getvalue()

    def _text(self, cell: Any, midnight: str) -> str:
        if isinstance(cell, float):
            # Spreadsheets keep 15 digits; the rest is noise.
            return f"{cell:.15g}".replace(".", self._point)
        if isinstance(cell, str):
            return cell if cell.isprintable() else _LINE_BREAKS.sub(" ", cell)
        if isinstance(cell, date):
            return _date_text(cell, midnight)
        if isinstance(cell, time):
            cell = datetime.combine(date.min, cell) - datetime.combine(date.min, time())
        if isinstance(cell, timedelta):
            return _clock_text(round(cell.total_seconds()))
        return str(cell)


def open_sheets(file_name: str, stream: IO[bytes], decimal_mark: str | None) -> dict[str, Sheet]:
    """The sheets that hold anything, hidden ones last. Empty if the file is no workbook."""
    report = FileReport(file_name)
    if not is_zip(stream) or not _is_workbook(report, stream):
        return {}
    stream.seek(0)
    with _naming_failure(report), CalamineWorkbook.from_filelike(stream) as workbook:
        listed = sorted(
            workbook.sheets_metadata, key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible
        )
        names = [sheet.name for sheet in listed if sheet.typ == SheetTypeEnum.WorkSheet]
        cells = {name: workbook.get_sheet_by_name(name) for name in dict.fromkeys(names)}
    sheets = {name: Sheet(report, c, decimal_mark) for name, c in cells.items() if c.height}
    if not sheets:
        raise empty_file(report)
    return sheets


def _is_workbook(report: FileReport, stream: IO[bytes]) -> bool:
    archive = open_archive(report, stream)
    parts = archive.namelist()
    is_workbook = "xl/workbook.xml" in parts
    if "mimetype" in parts:
        with naming_damage(report), archive.open("mimetype") as declared:
            is_workbook |= declared.read(len(_ODS_TYPE)) == _ODS_TYPE
    if is_workbook:
        check_workbook(report.name, archive)
    return is_workbook


@contextmanager
def _naming_failure(report: FileReport) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic in calamine is no Exception, and its class cannot be imported.
        is_panic = type(error).__name__ == "PanicException"
        if not (is_panic or isinstance(error, CalamineError | ValueError | OverflowError)):
            raise
        message = _("The workbook cannot be read. Open it and save it again, as XLSX or CSV.")
        raise report.error(None, message, code="damaged_workbook") from None


def _seconds(cell: date) -> int:
    if not isinstance(cell, datetime):
        return 0
    return (cell - datetime.combine(cell, time()) + _HALF_SECOND) // timedelta(seconds=1)


def _has_time(cell: object) -> bool:
    return isinstance(cell, datetime) and _seconds(cell) % 86_400 > 0


def _date_text(cell: date, midnight: str) -> str:
    days, seconds = divmod(_seconds(cell), 86_400)
    day = date.fromordinal(min(cell.toordinal() + days, date.max.toordinal()))
    if not (seconds or midnight) and day in (date(1899, 12, 31), date(1900, 1, 1)):
        # In a column of times, 24:00 is stored as the calendar's first day.
        return "24:00"
    return f"{day} {_clock_text(seconds)}" if seconds else f"{day}{midnight}"


def _clock_text(seconds: int) -> str:
    clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}"
    return f"{clock}:{seconds % 60:02}" if seconds % 60 else clock
