"""The one table reader: delimited text to batches of cells that know their line numbers."""

import _csv
import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv
from numpy.typing import NDArray

from allocation.errors import InputError
from allocation.readers import limits
from allocation.readers.names import Column, has_columns
from allocation.readers.problems import empty_file, quoted
from allocation.readers.text import workbooks
from allocation.readers.text.source import Source
from allocation.readers.threads import map_ahead
from allocation.text import gettext as _

_LONG_PERIOD_ROWS = 1000
_LONG_COLUMN_ROWS = 20_000
PADDING = " \t\n\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u2060\u3000"


@dataclass(frozen=True)
class Batch:
    """Some rows of a table: one array of raw text for each column."""

    lines: NDArray[np.int32]
    columns: list[pa.Array]
    _distinct: dict[tuple[int, ...], tuple[pa.Array, NDArray[np.int32]]] = field(
        default_factory=dict
    )

    def distinct(self, positions: Sequence[int]) -> tuple[pa.Array, NDArray[np.int32]]:
        """These columns' distinct texts, cleaned, and each cell's index in them by column and row.

        A text can occur twice among them, as when cleaning makes two equal.
        """
        key = tuple(positions)
        if key not in self._distinct:
            texts, codes = _encoded_together([self.columns[index] for index in key])
            self._distinct[key] = clean(texts), codes.reshape(len(key), -1)
        return self._distinct[key]


def _encoded_together(columns: list[pa.Array]) -> tuple[pa.Array, NDArray[np.int32]]:
    if len(columns) == 1:
        return _encoded(columns[0])
    if len(columns[0]) < _LONG_COLUMN_ROWS:
        return _encoded(pa.concat_arrays(columns))
    # Long columns are quicker one by one: nothing is copied, and each hash table stays small.
    texts: list[pa.Array] = []
    codes = np.empty((len(columns), len(columns[0])), np.int32)
    for column, codes_of_column in zip(columns, codes, strict=True):
        own_texts, own_codes = _encoded(column)
        np.add(own_codes, sum(map(len, texts)), out=codes_of_column)
        texts.append(own_texts)
    return pa.concat_arrays(texts), codes


def _encoded(cells: pa.Array) -> tuple[pa.Array, NDArray[np.int32]]:
    """Hashing is slow, so it is spared where meter after meter repeats the same times."""
    if len(cells) > _LONG_PERIOD_ROWS:
        period = pc.index(cells[1:], cells[0]).as_py() + 1
        is_worth_trying = period == 1 or period >= _LONG_PERIOD_ROWS
        if is_worth_trying and cells[period:].equals(cells[:-period]):
            codes = np.tile(np.arange(period, dtype=np.int32), len(cells) // period + 1)
            return cells[:period], codes[: len(cells)]
        if period == 1 and cells[_LONG_PERIOD_ROWS] == cells[0]:
            return _encoded_by_runs(cells)
    encoded = cells.dictionary_encode()
    return encoded.dictionary, encoded.indices.to_numpy()


def _encoded_by_runs(cells: pa.Array) -> tuple[pa.Array, NDArray[np.int32]]:
    """For a column that mostly repeats the cell above, such as a meter's name."""
    runs = pc.run_end_encode(cells)
    encoded = runs.values.dictionary_encode()
    lengths = np.diff(runs.run_ends.to_numpy(), prepend=0)
    return encoded.dictionary, encoded.indices.to_numpy().repeat(lengths)


def clean(cells: pa.Array) -> pa.Array:
    """Without padding, and without the ="…" that keeps a spreadsheet from changing a cell."""
    cells = pc.utf8_trim(cells, PADDING)
    if pc.any(pc.starts_with(cells, '="')).as_py():
        cells = pc.replace_substring_regex(cells, r'^="([^"]*)"$', r"\1")
    return cells


def clean_text(text: str) -> str:
    return unicodedata.normalize("NFC", text.strip(PADDING))


_SEPARATORS = ",;\t|"
_HEADER_SEARCH_ROWS = 50
_SLOW_BATCH_CELLS = 1 << 20


@dataclass(frozen=True)
class Table:
    source: Source
    separator: str
    titles: list[str]
    header_line: int
    sheet: str | None = None

    def position(self, column: Column) -> int | None:
        found = column.positions(self.titles)
        if len(found) > 1:
            message = _("The columns %(titles)s mean the same. Remove or rename one of them.")
            titles = ", ".join(quoted(self.titles[index]) for index in found)
            raise self.error(message, code="duplicate_column", titles=titles)
        return found[0] if found else None

    @property
    def preamble(self) -> str:
        """The lines above the header."""
        return "\n".join(self.source.first_lines.split("\n")[: self.header_line - 1])

    def error(self, message: str, *, code: str, **values: object) -> InputError:
        """About the header, as is `warn`."""
        return self.source.error(self.header_line, message, code=code, **values)

    def warn(self, message: str, *, code: str, **values: object) -> None:
        self.source.warn(self.header_line, message, code=code, **values)

    def no_rows(self) -> InputError:
        message = _("There are no rows under the header. Check the period that was exported.")
        return self.error(message, code="no_rows")

    def batches(self, distinct_at: Sequence[Sequence[int]] = ()) -> Iterator[Batch]:
        """The rows under the header, without empty ones and repeats of the header.

        A caller who reads to the end names the columns for which it will call `Batch.distinct`.
        That and the parsing are then done ahead, in other threads.
        """
        line = self.header_line + 1
        prepare = partial(self._prepare, distinct_at)
        for chunk, regular in (map_ahead if distinct_at else map)(prepare, self._chunks()):
            limits.check_rows(self.source, line - 1)
            if regular is None:
                kept = map(self._without_filler, self._parse_irregular(chunk, line))
                yield from (batch for batch in kept if len(batch.lines))
                line += chunk.count(b"\n")
                continue
            batch, line_count = regular
            if len(batch.lines):
                yield replace(batch, lines=batch.lines + line)
            line += line_count

    def _chunks(self) -> Iterator[bytes]:
        line = 1
        for chunk in self.source.text_chunks(self.sheet):
            while line <= self.header_line and chunk:
                chunk = chunk[chunk.index(b"\n") + 1 :]
                line += 1
            if chunk:
                yield chunk

    def _prepare(
        self, distinct_at: Sequence[Sequence[int]], chunk: bytes
    ) -> tuple[bytes, tuple[Batch, int] | None]:
        """The chunk and, if it is regular, its rows numbered from 0 and its number of lines."""
        batch = self._parse_regular(chunk)
        if batch is None:
            return chunk, None
        may_hold_filler = True
        for positions in distinct_at:
            texts, _codes = batch.distinct(positions)
            if may_hold_filler:
                signs = pa.array(["", *(self.titles[at] for at in positions)])
                may_hold_filler = pc.any(pc.is_in(texts, signs)).as_py()
        return chunk, (self._without_filler(batch) if may_hold_filler else batch, len(batch.lines))

    def _parse_regular(self, chunk: bytes) -> Batch | None:
        """With pyarrow, if every line is one row and all are equally wide."""
        has_quotes = b'"' in chunk
        if has_quotes and (f'{self.separator} "'.encode() in chunk or chunk.count(b'"') % 2):
            return None
        width = len(self.titles)
        if not has_quotes:
            width = max(width, chunk.count(self.separator.encode(), 0, chunk.index(b"\n")) + 1)
        if width > limits.COLUMNS:
            return None
        names = [str(index) for index in range(width)]
        try:
            parsed = arrow_csv.read_csv(
                pa.BufferReader(chunk),
                arrow_csv.ReadOptions(
                    column_names=names, block_size=len(chunk) + 1, use_threads=False
                ),
                arrow_csv.ParseOptions(
                    delimiter=self.separator,
                    quote_char='"' if has_quotes else False,
                    ignore_empty_lines=False,
                ),
                arrow_csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string()), check_utf8=False
                ),
            )
        except pa.ArrowInvalid:
            return None
        columns = [column.chunk(0) for column in parsed.combine_chunks().columns]
        if has_quotes and len(parsed) != chunk.count(b"\n"):
            return None
        if any(pc.any(pc.not_equal(clean(c), "")).as_py() for c in columns[len(self.titles) :]):
            return None
        return Batch(np.arange(len(parsed), dtype=np.int32), columns[: len(self.titles)])

    def _parse_irregular(self, chunk: bytes, first_line: int) -> Iterator[Batch]:
        rows = self._even_rows(chunk.decode(), first_line)
        while some := list(islice(rows, _SLOW_BATCH_CELLS // len(self.titles))):
            lines, cells = zip(*some, strict=True)
            columns = [pa.array(column, pa.string()) for column in zip(*cells, strict=True)]
            yield Batch(np.array(lines, dtype=np.int32), columns)

    def _even_rows(self, text: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
        width = len(self.titles)
        # The extra line is swallowed only by a quotation mark that is never closed.
        reader = _reader(text + "\n", self.separator)
        line, last_line = first_line, first_line + text.count("\n")
        try:
            for cells in reader:
                next_line = first_line + reader.line_num
                if cells and next_line > last_line:
                    raise _open_quote(self.source, line)
                if any(map(clean_text, cells[width:])):
                    raise self._too_wide(line, cells)
                if cells:
                    yield line, cells[:width] + [""] * (width - len(cells))
                line = next_line
        except csv.Error:
            raise _open_quote(self.source, line) from None

    def _too_wide(self, line: int, cells: list[str]) -> InputError:
        message = _(
            "The row %(row)s has %(found)s cells, but the header has %(expected)s. Remove the "
            "extra cells, or put quotation marks around a value that holds %(separator)s."
        )
        return self.source.error(
            line,
            message,
            code="row_too_wide",
            row=quoted(self.separator.join(cells)),
            found=len(cells),
            expected=len(self.titles),
            separator=quoted(self.separator),
        )

    def _without_filler(self, batch: Batch) -> Batch:
        empty = repeated = np.ones(len(batch.lines), dtype=bool)
        for title, column in zip(self.titles, batch.columns, strict=True):
            cells = pc.utf8_trim(column, PADDING)
            empty = empty & (pc.binary_length(cells).to_numpy() == 0)
            repeated = repeated & pc.equal(cells, title).to_numpy(zero_copy_only=False)
            if not (empty.any() or repeated.any()):
                return batch
        kept = np.flatnonzero(~(empty | repeated))
        return Batch(batch.lines[kept], [column.take(kept) for column in batch.columns])


def find_table(
    source: Source, is_header: Callable[[list[str]], bool], preferred_sheet: str | None = None
) -> Table | None:
    """The table under the first row that `is_header` accepts, with whichever separator.

    In a workbook, the first sheet with such a row becomes the one that errors name.
    """
    candidates = sorted(_candidates(source), key=lambda table: table.sheet != preferred_sheet)
    table = next((table for table in candidates if is_header(table.titles)), None)
    if table:
        source.header, source.sheet = table.titles, table.sheet
    return table


def split_rows(source: Source, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Line and cells of each row that is not empty, for files whose rows differ in width."""
    line = 0
    for chunk in source.text_chunks():
        reader = _reader(chunk.decode(), separator)
        try:
            for cells in reader:
                if any(cleaned := [cell.strip(PADDING) for cell in cells]):
                    yield line + reader.line_num, cleaned
        except csv.Error:
            raise _open_quote(source, line + reader.line_num) from None
        line += reader.line_num
        limits.check_rows(source, line)


def warn_of_unread_sheets(source: Source) -> None:
    """Of those with the same header as the sheet that was read."""
    twins = [t for t in _candidates(source) if t.titles == source.header] if source.sheets else []
    if others := dict.fromkeys(t.sheet or "" for t in twins if t.sheet != source.sheet):
        message = _(
            "Only this sheet was read, not %(sheets)s. Save each as a file of its own to use it."
        )
        source.warn(None, message, code="unread_sheets", sheets=", ".join(map(quoted, others)))


def missing_columns(source: Source, columns: Sequence[Column]) -> InputError:
    """Why no row is a header with these columns."""
    candidates = _candidates(source)
    if not candidates:
        return empty_file(source)
    best = max(candidates, key=lambda table: sum(bool(c.positions(table.titles)) for c in columns))
    source.sheet = best.sheet
    lacking = [c.name for c in columns if c.required and not has_columns(best.titles, [c])]
    message = _(
        "The header %(found)s has no column %(lacking)s. The first row must name the columns, "
        "for example: %(example)s"
    )
    return best.error(
        message,
        code="missing_column",
        found=quoted(best.separator.join(best.titles)),
        lacking=", ".join(map(quoted, lacking or [columns[0].name])),
        example=",".join(column.name for column in columns),
    )


def _open_quote(source: Source, line: int) -> InputError:
    message = _("A cell does not end. Look for a quotation mark that is never closed.")
    return source.error(line, message, code="open_quote")


def _candidates(source: Source) -> list[Table]:
    if not source.sheets:
        return [Table(source, *row) for row in _first_rows(source.first_lines, _SEPARATORS)]
    return [
        Table(source, *row, sheet=name)
        for name, sheet in source.sheets.items()
        for row in _first_rows(sheet.first_lines, workbooks.SEPARATOR)
    ]


@lru_cache(maxsize=8)  # Every format looks at the same rows.
def _first_rows(text: str, separators: str) -> list[tuple[str, list[str], int]]:
    """Separator, cells and last line of each possible header; on one line, the widest first."""
    declared = re.match(r'"?sep=([\t -~])"?[,;\t]*\n', text, re.IGNORECASE)
    rows = []
    for separator in declared[1] if declared and declared[1] != '"' else separators:
        reader = _reader(text, separator)
        try:
            for cells in islice(reader, _HEADER_SEARCH_ROWS):
                titles = [re.sub(r'^="(.*)"$', r"\1", clean_text(cell)) for cell in cells]
                if any(titles) and len(titles) <= limits.COLUMNS:
                    rows.append((separator, titles, reader.line_num))
        except csv.Error:
            continue
    return sorted(rows, key=lambda row: (row[2], -len(row[1])))


def _reader(text: str, separator: str) -> "_csv.Reader":
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != " ")
