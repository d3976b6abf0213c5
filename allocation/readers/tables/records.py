"""Small lists, such as members or shares, read with the same tolerance as meter files."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import chain

import pyarrow as pa

from allocation.errors import InputError
from allocation.readers.model import Content, ReadOptions
from allocation.readers.names import Column, has_columns
from allocation.readers.problems import quoted
from allocation.readers.tables.dates import parse_dates
from allocation.readers.tables.numbers import PlacedTexts, plain_numbers, settle_decimal_mark
from allocation.readers.tables.table import Table, clean, clean_text, find_table, missing_columns
from allocation.readers.text.source import Source
from allocation.text import gettext as _

__all__ = ["Column", "Record", "Records", "read_records"]

_MOST_RECORDS = 100_000
_MIDNIGHT = re.compile(r"[T ]0?0:00(:00(\.0+)?)?$")
_SIGNS = r"%|‰|(?:[A-Z]{1,2})?[$€£¥]|EUR|CHF|GBP|USD|AUD|SEK|NOK|DKK|PLN|CZK|kr\.?|Fr\.|zł|Kč|kWp"
_SIGN = re.compile(rf"^({_SIGNS})\s*(?=[-\d])|(?<=[-\d])\s*({_SIGNS})$", re.IGNORECASE)
_NO_CENTS = re.compile(r"(?<=\d)([.,])[-–]$")
_ROUNDED_CODE = re.compile(r"\d(?:[.,]\d+E\+?|E\+)\d+", re.IGNORECASE)
_TITLE_NOTE = re.compile(rf"\s*(?:[(\[][^()\[\]]*[)\]]|\b(?:in|en|em) (?:{_SIGNS})|EUR|CHF)$")


@dataclass(frozen=True)
class Record:
    """`record[name]` is a cell's text; empty also where an optional column is absent."""

    line: int
    cells: dict[str, str]

    def __getitem__(self, column: str) -> str:
        return self.cells[column]


@dataclass(frozen=True)
class Records:
    rows: list[Record]
    # The names of the columns that the file has.
    columns: frozenset[str]
    # The titles of the filled columns that nobody asked for.
    unread: tuple[str, ...]
    _table: Table

    def __iter__(self) -> Iterator[Record]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def warnings(self) -> list[str]:
        return self._table.source.warnings

    def error(
        self, record: Record, message: str, /, *, code: str = "", **values: object
    ) -> InputError:
        """An error to raise, with the file and the record's line before the message."""
        return self._table.source.error(record.line, message, code=code, **values)

    def dates(self, column: str) -> list[date | None]:
        """One for each row, None for an empty cell. May raise `AmbiguousFileError`."""
        filled = [row for row in self.rows if row[column]]
        texts = [_MIDNIGHT.sub("", row[column]) for row in filled]
        dates = iter(parse_dates(self._table.source, texts, lambda index: filled[index].line))
        return [next(dates) if row[column] else None for row in self.rows]

    def code(self, record: Record, column: str) -> str:
        """A cell that names something, such as a meter. Refused if a spreadsheet rounded it."""
        if _ROUNDED_CODE.fullmatch(record[column]):
            message = _(
                "%(value)s is a long code that a spreadsheet has rounded, so its last digits are "
                "lost. Format the column as text, and enter the codes again."
            )
            raise self.error(record, message, code="rounded_code", value=quoted(record[column]))
        return record[column]

    def decimals(
        self, column: str, beside: Sequence[str] = (), *, required: bool = False
    ) -> list[Decimal | None]:
        """One for each row, None for an empty cell. May raise `AmbiguousFileError`.

        Where the column does not show its decimal mark, those `beside` it may. If a number is
        `required`, words such as "n/a" are refused, and the message does not suggest an empty cell.
        """
        self._refuse_mixed_signs(column)
        source, cells = self._table.source, self._number_cells(column)
        evidence = chain([cells], map(self._number_cells, beside))
        mark = settle_decimal_mark(source, self._table.separator, evidence)
        plain = plain_numbers(source, cells, mark, required=required).to_pylist()
        return [None if text is None else Decimal(text) for text in plain]

    def _number_cells(self, column: str) -> PlacedTexts:
        bare = [_NO_CENTS.sub(r"\g<1>00", _SIGN.sub("", row[column])) for row in self.rows]
        return pa.array(bare, pa.string()), lambda index: self.rows[index].line

    def _refuse_mixed_signs(self, column: str) -> None:
        signed = [(row, found[0]) for row in self.rows if (found := _SIGN.search(row[column]))]
        examples = {"%" in sign: row for row, sign in reversed(signed)}
        if len(examples) > 1:
            first, second = sorted(examples.values(), key=lambda row: row.line)
            message = _("%(value)s and %(other)s are in different units. Use one for all rows.")
            value, other = quoted(second[column]), quoted(first[column])
            raise self.error(second, message, code="mixed_units", value=value, other=other)


def read_records(
    name: str,
    content: Content,
    columns: Sequence[Column],
    options: ReadOptions | None = None,
    *,
    one_of: Sequence[Column] = (),
) -> Records:
    """The rows of a list. Columns that were not asked for are only named, in `unread`.

    A required column must be in the header, and so must any one of `one_of`; whether their cells
    may be empty is for the caller.
    """
    source = Source(name, content, options or ReadOptions())

    def is_header(titles: list[str]) -> bool:
        bare = _without_notes(titles, columns)
        return has_columns(bare, columns) and (not one_of or has_columns(bare, one_of))

    table = find_table(source, is_header)
    if table is None:
        needed = [replace(column, required=True) for column in one_of[:1]]
        raise missing_columns(source, [*needed, *(c for c in columns if c not in one_of)])
    titled = replace(table, titles=_without_notes(table.titles, columns))
    found = {c.name: at for c in columns if (at := titled.position(c)) is not None}
    blank = {column.name: "" for column in columns}
    others, unread = set(range(len(table.titles))) - set(found.values()), set[int]()
    rows: list[Record] = []
    for batch in table.batches():
        if len(rows) + len(batch.lines) > _MOST_RECORDS:
            message = _("The list has more than %(count)s rows. Check that it is the right file.")
            raise source.error(None, message, code="too_many_rows", count=_MOST_RECORDS)
        texts = [map(clean_text, clean(batch.columns[at]).to_pylist()) for at in found.values()]
        unread |= {at for at in others - unread if any(clean(batch.columns[at]).to_pylist())}
        for line, *cells in zip(batch.lines.tolist(), *texts, strict=True):
            rows.append(Record(line, blank | dict(zip(found, cells, strict=True))))
    if not rows:
        message = _("There are no rows under the header. Add a row for each entry.")
        raise table.error(message, code="no_rows")
    untitled = _("column %(number)d")
    titles = (table.titles[at] or untitled % {"number": at + 1} for at in sorted(unread))
    return Records(rows, frozenset(found), tuple(titles), table)


def _without_notes(titles: list[str], columns: Sequence[Column]) -> list[str]:
    """A title such as "Share (EUR)" stands in for a column that no title names exactly."""
    absent = [column for column in columns if not column.positions(titles)]
    bare = [_TITLE_NOTE.sub("", title) for title in titles]
    found = {at for column in absent for at in column.positions(bare)}
    return [bare[at] if at in found else title for at, title in enumerate(titles)]
