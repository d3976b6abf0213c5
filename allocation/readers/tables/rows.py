"""Rows gathered by meter in compact arrays, so that a large file's text is never held whole."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from allocation.readers.tables.table import Batch, clean

NO_VALUE = np.iinfo(np.int64).min
_NARROW = np.iinfo(np.int32)
_SORT_EVERY_ROWS = 1 << 20
# Rows of one meter that stand together in such numbers need no sorting.
_LONG_RUN_ROWS = 1000


class Vocabulary:
    """Numbers the distinct texts of a column across batches, and knows where each first stood."""

    def __init__(self) -> None:
        self.texts = pa.array([], pa.string())
        self._lines = np.empty(0, dtype=np.int32)

    def line_of(self, code: int) -> int:
        return int(self._lines[code])

    def encode(self, batch: Batch, positions: Sequence[int]) -> NDArray[np.int32]:
        """Each row's code. The cells of several columns are joined by a space."""
        if len(positions) > 1:
            joined = pc.binary_join_element_wise(*(clean(batch.columns[p]) for p in positions), " ")
            return self.encode(Batch(batch.lines, [joined]), [0])
        texts, (cells,) = batch.distinct(positions)
        if (in_order := self._codes_in_order(texts)) is not None:
            return in_order.take(cells)
        codes = pc.index_in(texts, self.texts)
        if codes.null_count:
            known = len(self.texts)
            self.texts = pa.concat_arrays([self.texts, texts.filter(codes.is_null()).unique()])
            codes = pc.index_in(texts, self.texts)
            # Only where a run of equal cells begins can a text be seen for the first time.
            firsts = np.flatnonzero(np.r_[True, cells[1:] != cells[:-1]])
            lines = np.full(len(self.texts), _NARROW.max, dtype=np.int32)
            np.minimum.at(lines, codes.to_numpy()[cells[firsts]], batch.lines[firsts])
            self._lines = np.concatenate([self._lines, lines[known:]])
        return codes.to_numpy().take(cells)

    def _codes_in_order(self, texts: pa.Array) -> NDArray[np.int32] | None:
        """Each meter mostly repeats the times of the first, which is quicker to check than find."""
        first = pc.index(self.texts, texts[0]).as_py() if len(texts) else -1
        if first < 0:
            return None
        to_end = min(len(texts), len(self.texts) - first)
        known = pa.concat_arrays([self.texts[first:][:to_end], self.texts[: len(texts) - to_end]])
        if not known.equals(texts):
            return None
        codes = np.arange(first, first + len(texts), dtype=np.int32)
        codes[to_end:] -= len(self.texts)
        return codes


@dataclass(frozen=True)
class Rows:
    """Rows in the file's order. `values` has one row of milliwatt-hours for each value column."""

    lines: NDArray[np.int32]
    stamp_codes: NDArray[np.int32]
    # 32 bits wide where that is enough. The type's lowest number stands for an empty cell.
    values: NDArray[Any]
    # The `Quality` of each value, where the file gives it.
    flags: NDArray[np.uint8] | None = None
    end_codes: NDArray[np.int32] | None = None

    def column(self, index: int) -> NDArray[np.int64]:
        """With `NO_VALUE` for an empty cell."""
        return widen(self.values[index])

    def quality(self, index: int) -> NDArray[np.uint8]:
        return np.zeros(len(self.lines), np.uint8) if self.flags is None else self.flags[index]

    def take(self, positions: NDArray[Any] | slice) -> "Rows":
        def some(cells: NDArray[Any]) -> NDArray[Any]:
            if isinstance(positions, slice):
                return cells[..., positions]
            return cells.take(positions, axis=-1)

        return Rows(
            some(self.lines),
            some(self.stamp_codes),
            some(self.values),
            None if self.flags is None else some(self.flags),
            None if self.end_codes is None else some(self.end_codes),
        )

    def is_empty(self) -> NDArray[np.bool_]:
        return np.asarray((self.values == np.iinfo(self.values.dtype).min).all(axis=0))


def add_columns(
    columns: Sequence[NDArray[np.int64]], qualities: Sequence[NDArray[np.uint8]]
) -> tuple[NDArray[np.int64], NDArray[np.uint8]]:
    """The sum of the cells that are filled, which is as certain as the least certain of them."""
    if len(columns) == 1:
        return columns[0], qualities[0]
    filled = np.array(columns) != NO_VALUE
    sums = np.where(filled.any(axis=0), np.sum(columns, axis=0, where=filled), NO_VALUE)
    return sums, np.max(qualities, axis=0, where=filled, initial=0)


def narrow(milli_wh: NDArray[np.int64]) -> NDArray[Any]:
    fits = (milli_wh == NO_VALUE) | (np.abs(milli_wh) < _NARROW.max)
    return np.maximum(milli_wh, _NARROW.min).astype(np.int32) if fits.all() else milli_wh


def widen(values: NDArray[Any]) -> NDArray[np.int64]:
    wide = values.astype(np.int64)
    if values.dtype != np.int64:
        wide[values == _NARROW.min] = NO_VALUE
    return wide


def join_rows(parts: list[Rows]) -> Rows:
    if len(parts) == 1:
        return parts[0]
    mixed = len({part.values.dtype for part in parts}) > 1
    flags = [part.flags for part in parts if part.flags is not None]
    end_codes = [part.end_codes for part in parts if part.end_codes is not None]
    return Rows(
        np.concatenate([part.lines for part in parts]),
        np.concatenate([part.stamp_codes for part in parts]),
        np.concatenate([widen(part.values) if mixed else part.values for part in parts], axis=1),
        np.concatenate(flags, axis=1) if flags else None,
        np.concatenate(end_codes) if end_codes else None,
    )


class RowGroups:
    def __init__(self) -> None:
        self._groups: dict[int, list[Rows]] = defaultdict(list)
        self._waiting: list[Rows] = []
        self._waiting_keys: list[NDArray[np.int32]] = []

    def add(self, keys: NDArray[np.int32], rows: Rows) -> None:
        changes = np.flatnonzero(keys[1:] != keys[:-1]) + 1
        if len(changes) * _LONG_RUN_ROWS < len(keys) and not self._waiting:
            for first, end in pairwise([0, *changes.tolist(), len(keys)]):
                self._groups[int(keys[first])].append(rows.take(slice(first, end)))
            return
        self._waiting.append(rows)
        self._waiting_keys.append(keys)
        if sum(map(len, self._waiting_keys)) >= _SORT_EVERY_ROWS:
            self._sort()

    def drain(self) -> Iterator[tuple[int, Rows]]:
        """Each group, in the order of the keys. Its memory is given up as it is handed over."""
        self._sort()
        for key in sorted(self._groups):
            yield key, join_rows(self._groups.pop(key))

    def _sort(self) -> None:
        if not self._waiting:
            return
        rows, keys = join_rows(self._waiting), np.concatenate(self._waiting_keys)
        self._waiting, self._waiting_keys = [], []
        # NumPy sorts keys of up to 16 bits in linear time.
        order = np.argsort(keys.astype(np.min_scalar_type(keys.max())), kind="stable")
        for key, positions in enumerate(np.split(order, np.cumsum(np.bincount(keys))[:-1])):
            if len(positions):
                self._groups[key].append(rows.take(positions))
