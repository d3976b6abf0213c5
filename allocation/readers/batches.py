"""Rows of a table as arrays of raw text, and the cleaning of their cells."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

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
