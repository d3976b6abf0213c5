"""From ballots to groups (Li 2022, section 5.2)."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence

from decision.ranking.record import Group
from decision.ranking.scoring import fractions

# Joins the concerns of a group into its name.
JOINER = "+"


def form_groups(
    ballots: Iterable[Collection[str]],
    concerns: Mapping[str, Collection[str]],
    criteria: Sequence[str],
) -> list[Group]:
    """One group for each set of ticked concerns, whose criteria all weigh the same.

    The order is fixed by the concerns, so it tells nothing about who voted when.
    """
    names = list(concerns)
    sizes = Counter(tuple(sorted({names.index(name) for name in ticked})) for ticked in ballots)
    groups = []
    for positions in sorted(sizes, key=lambda positions: (len(positions), positions)):
        ticked = [names[position] for position in positions]
        weights = [any(criterion in concerns[name] for name in ticked) for criterion in criteria]
        groups.append(Group(JOINER.join(ticked), fractions(weights).tolist(), sizes[positions]))
    return groups
