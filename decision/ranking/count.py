"""From a record to a ranking (Li 2022, section 5.2)."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import TypedDict

import numpy as np

from decision.ranking.record import Record
from decision.ranking.scoring import TOLERANCE, Floats, fractions, group_scores, scale_criteria

Scores = dict[str, float]

# Each takes the scores as groups by methods, and the groups' sizes as fractions.
_RULES: dict[str, Callable[[Floats, Floats], Floats]] = {
    "mean": lambda scores, sizes: sizes @ scores,
    "geometric_mean": lambda scores, sizes: np.prod(scores ** sizes[:, None], axis=0),
    "maximin": lambda scores, sizes: scores.min(axis=0),
    "minimax": lambda scores, sizes: scores.max(axis=0),
}
# Minimax never binds: it picks the method that nobody likes much.
BINDING_RULES = ("mean", "geometric_mean", "maximin")
BALLOT_ORDER = "ballot_order"


class TieBreak(TypedDict):
    """Two neighbours in the ranking that the deciding rule could not tell apart."""

    above: str
    below: str
    by: str  # "maximin", "mean" or BALLOT_ORDER


class Result(TypedDict):
    """Plain JSON. Without voters, the scores and the ranking are empty."""

    groups: dict[str, Scores]
    mean: Scores
    geometric_mean: Scores
    maximin: Scores
    minimax: Scores
    ranking: list[str]
    rule: str
    decided_by: str  # `rule`, or "mean" where that gave every method 0
    tie_breaks: list[TieBreak]


def count(record: Record) -> Result:
    by_group, by_rule = _scores(record)
    decided_by = record.rule
    if by_group and not any(by_rule[record.rule].values()):
        decided_by = "mean"
    ranking, tie_breaks = _rank(list(by_rule["mean"]), [decided_by, "maximin", "mean"], by_rule)
    return {
        "groups": by_group,
        "mean": by_rule["mean"],
        "geometric_mean": by_rule["geometric_mean"],
        "maximin": by_rule["maximin"],
        "minimax": by_rule["minimax"],
        "ranking": ranking,
        "rule": record.rule,
        "decided_by": decided_by,
        "tie_breaks": [tie for tie in tie_breaks if tie["by"] != decided_by],
    }


def _scores(record: Record) -> tuple[dict[str, Scores], dict[str, Scores]]:
    groups = [group for group in record.groups if group.voters > 0]
    if not groups:
        return {}, {rule: {} for rule in _RULES}
    scaled = scale_criteria(
        np.array(list(record.methods.values()), float),
        [criterion.better == "higher" for criterion in record.criteria],
    )
    scores = np.array([group_scores(scaled, group.weights, record.scoring) for group in groups])
    sizes = fractions([group.voters for group in groups])

    def by_method(values: Floats) -> Scores:
        return dict(zip(record.methods, values.clip(0, 1).tolist(), strict=True))

    return (
        {group.name: by_method(row) for group, row in zip(groups, scores, strict=True)},
        {rule: by_method(combine(scores, sizes)) for rule, combine in _RULES.items()},
    )


def _rank(
    methods: list[str], rules: Sequence[str], by_rule: Mapping[str, Scores]
) -> tuple[list[str], list[TieBreak]]:
    """Order by the first rule, and its ties by the next; name what parts each two neighbours."""
    rule = rules[0] if rules else BALLOT_ORDER
    tiers = _tiers(methods, by_rule[rule]) if rules else [[method] for method in methods]
    ranking: list[str] = []
    parted: list[TieBreak] = []
    for tier in tiers:
        order, within = _rank(tier, rules[1:], by_rule) if len(tier) > 1 else (tier, [])
        if ranking:
            parted.append({"above": ranking[-1], "below": order[0], "by": rule})
        ranking += order
        parted += within
    return ranking, parted


def _tiers(methods: list[str], scores: Scores) -> list[list[str]]:
    """Sets of equal scores, best first, each in the order given."""
    best_first = sorted(methods, key=lambda method: -scores[method])
    tiers = [[method] for method in best_first[:1]]
    for above, below in pairwise(best_first):
        if scores[above] - scores[below] > TOLERANCE:
            tiers.append([])
        tiers[-1].append(below)
    return [sorted(tier, key=methods.index) for tier in tiers]
