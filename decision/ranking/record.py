"""Everything that a count needs: the indicator table, the groups and the rules."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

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
