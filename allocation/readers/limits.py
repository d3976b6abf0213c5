"""How much a file may hold. docs/limits.md states each limit, and a test holds it to these.

A year of quarter hours for 1,000 members is 35 million rows, about 2 GB of CSV.
"""

from allocation.errors import InputError
from allocation.readers.problems import FileReport
from allocation.text import gettext as _
from allocation.text import grouped

FILE_BYTES = 8 * 10**9
ROWS = 150_000_000
COLUMNS = 16_384
METERS = 20_000

UNPACKED_BYTES = 16 * 10**9
ARCHIVE_MEMBERS = 20_000
ARCHIVE_DEPTH = 3
# Readings pack to a tenth or a hundredth. One byte repeated packs to a thousandth.
PACKING_RATIO = 500
PACKING_RATIO_FROM_BYTES = 20 * 10**6

SHEETS = 200
SHEET_ROWS = 1_048_576
# A workbook is held in memory, at about 32 bytes for each cell of the rectangle around its values.
WORKBOOK_CELLS = 100_000_000
WORKBOOK_TEXT_BYTES = 500 * 10**6
# Beyond `SPARSE_CELLS`, a sheet must have a value in one of every `CELLS_PER_VALUE` cells.
SPARSE_CELLS = 2_000_000
CELLS_PER_VALUE = 50

XML_DEPTH = 50
XML_TOKEN_BYTES = 10**6
XML_NAMES = 10_000
# Kept of one element's content.
XML_FIELDS = 1_000
XML_FIELD_LETTERS = 1_000

FEED_LINKS = 2_000_000
PRICE_ROWS = 1_000_000

YEARS = range(1990, 2100)
GAP_YEARS = 5
MISSING_SLOTS = 50_000_000


def size_text(size_bytes: int) -> str:
    """Such as "8 GB"."""
    unit, name = (10**9, "GB") if size_bytes >= 10**9 else (10**6, "MB")
    return f"{size_bytes / unit:g} {name}"


def check_size(report: FileReport, size_bytes: int) -> None:
    if size_bytes > FILE_BYTES:
        message = _("The file is larger than %(size)s. Split it by period or by meter.")
        raise report.error(None, message, code="file_too_large", size=size_text(FILE_BYTES))


def check_rows(report: FileReport, rows: int) -> None:
    if rows > ROWS:
        message = _("The file has more than %(count)s rows. Split it by period or by meter.")
        raise report.error(None, message, code="too_many_rows", count=grouped(ROWS))


def gaps_too_long(report: FileReport) -> InputError:
    message = _("The gaps are too long to hold. Look for a wrong year, or split the file at a gap.")
    return report.error(None, message, code="gaps_too_long")
