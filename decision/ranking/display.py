"""Scores as text, so that two look alike only if the count has them tied."""

from collections.abc import Callable

from decision.ranking.count import Scores, tiers_of

# Decimals of a score from 0 to 1. The most are enough for the count's tolerance.
_FEWEST_DECIMALS, _MOST_DECIMALS = 3, 9


def told_apart(scores: Scores, write: Callable[[float, int], str]) -> dict[str, str]:
    """`write(score, decimals)` for each method, with the fewest decimals that will do."""
    tiers = tiers_of(list(scores), scores)
    for decimals in range(_FEWEST_DECIMALS, _MOST_DECIMALS + 1):
        shown = [write(scores[tier[0]], decimals) for tier in tiers]
        if len(set(shown)) == len(tiers):
            break
    return {key: text for tier, text in zip(tiers, shown, strict=True) for key in tier}
