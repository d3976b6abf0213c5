"""The value columns of a meter table as whole milliwatt-hours."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from allocation.engine.series import MILLI_WH_PER_KWH
from allocation.readers.columns import Column
from allocation.readers.numbers import PlacedTexts, plain_numbers, settle_decimal_mark
from allocation.readers.problems import quoted
from allocation.readers.rows import NO_VALUE, narrow
from allocation.readers.source import Source
from allocation.readers.table import Batch, Table
from allocation.text import gettext as _

TOTAL = Column("total", ["totals", "total kwh", "sum", "summe", "gesamt", "totaal", "totale"])

_MOST_KWH_PER_INTERVAL = 100_000
_UNIT_CELL = re.compile(r"\W*(kwh)?\W*", re.IGNORECASE)


def read_energies(
    table: Table, positions: list[int], *, stamp_at: int, signed: bool
) -> Iterator[tuple[Batch, NDArray[Any]]]:
    """Each batch with its milliwatt-hours by value column and row."""
    source = table.source
    samples = (_cells(batch, positions)[0] for batch in _reading_batches(table, stamp_at))
    mark = settle_decimal_mark(source, table.separator, samples)
    for batch in _reading_batches(table, stamp_at):
        cells, codes = _cells(batch, positions)
        kwh = plain_numbers(source, cells, mark).cast(pa.float64()).to_numpy(zero_copy_only=False)
        _refuse_impossible(source, cells, kwh, signed=signed)
        milli_wh = np.rint(np.nan_to_num(kwh) * MILLI_WH_PER_KWH).astype(np.int64)
        yield batch, narrow(np.where(np.isnan(kwh), NO_VALUE, milli_wh)).take(codes)


def _reading_batches(table: Table, stamp_at: int) -> Iterator[Batch]:
    """Without a row of units above the readings, or a row of totals below them."""
    for batch in table.batches():
        first, end = 0, len(batch.lines)
        if all(_UNIT_CELL.fullmatch(column[0].as_py()) for column in batch.columns):
            first = 1
        if TOTAL.positions([batch.columns[stamp_at][-1].as_py()]):
            end -= 1
            table.source.warn(int(batch.lines[-1]), _("The row of totals was left out."))
        if first < end:
            yield Batch(batch.lines[first:end], [column[first:end] for column in batch.columns])


def _cells(batch: Batch, positions: list[int]) -> tuple[PlacedTexts, NDArray[np.int32]]:
    texts, codes = batch.distinct(positions)
    texts = pc.replace_substring_regex(texts, r"(?i)(\d)\pZ*kwh$", r"\1")
    return (texts, lambda code: int(batch.lines[(codes == code).any(axis=0).argmax()])), codes


def _refuse_impossible(
    source: Source, cells: PlacedTexts, kwh: NDArray[np.float64], *, signed: bool
) -> None:
    texts, line_of = cells
    too_large = _(
        "%(value)s is more than %(most)s kWh in one interval. Give the energy of each interval "
        "in kWh, not the meter's running total."
    )
    negative = _(
        "%(value)s is negative. Give import and export as positive amounts, each in its own "
        "column, and leave the cell empty if the value is not known."
    )
    for wrong, message in (
        (np.abs(kwh) > _MOST_KWH_PER_INTERVAL, too_large),
        ((kwh < -0.5 / MILLI_WH_PER_KWH) & (not signed), negative),
    ):
        if wrong.any():
            index = int(wrong.argmax())
            value = quoted(texts[index].as_py())
            raise source.error(line_of(index), message, value=value, most=_MOST_KWH_PER_INTERVAL)
