"""Weights from answers about pairs: Saaty's analytic hierarchy process."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from allocation.errors import InputError
from allocation.text import gettext as _
from decision.ranking.scoring import Floats

# `[concern_a, concern_b, ratio]` for each pair. A ratio above 1 means that a matters more.
Comparisons = Sequence[Sequence[Any]]

STRONGEST = 9
SCALE = (*(1 / step for step in range(STRONGEST, 1, -1)), *range(1, STRONGEST + 1))
# Above this consistency ratio, answers are taken to contradict each other.
CONSISTENCY_LIMIT = 0.1
# The mean consistency index of random answers, for 3 to 15 concerns (Saaty 2005).
_RANDOM_INDEX = (0.52, 0.89, 1.11, 1.25, 1.35, 1.40, 1.45, 1.49, 1.52, 1.54, 1.56, 1.58, 1.59)
# Lets 1/9 be written as 0.11.
_WEAKEST = 0.11


@dataclass(frozen=True)
class InconsistentAnswer:
    """An answer as it was given, and the ratio that agrees best with the other answers."""

    concern_a: str
    concern_b: str
    ratio: float
    fitting_ratio: float


def weights_of(concerns: Sequence[str], comparisons: Comparisons) -> dict[str, float]:
    """The principal eigenvector of the matrix of ratios, summing to 1 (Saaty 1977).

        A w = λ_max w,  with A[a, b] = ratio and A[b, a] = 1 / ratio

    Raises InputError unless each pair is compared once, with a ratio from 1/9 to 9.

    >>> round(weights_of(["fairness", "stability"], [("fairness", "stability", 3)])["fairness"], 9)
    0.75
    """
    values, vectors = np.linalg.eig(_matrix(concerns, comparisons))
    principal = vectors[:, values.real.argmax()].real
    return dict(zip(concerns, (principal / principal.sum()).tolist(), strict=True))


def consistency_ratio(concerns: Sequence[str], comparisons: Comparisons) -> float:
    """0 where the answers agree fully, and about 1 for random ones (Saaty 1977).

        CR = (λ_max - n) / (n - 1) / RI(n),  for n concerns and the random index RI

    Raises InputError.
    """
    return _consistency_ratio(_matrix(concerns, comparisons))


def least_fitting(
    concerns: Sequence[str], comparisons: Comparisons, scale: Sequence[float] = SCALE
) -> InconsistentAnswer | None:
    """The answer whose change, to a ratio on `scale`, helps most; None if they agree well enough.

    Of changes that help equally, the smallest is chosen. Raises InputError.
    """
    matrix = _matrix(concerns, comparisons)
    if _consistency_ratio(matrix) <= CONSISTENCY_LIMIT:
        return None

    def remaining(change: InconsistentAnswer) -> tuple[float, float]:
        row, column = concerns.index(change.concern_a), concerns.index(change.concern_b)
        changed = matrix.copy()
        changed[row, column], changed[column, row] = change.fitting_ratio, 1 / change.fitting_ratio
        step = abs(math.log(change.fitting_ratio / change.ratio))
        return round(_consistency_ratio(changed), 9), round(step, 9)

    changes = (
        InconsistentAnswer(a, b, ratio, other) for a, b, ratio in comparisons for other in scale
    )
    return min(changes, key=remaining)


def _consistency_ratio(matrix: Floats) -> float:
    size = len(matrix)
    if size < 3:
        return 0.0
    index = (float(np.linalg.eigvals(matrix).real.max()) - size) / (size - 1)
    return max(index, 0) / _RANDOM_INDEX[min(size - 3, len(_RANDOM_INDEX) - 1)]


def _matrix(concerns: Sequence[str], comparisons: Comparisons) -> Floats:
    matrix = np.identity(len(concerns))
    for a, b, ratio in comparisons:
        pair = {"a": a, "b": b, "known": ", ".join(concerns)}
        if a == b or a not in concerns or b not in concerns:
            message = _("“%(a)s” and “%(b)s” are not a pair on this ballot. Use two of: %(known)s.")
            raise InputError(message % pair, code="unknown_pair", field="comparisons")
        row, column = concerns.index(a), concerns.index(b)
        if matrix[row, column]:
            message = _("“%(a)s” and “%(b)s” are compared twice. Keep one answer.")
            raise InputError(message % pair, code="pair_repeated", field="comparisons")
        if not _WEAKEST <= ratio <= STRONGEST:
            message = _("Compare “%(a)s” and “%(b)s” with a ratio from 1/9 to 9.")
            raise InputError(message % pair, code="ratio_off_scale", field="comparisons")
        matrix[row, column], matrix[column, row] = ratio, 1 / ratio
    for row, column in combinations(range(len(concerns)), 2):
        if not matrix[row, column]:
            message = _("“%(a)s” and “%(b)s” are not compared. Give an answer for every pair.")
            pair = {"a": concerns[row], "b": concerns[column]}
            raise InputError(message % pair, code="pair_missing", field="comparisons")
    return matrix
