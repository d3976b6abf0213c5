"""What a reader is given and what it returns."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import IO, TYPE_CHECKING
from zoneinfo import ZoneInfo

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from allocation.engine.core.series import Series

Content = bytes | Path | IO[bytes]

DATE_ORDERS = ("day-first", "month-first")
DECIMAL_MARKS = ("point", "comma")
STAMP_POSITIONS = ("start", "end")
UNITS = ("kWh", "Wh", "MWh", "kW", "W")
DIRECTIONS = ("import", "export")
VALUE_KINDS = ("interval", "cumulative")
STEPS_MINUTES = (1, 2, 3, 5, 6, 10, 12, 15, 20, 30, 60)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What a file may not say about itself. A `Clarification` names the field that answers it."""

    timezone: str | ZoneInfo | None = None
    plant_meters: Collection[str] = ()
    date_order: str | None = None
    decimal_mark: str | None = None
    encoding: str | None = None
    stamps: str | None = None
    unit: str | None = None
    values: str | None = None
    # For readings whose meter or direction the file does not name.
    meter: str | None = None
    direction: str | None = None
    # The title of the value column to read, where several could be meant.
    column: str | None = None
    # Used only for a meter with too few rows to show its step.
    step_minutes: int | None = None


@dataclass(frozen=True, eq=False)
class PriceSeries:
    """Prices for equal slots in a row, from `start_s` (seconds since 1970, UTC)."""

    start_s: int
    step_s: int
    # NaN where the price is missing.
    per_kwh: NDArray[np.float64]
    currency: str

    @property
    def end_s(self) -> int:
        return self.start_s + self.step_s * len(self.per_kwh)


@dataclass(frozen=True)
class MeterFile:
    format_id: str
    format_name: str
    series: list[Series]
    warnings: list[str]
    name: str = ""
    # Equal for files of one format with the same header. Answers are remembered under it.
    layout_key: str = ""
    # A price file has these and no series.
    prices: PriceSeries | None = None
    # The series come from a simulation, of a plant of `modelled_kwp` where that is known.
    is_modelled: bool = False
    modelled_kwp: float | None = None
    direction_is_assumed: bool = False
    # When the operator made the file, if it says. Where files overlap, the later one counts.
    issued_s: int | None = None
