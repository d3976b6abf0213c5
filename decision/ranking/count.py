"""From a record to a ranking (Li 2022, section 5.2)."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Literal, NamedTuple, TypedDict, cast

import numpy as np

from decision.ranking.record import Group, Record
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

WON, ONLY_METHOD, ALL_TIED = "won", "only_method", "all_tied"
NO_BALLOTS, NO_QUORUM = "no_ballots", "no_quorum"
OUTCOMES = (WON, ONLY_METHOD, ALL_TIED, NO_BALLOTS, NO_QUORUM)

# The steps to which a vote by shares rounds what it publishes.
_COARSEST_PERCENT = Fraction(5)
_STEPS_PERCENT = (_COARSEST_PERCENT, *(Fraction(1, 10**places) for places in range(10)))


class TieBreak(TypedDict):
    """Two neighbours in the ranking that the deciding rule could not tell apart."""

    above: str
    below: str
    by: str  # "maximin", "mean" or BALLOT_ORDER


class Result(TypedDict):
    """Plain JSON. Without ballots or a quorum, the scores and the ranking are empty."""

    outcome: str  # one of OUTCOMES
    groups: dict[str, Scores]
    mean: Scores
    geometric_mean: Scores
    maximin: Scores
    minimax: Scores
    ranking: list[str]
    rule: str
    decided_by: str  # `rule`, or "mean" where that gave every method 0
    tie_breaks: list[TieBreak]


class Aggregation(NamedTuple):
    by_rule: dict[str, Scores]
    decided_by: str
    ranking: list[str]
    tie_breaks: list[TieBreak]


def count(record: Record) -> Result:
    groups = record.counted_groups
    by_group: dict[str, Scores] = {}
    aggregation = Aggregation({rule: {} for rule in _RULES}, record.rule, [], [])
    if not groups:
        outcome = NO_BALLOTS
    elif record.turnout and record.turnout.part < record.quorum:
        outcome = NO_QUORUM
    else:
        scores = scores_by_group(record)
        for group, row in zip(groups, scores, strict=True):
            by_group[group.name] = _by_method(record, row)
        aggregation = aggregate_scores(
            record, scores, np.array([one.voters for one in groups], float)
        )
        outcome = _outcome(aggregation)
    return {
        "outcome": outcome,
        "groups": by_group,
        "mean": aggregation.by_rule["mean"],
        "geometric_mean": aggregation.by_rule["geometric_mean"],
        "maximin": aggregation.by_rule["maximin"],
        "minimax": aggregation.by_rule["minimax"],
        "ranking": aggregation.ranking,
        "rule": record.rule,
        "decided_by": aggregation.decided_by,
        "tie_breaks": aggregation.tie_breaks,
    }


def scores_by_group(record: Record) -> Floats:
    """The counted groups by methods."""
    weights = [group.weights for group in record.counted_groups]
    return group_scores(scaled_table(record), weights, record.scoring)


def scaled_table(record: Record) -> Floats:
    return scale_criteria(
        np.array(list(record.methods.values()), float),
        [criterion.better == "higher" for criterion in record.criteria],
    )


def aggregate_scores(record: Record, scores: Floats, sizes: Floats) -> Aggregation:
    """Combine the scores s[g, i] of groups g with sizes n[g] that sum to 1 (Li 2022, section 5.2).

        mean[i] = Σ_g n[g] * s[g, i]        geometric_mean[i] = Π_g s[g, i] ** n[g]
        maximin[i] = min_g s[g, i]          minimax[i] = max_g s[g, i]

    The record's rule ranks; maximin, the mean and the ballot's order then break ties, in that
    order. A group of size 0 takes no part.
    """
    scores, sizes = scores[sizes > 0], fractions(sizes[sizes > 0])
    by_rule = {rule: _by_method(record, combine(scores, sizes)) for rule, combine in _RULES.items()}
    decided_by = record.rule if any(by_rule[record.rule].values()) else "mean"
    ranking, separators = _rank(list(record.methods), [decided_by, "maximin", "mean"], by_rule)
    ties = [tie for tie in separators if tie["by"] != decided_by]
    return Aggregation(by_rule, decided_by, ranking, ties)


def scores_under(result: Result, rule: str) -> Scores:
    return result[cast(Literal["mean", "geometric_mean", "maximin", "minimax"], rule)]


def first_choices(result: Result, rule: str) -> list[str]:
    """The methods that one of the four rules puts first, in the order of the ranking."""
    scores = scores_under(result, rule)
    if rule == "minimax":
        scores = {method: -score for method, score in scores.items()}
    return tiers_of(result["ranking"], scores)[0]


def tiers_of(methods: list[str], scores: Scores) -> list[list[str]]:
    """Sets of equal scores, best first, each in the order given."""
    best_first = sorted(methods, key=lambda method: -scores[method])
    tiers = [[method] for method in best_first[:1]]
    for above, below in pairwise(best_first):
        if scores[above] - scores[below] > TOLERANCE:
            tiers.append([])
        tiers[-1].append(below)
    return [sorted(tier, key=methods.index) for tier in tiers]


def _outcome(aggregation: Aggregation) -> str:
    if len(aggregation.ranking) == 1:
        return ONLY_METHOD
    unsettled = sum(tie["by"] == BALLOT_ORDER for tie in aggregation.tie_breaks)
    return ALL_TIED if unsettled == len(aggregation.ranking) - 1 else WON


def _by_method(record: Record, values: Floats) -> Scores:
    return dict(zip(record.methods, values.clip(0, 1).tolist(), strict=True))


def _rank(
    methods: list[str], rules: Sequence[str], by_rule: Mapping[str, Scores]
) -> tuple[list[str], list[TieBreak]]:
    """Order by the first rule, and its ties by the next; name what parts each two neighbours."""
    rule = rules[0] if rules else BALLOT_ORDER
    tiers = tiers_of(methods, by_rule[rule]) if rules else [[method] for method in methods]
    ranking: list[str] = []
    separators: list[TieBreak] = []
    for tier in tiers:
        order, within = _rank(tier, rules[1:], by_rule) if len(tier) > 1 else (tier, [])
        if ranking:
            separators.append({"above": ranking[-1], "below": order[0], "by": rule})
        ranking += order
        separators += within
    return ranking, separators


def rounded_groups(record: Record) -> list[Group]:
    """Sizes in per cent, rounded as coarsely as leaves the ranking and its ties as they are.

    Exact sizes could be added up from people's shares, and so tell how they voted.
    """
    if not record.groups:
        return []
    exact = _order(record)
    percents = (100 * fractions([group.voters for group in record.groups])).tolist()
    for step in _STEPS_PERCENT:
        groups = [
            replace(group, voters=float(max(round(percent / step), 1) * step))
            for group, percent in zip(record.groups, percents, strict=True)
        ]
        if _order(replace(record, groups=groups)) == exact:
            break
    return groups


def rounded_turnout(turnout: Fraction, quorum: Fraction) -> Fraction:
    """Rounded down, but never from above the quorum to below it.

    >>> rounded_turnout(Fraction(34, 100), quorum=Fraction(1, 3))
    Fraction(1, 3)
    """
    step = _COARSEST_PERCENT / 100
    rounded = math.floor(turnout / step) * step
    return max(rounded, quorum) if turnout >= quorum else rounded


def _order(record: Record) -> tuple[object, ...]:
    result = count(record)
    return result["ranking"], result["tie_breaks"], result["decided_by"], result["outcome"]
