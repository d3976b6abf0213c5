"""Small lists, such as members or shares, read with the same tolerance as meter files."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import pyarrow as pa

from allocation.errors import InputError
from allocation.readers.columns import Column, has_columns
from allocation.readers.dates import parse_dates
from allocation.readers.model import Content, ReadOptions
from allocation.readers.numbers import plain_numbers, settle_decimal_mark
from allocation.readers.source import Source
from allocation.readers.table import Table, clean, clean_text, find_table, missing_columns
from allocation.text import gettext as _

__all__ = ["Column", "Record", "Records", "read_records"]

_MOST_RECORDS = 100_000
_MIDNIGHT = re.compile(r"[T ]0?0:00(:00(\.0+)?)?$")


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
    _table: Table

    def __iter__(self) -> Iterator[Record]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def warnings(self) -> list[str]:
        return self._table.source.warnings

    def error(self, record: Record, message: str) -> InputError:
        """An error to raise, with the file and the record's line before the message."""
        return self._table.source.error(record.line, "%(message)s", message=message)

    def dates(self, column: str) -> list[date | None]:
        """One for each row, None for an empty cell. May raise `UnsettledError`."""
        filled = [row for row in self.rows if row[column]]
        texts = [_MIDNIGHT.sub("", row[column]) for row in filled]
        dates = iter(parse_dates(self._table.source, texts, lambda index: filled[index].line))
        return [next(dates) if row[column] else None for row in self.rows]

    def decimals(self, column: str) -> list[Decimal | None]:
        """One for each row, None for an empty cell. May raise `UnsettledError`."""
        texts = pa.array([row[column] for row in self.rows], pa.string())
        source, cells = self._table.source, (texts, lambda index: self.rows[index].line)
        mark = settle_decimal_mark(source, self._table.separator, [cells])
        plain = plain_numbers(source, cells, mark).to_pylist()
        return [None if text is None else Decimal(text) for text in plain]


def read_records(
    name: str, content: Content, columns: Sequence[Column], options: ReadOptions | None = None
) -> Records:
    """The rows of a CSV list. Columns that were not asked for are left out.

    A required column must be in the header; whether its cells may be empty is for the caller.
    """
    source = Source(name, content, options or ReadOptions())
    table = find_table(source, lambda titles: has_columns(titles, columns))
    if table is None:
        raise missing_columns(source, columns)
    found = {c.name: at for c in columns if (at := table.position(c)) is not None}
    blank = {column.name: "" for column in columns}
    rows: list[Record] = []
    for batch in table.batches():
        if len(rows) + len(batch.lines) > _MOST_RECORDS:
            message = _("The list has more than %(count)s rows. Check that it is the right file.")
            raise source.error(None, message, count=_MOST_RECORDS)
        texts = [map(clean_text, clean(batch.columns[at]).to_pylist()) for at in found.values()]
        for line, *cells in zip(batch.lines.tolist(), *texts, strict=True):
            rows.append(Record(line, blank | dict(zip(found, cells, strict=True))))
    if not rows:
        message = _("There are no rows under the header. Add a row for each entry.")
        raise source.error(table.header_line, message)
    return Records(rows, frozenset(found), table)
