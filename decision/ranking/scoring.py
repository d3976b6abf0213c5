"""One group's scores for the methods. Tables are methods by criteria."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

# Differences this small, relative to the values, come from floating-point arithmetic alone.
TOLERANCE = 1e-9


def scale_criteria(table: Floats, higher_is_better: Sequence[bool]) -> Floats:
    """Each criterion from 0 for its worst method to 1 for its best; 0 where it is constant."""
    signed = np.where(higher_is_better, table, -table)
    return np.column_stack([_stretch(column, if_equal=0) for column in signed.T])


def topsis(scaled: Floats, weights: Floats) -> Floats:
    """Closeness to the best point (Li 2022, equations 5.7 to 5.9, with Euclidean distances)."""
    weighted = scaled * weights
    to_best = np.linalg.norm(weighted - weighted.max(axis=0), axis=1)
    to_worst = np.linalg.norm(weighted - weighted.min(axis=0), axis=1)
    both = to_best + to_worst
    return np.divide(to_worst, both, out=np.zeros_like(both), where=both > 0)


def ahp(scaled: Floats, weights: Floats) -> Floats:
    """Weighted priorities from grades of 1, the best, to 9 (Abdelmotteleb 2018, chapter 4)."""
    priorities = 1 / (9 - 8 * scaled)
    return priorities / priorities.sum(axis=0) @ weights


SCORINGS: dict[str, Callable[[Floats, Floats], Floats]] = {"topsis": topsis, "ahp": ahp}


def group_scores(scaled: Floats, weights: Sequence[float], scoring: str) -> Floats:
    """From 0 for the group's worst method to 1 for its best; all 1 if they are equal."""
    return _stretch(SCORINGS[scoring](scaled, fractions(weights)), if_equal=1)


def fractions(amounts: ArrayLike) -> Floats:
    """The amounts scaled to sum to 1."""
    # Dividing by the largest first keeps the sum of huge numbers finite.
    relative = np.array(amounts, float)
    relative /= relative.max()
    return relative / relative.sum()


def _stretch(values: Floats, *, if_equal: float) -> Floats:
    relative = values / (np.abs(values).max() or 1)
    above_worst = relative - relative.min()
    if above_worst.max() <= TOLERANCE:
        return np.full_like(values, if_equal)
    # A geometric mean would blow a left-over 1e-17 up into a real score.
    return np.where(above_worst <= TOLERANCE, 0, above_worst / above_worst.max())
