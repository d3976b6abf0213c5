"""What one more kWh costs a member under a method: all that a flexible load needs to know."""

from dataclasses import dataclass

from allocation.engine.arrays import Floats


@dataclass(frozen=True, eq=False)
class Levels:
    """A member pays the fee of one level, and extra for what they draw above it."""

    kw: Floats
    fees: Floats  # for the window
    excess_per_kwh: float
    chosen_kw: Floats  # by member; NaN for those who are on their cheapest


@dataclass(frozen=True)
class OwnPeak:
    per_kw: float  # of a member's highest use in the window


@dataclass(frozen=True, eq=False)
class SharedLimit:
    """Everyone pays extra once the community as a whole has used up the room."""

    room_kwh: Floats  # per slot
    excess_per_kwh: float


@dataclass(frozen=True, eq=False)
class PriceSignal:
    """In money as it is billed: after the rates are scaled to the window's cost."""

    per_kwh: Floats | float = 0.0
    limit: Levels | OwnPeak | SharedLimit | None = None
