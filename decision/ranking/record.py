"""Everything that a count needs, and how ballots form its groups (Li 2022, section 5.2)."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from decision.ranking import ahp
from decision.ranking.scoring import TOLERANCE, Floats, fractions

SEEDS = 2**32
CHANNELS = ("online", "paper", "proxy")
BY_MEMBERS, BY_SHARES = "members", "shares"


@dataclass(frozen=True)
class Criterion:
    name: str
    better: str  # "higher" or "lower"


@dataclass(frozen=True)
class Group:
    """Voters who want the same. `weights` go by criterion; `voters` is their voting weight."""

    name: str
    weights: Sequence[float]
    voters: float


@dataclass(frozen=True)
class Preference:
    """What one ballot says. `group` holds places of concerns, and `weights` go by criterion."""

    group: tuple[int, ...]
    weights: tuple[float, ...]


@dataclass(frozen=True)
class Turnout:
    """`part` is how much of the roll's voting weight took part, from 0 to 1."""

    roll: int
    channels: Mapping[str, int]
    part: float


@dataclass(frozen=True, kw_only=True)
class Record:
    """`methods` holds each method's value on each criterion, in the order on the ballot."""

    criteria: Sequence[Criterion]
    methods: Mapping[str, Sequence[float]]
    groups: Sequence[Group]
    scoring: str = "topsis"
    rule: str = "mean"
    weighting: str = BY_MEMBERS
    quorum: float = 0
    turnout: Turnout | None = None
    seed: int = 0
    # Empty where only the groups are published.
    preferences: Sequence[Preference] = ()
    ballot_count: int | None = None
    # Which costs the vote was about, if the record says. It is not counted.
    question: str = ""

    @property
    def counted_groups(self) -> list[Group]:
        return [group for group in self.groups if group.voters > 0]


# Joins the concerns of a group into its name.
JOINER = "+"


class Concerns:
    """What a ballot asks about, and the criteria behind each concern."""

    def __init__(self, concerns: Mapping[str, Collection[str]], criteria: Sequence[str]) -> None:
        self.names = list(concerns)
        self._covers = np.array([[one in own for one in criteria] for own in concerns.values()])

    def preference(
        self, *, ticked: Collection[str] = (), comparisons: ahp.Comparisons = ()
    ) -> Preference:
        """What a quick ballot says or, without ticks, a detailed one. Raises InputError."""
        if ticked:
            group = tuple(place for place, name in enumerate(self.names) if name in ticked)
            return Preference(group, tuple(self._ticked(group).tolist()))
        by_concern = np.array(list(ahp.weights_of(self.names, comparisons).values()))
        weights = fractions((self._covers * by_concern[:, None]).max(axis=0))
        return Preference(self._nearest_group(by_concern, weights), tuple(weights.tolist()))

    def form_groups(
        self, preferences: Sequence[Preference], voting_weights: Sequence[float] | None = None
    ) -> list[Group]:
        """A group's weights are the mean over its ballots, and its size is their voting weight.

        The order is fixed by the concerns, so it tells nothing about who voted when.
        """
        weights, sizes = defaultdict(list), defaultdict(list)
        for one, size in zip(preferences, voting_weights or [1] * len(preferences), strict=True):
            weights[one.group].append(one.weights)
            sizes[one.group].append(size)
        return [
            Group(
                JOINER.join(self.names[place] for place in group),
                [math.fsum(column) / len(column) for column in zip(*weights[group], strict=True)],
                sum(sizes[group]),
            )
            for group in sorted(weights, key=lambda group: (len(group), group))
        ]

    def _ticked(self, group: Sequence[int]) -> Floats:
        return fractions(self._covers[list(group)].any(axis=0))

    def _nearest_group(self, by_concern: Floats, weights: Floats) -> tuple[int, ...]:
        """By cosine; of two that are equally near, the one with fewer concerns."""
        # The nearest group always holds the heaviest concerns, so the others need no trying.
        heaviest_first = np.argsort(-by_concern, kind="stable").tolist()
        groups = [heaviest_first[:size] for size in range(1, len(self.names) + 1)]
        closeness = [ticks @ weights / np.linalg.norm(ticks) for ticks in map(self._ticked, groups)]
        nearest = np.array(closeness) >= max(closeness) - TOLERANCE
        return tuple(sorted(groups[nearest.argmax()]))
