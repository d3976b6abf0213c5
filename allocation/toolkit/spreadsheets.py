"""CSV and XLSX that open correctly in a spreadsheet and never run as a formula there."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from urllib.parse import quote

import xlsxwriter
from django.http import HttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from allocation.toolkit.formatting import decimal_mark

Rows = Iterable[Sequence[object]]

_XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def csv_text(rows: Rows) -> str:
    """Pass amounts as numbers: a string that starts with a minus is escaped as text."""
    # The byte-order mark tells Excel that the file is UTF-8.
    output = io.StringIO()
    output.write("\ufeff")
    # Where decimals follow a comma, spreadsheets expect semicolons between the cells.
    mark = decimal_mark()
    writer = csv.writer(output, delimiter=";" if mark == "," else ",")
    writer.writerows([_inert(cell, mark) for cell in row] for row in rows)
    return output.getvalue()


def unmistakable(cell: str | float | Decimal) -> str | Decimal:
    """For a file that is uploaded again: 1,234 could be thousands, but 1,2340 cannot."""
    if isinstance(cell, str):
        return cell
    figure = Decimal(str(cell))
    return round(figure, 4) if figure.as_tuple().exponent == -3 else figure


def csv_data_url(rows: Rows) -> str:
    """A link that carries the file itself, so it needs no route and no second access check."""
    return "data:text/csv;charset=utf-8," + quote(csv_text(rows))


def download(content: bytes | str, *, name: str, suffix: str, content_type: str) -> HttpResponse:
    filename = f"{slugify(name) or 'download'}.{suffix}"
    response = HttpResponse(content, content_type=content_type)
    response["Content-Disposition"] = str(content_disposition_header(True, filename))
    return response


def csv_download(name: str, rows: Rows) -> HttpResponse:
    return download(csv_text(rows), name=name, suffix="csv", content_type="text/csv; charset=utf-8")


def xlsx_bytes(sheets: Mapping[str, Rows]) -> bytes:
    """One sheet per name, headings first. A Decimal shows as many places as it has."""
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as workbook:
        heading = workbook.add_format({"bold": True})
        day = workbook.add_format({"num_format": "yyyy-mm-dd"})
        by_places = [
            workbook.add_format({"num_format": f"#,##0.{'0' * places}".rstrip(".")})
            for places in range(10)
        ]
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name[:31])
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    if isinstance(cell, Decimal):
                        places = min(len(f"{cell:f}".partition(".")[2]), 9)
                        sheet.write_number(row, column, cell, by_places[places])
                    elif isinstance(cell, int | float):
                        sheet.write_number(row, column, cell)
                    elif isinstance(cell, date):
                        sheet.write_datetime(row, column, cell, day)
                    elif isinstance(cell, str) and cell.startswith("<r>") and cell.endswith("</r>"):
                        # XlsxWriter would take this for its own markup and write it unescaped.
                        sheet.write_rich_string(row, column, cell[0], cell[1], cell[2:])
                    elif cell is not None:
                        sheet.write_string(row, column, str(cell), None if row else heading)
            sheet.freeze_panes(1, 0)
            sheet.autofit()
    return output.getvalue()


def xlsx_download(name: str, sheets: Mapping[str, Rows]) -> HttpResponse:
    return download(xlsx_bytes(sheets), name=name, suffix="xlsx", content_type=_XLSX_TYPE)


def _inert(cell: object, mark: str) -> object:
    if isinstance(cell, Decimal | float):
        return (f"{cell:f}" if isinstance(cell, Decimal) else str(cell)).replace(".", mark)
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{cell}"
    return cell
