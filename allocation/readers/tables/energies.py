"""Value columns: what each measures, and its cells as whole milliwatt-hours or milliwatts."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from allocation.engine.core.series import MILLI_WH_PER_KWH, Direction
from allocation.readers.names import Column
from allocation.readers.problems import AmbiguousFileError, FileReport, quoted
from allocation.readers.tables.numbers import (
    PlacedTexts,
    matching,
    plain_numbers,
    settle_decimal_mark,
    wrong_cell,
)
from allocation.readers.tables.rows import NO_VALUE, narrow, widen
from allocation.readers.tables.table import Batch, Table
from allocation.text import first_few, gettext_noop
from allocation.text import gettext as _

# Milliwatt-hours in a unit of energy, and milliwatts in a unit of power.
MILLI_PER_UNIT = {"Wh": 10**3, "kWh": 10**6, "MWh": 10**9, "W": 10**3, "kW": 10**6}
POWER_UNITS = ("W", "kW")
TOTAL = Column("total", ["totals", "total kwh", "sum", "summe", "gesamt", "totaal", "totale"])

_MOST_KWH_PER_INTERVAL = 100_000
_MOST_KWH_ON_A_REGISTER = 1_000_000_000
_UNIT = r"(?:[km]?wh|k?w)"
_UNIT_CELL = re.compile(rf"\W*{_UNIT}?\W*", re.IGNORECASE)
METER_WARNINGS = {
    "gaps": gettext_noop("Some readings are missing for %(meters)s."),
    "step_changes": gettext_noop("The length of the intervals changes for %(meters)s."),
    "coarser_step": gettext_noop(
        "Regular empty cells were read as longer intervals for %(meters)s."
    ),
    "meters_without_readings": gettext_noop("There are no readings at all for %(meters)s."),
}


def unit_named(text: str) -> str | None:
    return next((unit for unit in MILLI_PER_UNIT if unit.lower() == text.strip().lower()), None)


def power_to_energy(milli_w: NDArray[np.int64], step_s: int) -> NDArray[np.int64]:
    """Rounded along the running total, so that thirds of a milliwatt-hour do not add up."""
    filled = milli_w != NO_VALUE
    totals = np.cumsum(np.where(filled, milli_w, 0)) * (step_s // 60)
    return np.where(filled, np.diff((totals + 30) // 60, prepend=0), NO_VALUE)


@dataclass(frozen=True)
class Channel:
    """If `signed`, a negative value flows the other way."""

    meter: str | None
    direction: Direction
    signed: bool = False
    # None leaves it to the options.
    unit: str | None = None
    # The column that says whether the value was measured.
    quality_at: int | None = None

    @property
    def is_power(self) -> bool:
        return self.unit in POWER_UNITS


def shown_meter(meter: str | None) -> str:
    return _("(no name)") if meter is None else quoted(meter)


def warn_about_meters(report: FileReport, code: str, meters: Iterable[str | None]) -> None:
    """Names the first few, each once; says nothing if there are none."""
    if names := first_few([shown_meter(meter) for meter in dict.fromkeys(meters)]):
        report.warn(None, _(METER_WARNINGS[code]), code=code, meters=names)


class Energies:
    """Reads the columns at `positions`, with the decimal mark that `samples` show."""

    def __init__(
        self,
        table: Table,
        positions: list[int],
        samples: Iterable[Batch],
        *,
        signed: bool = False,
        cumulative: bool = False,
        may_group_thousands: bool = True,
    ) -> None:
        self._source = table.source
        self._positions = positions
        self._signed = signed
        self._most_kwh = _MOST_KWH_ON_A_REGISTER if cumulative else _MOST_KWH_PER_INTERVAL
        self._has_commas = False
        try:
            self._mark = settle_decimal_mark(table.source, table.separator, self._texts(samples))
        except AmbiguousFileError:
            if may_group_thousands:
                raise
            self._mark = "comma" if self._has_commas else "point"

    def read(self, batch: Batch, scales: NDArray[Any]) -> NDArray[Any]:
        """By value column and row. `scales` has each cell's unit in thousandths, or broadcasts."""
        if scales.min() == scales.max():
            return self._scaled(batch, self._positions, int(scales.min()))
        scales = np.broadcast_to(scales, (len(self._positions), len(batch.lines)))
        values = np.empty(scales.shape, dtype=np.int64)
        for index, position in enumerate(self._positions):
            for scale in np.unique(scales[index]).tolist():
                at = np.flatnonzero(scales[index] == scale)
                some = Batch(batch.lines[at], [batch.columns[position].take(at)])
                values[index, at] = widen(self._scaled(some, [0], scale)[0])
        return narrow(values)

    def _texts(self, samples: Iterable[Batch]) -> Iterator[PlacedTexts]:
        for batch in samples:
            cells, _codes = _cells(batch, self._positions, _UNIT)
            self._has_commas |= bool(matching(cells[0], ",").any())
            yield cells

    def _scaled(self, batch: Batch, positions: list[int], scale: int) -> NDArray[Any]:
        units = "|".join(unit for unit, size in MILLI_PER_UNIT.items() if size == scale)
        cells, codes = _cells(batch, positions, f"(?:{units})")
        numbers = plain_numbers(self._source, cells, self._mark).cast(pa.float64())
        kwh = numbers.to_numpy(zero_copy_only=False).clip(-1e18, 1e18) * (scale / MILLI_WH_PER_KWH)
        self._refuse_impossible(cells, kwh)
        milli_wh = np.rint(np.nan_to_num(kwh) * MILLI_WH_PER_KWH).astype(np.int64)
        return narrow(np.where(np.isnan(kwh), NO_VALUE, milli_wh)).take(codes)

    def _refuse_impossible(self, cells: PlacedTexts, kwh: NDArray[np.float64]) -> None:
        too_large = _(
            "%(value)s is more than %(most)s kWh in one interval. Give the energy of each interval "
            "in kWh, not the meter's running total."
        )
        negative = _(
            "%(value)s is negative. Give import and export as positive amounts, each in its own "
            "column, and leave the cell empty if the value is not known."
        )
        for wrong, message, code in (
            (np.abs(kwh) > self._most_kwh, too_large, "value_too_large"),
            ((kwh < -0.5 / MILLI_WH_PER_KWH) & (not self._signed), negative, "negative_value"),
        ):
            if wrong.any():
                index = int(wrong.argmax())
                raise wrong_cell(self._source, cells, index, message, code, most=self._most_kwh)


def reading_batches(
    table: Table, stamp_at: int, distinct_at: Sequence[Sequence[int]] = ()
) -> Iterator[Batch]:
    """Without a row of units above the readings, or a row of totals below them."""
    for batch in table.batches(distinct_at):
        first, end = 0, len(batch.lines)
        if all(_UNIT_CELL.fullmatch(column[0].as_py()) for column in batch.columns):
            first = 1
        stamp, leftmost = (batch.columns[at][-1].as_py() for at in (stamp_at, 0))
        if TOTAL.positions([stamp.strip() or leftmost]):
            end -= 1
            message = _("The row of totals was left out.")
            table.source.warn(int(batch.lines[-1]), message, code="totals_left_out")
        if end - first == len(batch.lines):
            yield batch
        elif first < end:
            yield Batch(batch.lines[first:end], [column[first:end] for column in batch.columns])


def _cells(batch: Batch, positions: list[int], unit: str) -> tuple[PlacedTexts, NDArray[np.int32]]:
    texts, codes = batch.distinct(positions)
    # The full pattern takes longer to compile than a batch of bare numbers takes to read.
    if matching(texts, r"\D$").any():
        texts = pc.replace_substring_regex(texts, rf"(?i)(\d)\pZ*{unit}$", r"\1")
    return (texts, lambda code: int(batch.lines[(codes == code).any(axis=0).argmax()])), codes
