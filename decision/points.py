"""Scores as people read them: out of 100, which is easier than from 0 to 1."""

from allocation.community.formatting import number
from decision.ranking.count import Scores
from decision.ranking.display import told_apart

POINTS = 100


def shown_points(scores: Scores) -> dict[str, str]:
    return told_apart(scores, lambda score, decimals: number(POINTS * score, decimals - 2))


def score_rows(scores: Scores, names: dict[str, str]) -> list[tuple[str, int, str]]:
    """Each method's name, whole points for its bar, and its points as shown."""
    shown = shown_points(scores)
    return [(names[key], round(POINTS * score), shown[key]) for key, score in scores.items()]
