"""Units of energy and of average power."""

import numpy as np
from numpy.typing import NDArray

from allocation.readers.rows import NO_VALUE

# Milliwatt-hours in a unit of energy, and milliwatts in a unit of power.
MILLI_PER_UNIT = {"Wh": 10**3, "kWh": 10**6, "MWh": 10**9, "W": 10**3, "kW": 10**6}
POWER_UNITS = ("W", "kW")


def unit_named(text: str) -> str | None:
    return next((unit for unit in MILLI_PER_UNIT if unit.lower() == text.strip().lower()), None)


def power_to_energy(milli_w: NDArray[np.int64], step_s: int) -> NDArray[np.int64]:
    """Rounded along the running total, so that thirds of a milliwatt-hour do not add up."""
    filled = milli_w != NO_VALUE
    totals = np.cumsum(np.where(filled, milli_w, 0)) * (step_s // 60)
    return np.where(filled, np.diff((totals + 30) // 60, prepend=0), NO_VALUE)
