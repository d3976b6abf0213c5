"""From ballots to groups (Li 2022, section 5.2)."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from decision.ranking import ahp
from decision.ranking.record import Group, Preference
from decision.ranking.scoring import TOLERANCE, Floats, fractions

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
