"""CSV that opens correctly in a spreadsheet and never runs as a formula there."""

import csv
import io
from collections.abc import Iterable, Sequence

from django.http import HttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify

Rows = Iterable[Sequence[object]]


def csv_text(rows: Rows) -> str:
    """Pass amounts as numbers: a string that starts with a minus is escaped as text."""
    # The byte-order mark tells Excel that the file is UTF-8.
    output = io.StringIO()
    output.write("\ufeff")
    csv.writer(output).writerows([_inert(cell) for cell in row] for row in rows)
    return output.getvalue()


def download(content: bytes | str, *, name: str, suffix: str, content_type: str) -> HttpResponse:
    filename = f"{slugify(name) or 'download'}.{suffix}"
    response = HttpResponse(content, content_type=content_type)
    response["Content-Disposition"] = str(content_disposition_header(True, filename))
    return response


def csv_download(name: str, rows: Rows) -> HttpResponse:
    return download(csv_text(rows), name=name, suffix="csv", content_type="text/csv; charset=utf-8")


def _inert(cell: object) -> object:
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{cell}"
    return cell
