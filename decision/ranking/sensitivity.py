"""Sensitivity analysis of a result. It reads only the record, so it reveals no more than that."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import TypedDict

import numpy as np

from decision.ranking.count import (
    WON,
    Result,
    Scores,
    aggregate_scores,
    count,
    scaled_table,
    scores_by_group,
)
from decision.ranking.record import Record
from decision.ranking.scoring import Floats, fractions, group_scores

RESAMPLES = 1000
SIZES_PERCENT = range(0, 101, 10)


class Resampling(TypedDict):
    seed: int
    rounds: int
    wins: dict[str, int]  # by method, in the order of the ranking


class Sensitivity(TypedDict):
    resampling: Resampling | None  # None with one ballot, or an unknown number of them
    winner_without: dict[str, str]  # by the losing method that is left out


class FullResult(Result):
    firmness: Sensitivity | None  # None unless the ballots chose between methods


def count_with_sensitivity(record: Record) -> FullResult:
    result = count(record)
    if result["outcome"] != WON:
        return {**result, "firmness": None}
    sensitivity: Sensitivity = {
        "resampling": _resampling(record, result["ranking"]),
        "winner_without": {key: _winner_without(record, key) for key in result["ranking"][1:]},
    }
    return {**result, "firmness": sensitivity}


def rankings_by_size(record: Record) -> dict[str, dict[int, Scores]]:
    """By group and its size in per cent: the deciding rule's scores, best first.

    The other groups share the rest in their real proportions (Li 2022, Figure 5.5). Empty unless
    there are two groups or more.
    """
    groups = record.counted_groups
    if len(groups) < 2:
        return {}
    scores = scores_by_group(record)

    def ranked(place: int, part: float) -> Scores:
        others = fractions([group.voters for group in (*groups[:place], *groups[place + 1 :])])
        aggregation = aggregate_scores(record, scores, np.insert(others * (1 - part), place, part))
        return {
            key: aggregation.by_rule[aggregation.decided_by][key] for key in aggregation.ranking
        }

    return {
        group.name: {percent: ranked(place, percent / 100) for percent in SIZES_PERCENT}
        for place, group in enumerate(groups)
    }


def _winner_without(record: Record, dropped: str) -> str:
    methods = {key: values for key, values in record.methods.items() if key != dropped}
    return count(replace(record, methods=methods))["ranking"][0]


def _resampling(record: Record, ranking: list[str]) -> Resampling | None:
    """The bootstrap (Efron 1979): how often each method wins among resampled ballots."""
    if (record.ballot_count or 0) < 2:
        return None
    scaled = scaled_table(record)
    # NumPy promises the same draws in every release for this generator only.
    random = np.random.RandomState(record.seed)
    draws = _resampled_ballots if record.preferences else _resampled_groups
    winners: dict[bytes, str] = {}
    wins: Counter[str] = Counter()
    for weights, sizes in draws(record, random):
        # A small vote has few different draws.
        draw = weights.tobytes() + sizes.tobytes()
        if draw not in winners:
            scores = group_scores(scaled, weights, record.scoring)
            winners[draw] = aggregate_scores(record, scores, sizes).ranking[0]
        wins[winners[draw]] += 1
    return {"seed": record.seed, "rounds": RESAMPLES, "wins": {key: wins[key] for key in ranking}}


def _resampled_ballots(
    record: Record, random: np.random.RandomState
) -> Iterator[tuple[Floats, Floats]]:
    """The groups' weights and sizes, from as many ballots as were cast, drawn with replacement."""
    places: dict[tuple[int, ...], int] = {}
    group_of = np.array([places.setdefault(one.group, len(places)) for one in record.preferences])
    weights = np.array([one.weights for one in record.preferences])
    for _round in range(RESAMPLES):
        drawn = random.randint(len(weights), size=len(weights), dtype=np.int64)
        groups = group_of[drawn]
        sizes = np.bincount(groups).astype(float)
        sums = np.column_stack([np.bincount(groups, column) for column in weights[drawn].T])
        yield sums[sizes > 0].astype(float), sizes[sizes > 0]


def _resampled_groups(
    record: Record, random: np.random.RandomState
) -> Iterator[tuple[Floats, Floats]]:
    """Where only groups are known, each ballot falls to a group with the chance of its size."""
    weights = np.array([group.weights for group in record.counted_groups], float)
    chances = fractions([group.voters for group in record.counted_groups])
    for sizes in random.multinomial(record.ballot_count or 0, chances, RESAMPLES):
        yield weights[sizes > 0], sizes[sizes > 0].astype(float)
