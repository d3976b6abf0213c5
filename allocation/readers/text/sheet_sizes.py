"""Measures a workbook before calamine opens it.

Calamine holds the whole rectangle around a sheet's values, and a copy of a text for each cell that
uses it. The size that a sheet declares is often absent or wrong, so the cells are counted.
"""

import re
import zipfile
from array import array
from functools import lru_cache

from allocation.readers import limits
from allocation.readers.problems import FileReport
from allocation.readers.text.archives import naming_damage
from allocation.readers.text.xml_stream import XmlScanner, elements
from allocation.text import gettext as _
from allocation.text import grouped

_REFERENCE = re.compile(r"([A-Za-z]{1,7})([0-9]{1,10})")
_ODS_CELLS = ("table-cell", "covered-table-cell")


def check_workbook(file_name: str, archive: zipfile.ZipFile) -> None:
    report, totals = FileReport(file_name), _Totals()
    with naming_damage(report):
        names = _sheet_names(report, archive)
        # The shared texts come first, because the sheets refer to them.
        for part in sorted(archive.infolist(), key=lambda p: "sharedstr" not in p.filename.lower()):
            if not part.file_size:
                continue
            with archive.open(part) as stream:
                report.sheet = names.get(part.filename.rpartition("/")[2].lower())
                if not report.sheet and part.filename != "content.xml":
                    totals.hold(report, part.file_size)
                if not (report.sheet or part.filename.lower().endswith((".xml", ".rels"))):
                    continue
                scanner = _OdsScanner if part.filename == "content.xml" else _XlsxScanner
                for _pause in scanner(report, totals).scan(stream):
                    pass


def _sheet_names(report: FileReport, archive: zipfile.ZipFile) -> dict[str, str]:
    """By the file name of each sheet's part."""
    found: dict[str, dict[str, str]] = {"sheet": {}, "Relationship": {}}
    for part, tag, key, value in (
        ("xl/workbook.xml", "sheet", "@id", "@name"),
        ("xl/_rels/workbook.xml.rels", "Relationship", "@Id", "@Target"),
    ):
        if part in archive.namelist():
            with archive.open(part) as stream:
                for count, element in enumerate(elements(report, stream, [tag]), 1):
                    found[tag][element[key]] = element[value]
                    _check_sheet_count(report, count if tag == "sheet" else count // 10)
    files = {key: path.rpartition("/")[2].lower() for key, path in found["Relationship"].items()}
    return {files.get(key, ""): name or "?" for key, name in found["sheet"].items()}


def _check_sheet_count(report: FileReport, count: int) -> None:
    if count > limits.SHEETS:
        message = _("The workbook has more than %(count)s sheets. Save the data as CSV.")
        raise report.error(None, message, code="too_many_sheets", count=limits.SHEETS)


class _Totals:
    def __init__(self) -> None:
        self.sheets = self.area = self.held_bytes = 0
        self.text_lengths = array("q")

    def hold(self, report: FileReport, size_bytes: int) -> None:
        self.held_bytes += size_bytes
        if self.held_bytes > limits.WORKBOOK_TEXT_BYTES:
            message = _("The workbook holds more than %(size)s of text. Save the data as CSV.")
            size = limits.size_text(limits.WORKBOOK_TEXT_BYTES)
            raise report.error(None, message, code="too_much_text", size=size)


class _SheetScanner(XmlScanner):
    """Rows and columns count from 1."""

    def __init__(self, report: FileReport, totals: _Totals) -> None:
        super().__init__(report)
        self.totals = totals
        self.open_sheet()

    @property
    def line(self) -> None:
        """A line of the XML inside a workbook means nothing to its user."""

    def open_sheet(self) -> None:
        self.row = self.column = self._filled = 0
        self._lowest = self._rightmost = (0, 0)

    def fill(self, cells: int = 1) -> None:
        """Count the cells with a value that end at the present row and column."""
        self._filled += cells
        if self.row > self._lowest[0] or self.column > self._rightmost[1]:
            if self.row > self._lowest[0]:
                self._lowest = self.row, self.column
            if self.column > self._rightmost[1]:
                self._rightmost = self.row, self.column
            if self.row > limits.SHEET_ROWS or self.column > limits.COLUMNS:
                message = _("The sheet has more than %(rows)s rows or %(columns)s columns.")
                rows, columns = grouped(limits.SHEET_ROWS), grouped(limits.COLUMNS)
                raise self.error(message, code="sheet_too_large", rows=rows, columns=columns)
        if self._filled > limits.WORKBOOK_CELLS:
            self.close_sheet()

    def close_sheet(self) -> None:
        area = self._lowest[0] * self._rightmost[1]
        self.totals.sheets += 1
        _check_sheet_count(self.report, self.totals.sheets)
        self.totals.area += area
        if area > limits.CELLS_PER_VALUE * self._filled and self.totals.area > limits.SPARSE_CELLS:
            message = _(
                "The sheet is nearly empty, but reaches as far as %(cells)s. Delete what stands "
                "far from the table, or save the table as CSV."
            )
            cells = dict.fromkeys(_cell_name(*cell) for cell in (self._lowest, self._rightmost))
            raise self.error(message, code="sparse_sheet", cells=", ".join(cells))
        if self.totals.area > limits.WORKBOOK_CELLS:
            message = _("The workbook has more than %(count)s cells. Save the data as CSV.")
            raise self.error(message, code="too_many_cells", count=grouped(limits.WORKBOOK_CELLS))

    def count(self, text: str) -> int:
        if not (text.isascii() and text.isdigit() and len(text) < 12):
            raise zipfile.BadZipFile
        return int(text)


class _XlsxScanner(_SheetScanner):
    _is_shared_text = _in_sheet = False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "c" and self._in_sheet:
            self._is_shared_text = attributes.get("t") == "s"
            if "r" not in attributes:
                self.column += 1
            elif match := _REFERENCE.fullmatch(attributes["r"]):
                self.row, self.column = int(match[2]), _column_number(match[1])
            else:
                raise zipfile.BadZipFile
        elif name == "row" and self._in_sheet:
            self.row = self.count(attributes["r"]) if "r" in attributes else self.row + 1
            self.column = 0
        elif name == "si":
            self.totals.text_lengths.append(0)
        elif name == "sst":
            # Room for this many texts is reserved unseen.
            self.totals.hold(self.report, 24 * self.count(attributes.get("uniqueCount", "0")))
        elif name == "sheetData":
            self._in_sheet = True

    def end(self, name: str, text: str) -> None:
        lengths = self.totals.text_lengths
        if not self._in_sheet:
            if name == "t" and lengths:
                lengths[-1] += len(text)
        elif name == "v":
            self.fill()
            if self._is_shared_text and text and (index := self.count(text)) < len(lengths):
                self.totals.hold(self.report, lengths[index])
            elif len(text) > 32:
                self.totals.hold(self.report, len(text))
        elif name == "is":
            self.fill()
        elif name == "t":
            self.totals.hold(self.report, len(text))
        elif name == "sheetData":
            self._in_sheet = False
            self.close_sheet()


class _OdsScanner(_SheetScanner):
    _rows = _cells = 1

    def start(self, name: str, attributes: dict[str, str]) -> None:
        given = {key.rpartition("}")[2]: value for key, value in attributes.items()}
        if name in _ODS_CELLS:
            columns = self.count(given.get("number-columns-repeated", "1"))
            self.column += columns
            self._cells = columns * self._rows
            if any(key.endswith(("value", "value-type", "formula")) for key in given):
                self.fill(self._cells)
                letters = len(given.get("string-value", "")) + len(given.get("formula", ""))
                self.totals.hold(self.report, letters * self._cells)
        elif name == "table-row":
            self._rows = self.count(given.get("number-rows-repeated", "1"))
            self.row, self.column = self.row + self._rows, 0
        elif name == "s":
            self.totals.hold(self.report, self.count(given.get("c", "1")) * self._cells)
        elif name == "table":
            self.report.sheet = given.get("name")
            self.open_sheet()

    def end(self, name: str, text: str) -> None:
        if name == "table":
            self.close_sheet()
        elif text:
            self.totals.hold(self.report, len(text) * self._cells)


@lru_cache(maxsize=limits.COLUMNS)
def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**at for at, letter in enumerate(letters.upper()[::-1]))


def _cell_name(row: int, column: int) -> str:
    letters = ""
    while column:
        column, rest = divmod(column - 1, 26)
        letters = chr(65 + rest) + letters
    return f"{letters}{row}"
