"""The groups' scores for the methods.

Tables are methods by criteria. Weights go by criterion, in one row or in a row for each group.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

# Differences this small, relative to the values, come from floating-point arithmetic alone.
TOLERANCE = 1e-9


def scale_criteria(table: Floats, higher_is_better: Sequence[bool]) -> Floats:
    """Min-max normalisation: (x - worst) / (best - worst), and 0 where all methods are equal.

    >>> scale_criteria(np.array([[1, 4, 7], [2, 2, 7], [4, 1, 7]]), [True, False, True]).round(2)
    array([[0.  , 0.  , 0.  ],
           [0.33, 0.67, 0.  ],
           [1.  , 1.  , 0.  ]])
    """
    signed = np.where(higher_is_better, table, -table)
    return _min_max_normalise(signed.T, if_equal=0).T


def topsis(scaled: Floats, weights: Floats) -> Floats:
    """TOPSIS: each method's closeness to the ideal point, from 0 to 1.

        v[i, j] = weights[j] * scaled[i, j]
        d⁺[i] = ‖v[i] - max v‖,  d⁻[i] = ‖v[i] - min v‖,  Euclidean, over the criteria j
        closeness[i] = d⁻[i] / (d⁺[i] + d⁻[i])

    Hwang and Yoon (1981), as in Li (2022), equations 5.7 to 5.9.

    >>> topsis(np.array([[1.0, 0], [0, 1]]), np.array([0.75, 0.25]))
    array([0.75, 0.25])
    """
    weighted = scaled * weights[..., None, :]
    to_best = np.linalg.norm(weighted - weighted.max(axis=-2, keepdims=True), axis=-1)
    to_worst = np.linalg.norm(weighted - weighted.min(axis=-2, keepdims=True), axis=-1)
    both = to_best + to_worst
    return np.divide(to_worst, both, out=np.zeros_like(both), where=both > 0)


def ahp(scaled: Floats, weights: Floats) -> Floats:
    """AHP: each method's weighted priority, from grades of 1, the best, to 9.

        p[i, j] = 1 / (9 - 8 * scaled[i, j])
        priority[i] = Σ_j weights[j] * p[i, j] / Σ_k p[k, j]

    Saaty (1977), as in Abdelmotteleb (2018), chapter 4.

    >>> ahp(np.array([[1.0, 0], [0, 1]]), np.array([0.75, 0.25]))
    array([0.7, 0.3])
    """
    priorities = 1 / (9 - 8 * scaled)
    return weights @ (priorities / priorities.sum(axis=0)).T


SCORINGS: dict[str, Callable[[Floats, Floats], Floats]] = {"topsis": topsis, "ahp": ahp}


def group_scores(scaled: Floats, weights: ArrayLike, scoring: str) -> Floats:
    """From 0 for the group's worst method to 1 for its best; all 1 if they are equal."""
    return _min_max_normalise(SCORINGS[scoring](scaled, fractions(weights)), if_equal=1)


def fractions(amounts: ArrayLike) -> Floats:
    """Each row of amounts, scaled to sum to 1."""
    # Dividing by the largest first keeps the sum of huge numbers finite.
    relative = np.array(amounts, float)
    relative /= relative.max(axis=-1, keepdims=True)
    relative /= relative.sum(axis=-1, keepdims=True)
    return relative


def _min_max_normalise(values: Floats, *, if_equal: float) -> Floats:
    """Each row from 0 to 1."""
    largest = np.abs(values).max(axis=-1, keepdims=True)
    relative = values / np.where(largest > 0, largest, 1)
    above_worst = relative - relative.min(axis=-1, keepdims=True)
    spread = above_worst.max(axis=-1, keepdims=True)
    # A geometric mean would blow a left-over 1e-17 up into a real score.
    stretched = np.where(above_worst <= TOLERANCE, 0, above_worst / np.maximum(spread, TOLERANCE))
    return np.where(spread <= TOLERANCE, if_equal, stretched)
