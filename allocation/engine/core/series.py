"""Interval readings: what the readers produce, metering stores and the engine consumes."""

from dataclasses import dataclass
from enum import IntEnum, StrEnum

import numpy as np
from numpy.typing import NDArray

MILLI_WH_PER_KWH = 1_000_000


class Direction(StrEnum):
    IMPORT = "import"
    EXPORT = "export"
    # The part of the import that the grid operator credited from the community.
    SHARED = "shared"


class Quality(IntEnum):
    """Stored with every slot, so the numbers never change. Higher is less certain."""

    MEASURED = 0
    OPERATOR_ESTIMATE = 1
    INTERPOLATED = 2
    LIKE_DAYS = 3
    # A manager said that nothing flowed, as before a plant was connected.
    STATED_ZERO = 4
    # Simulated output of a plant that is not yet built.
    MODELLED = 5
    MISSING = 255


@dataclass(frozen=True, eq=False)
class Series:
    """One meter's energy in one direction, in consecutive slots of equal length.

    A meter whose step changes has several series that do not overlap. A missing slot holds 0 in
    `milli_wh` so that sums work; only `quality` tells it from a measured zero.
    """

    meter: str | None
    direction: Direction
    start_s: int
    step_s: int
    milli_wh: NDArray[np.int64]
    quality: NDArray[np.uint8]

    @property
    def end_s(self) -> int:
        return self.start_s + self.step_s * len(self.milli_wh)

    @property
    def is_known(self) -> NDArray[np.bool_]:
        """Per slot: whether it holds a reading or an estimate."""
        return np.asarray(self.quality != Quality.MISSING.value)

    @property
    def is_metered(self) -> NDArray[np.bool_]:
        """Per slot: whether its value came from the meter or its operator."""
        return self.quality < Quality.INTERPOLATED.value

    @property
    def known_s(self) -> int:
        return self.step_s * int(self.is_known.sum())

    @property
    def total_kwh(self) -> float:
        return int(self.milli_wh.sum()) / MILLI_WH_PER_KWH
