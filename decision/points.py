"""Scores as people read them: out of 100, which is easier than from 0 to 1."""

from allocation.community.formatting import number
from decision.ranking.count import Scores, tiers_of

POINTS = 100
# Enough for the count's tolerance.
_MOST_DECIMALS = 7


def shown_points(scores: Scores) -> dict[str, str]:
    """By method, with so many decimals that two look alike only if the count has them tied."""
    tiers = tiers_of(list(scores), scores)
    for decimals in range(1, _MOST_DECIMALS + 1):
        shown = [number(POINTS * scores[tier[0]], decimals) for tier in tiers]
        if len(set(shown)) == len(tiers):
            break
    return {key: points for tier, points in zip(tiers, shown, strict=True) for key in tier}


def score_rows(scores: Scores, names: dict[str, str]) -> list[tuple[str, int, str]]:
    """Each method's name, whole points for its bar, and its points as shown."""
    shown = shown_points(scores)
    return [(names[key], round(POINTS * score), shown[key]) for key, score in scores.items()]
