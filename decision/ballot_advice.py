"""What a voter is told about their answers before casting them. Nothing here is stored."""

from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal

from allocation.community.models import Member
from allocation.comparison.periods import periods_of, span_in_words
from allocation.comparison.queries import member_costs
from decision.casting import check_answers, concern_ids
from decision.models import Vote
from decision.paper import method_names
from decision.preview import method_scores
from decision.ranking import ahp


@dataclass(frozen=True)
class FavouredMethod:
    key: str
    name: str
    score: float
    own_cost: Decimal | None

    @property
    def points(self) -> float:
        return 100 * self.score


@dataclass(frozen=True)
class Advice:
    methods: list[FavouredMethod]
    # The months that the costs cover, in words. Empty without costs.
    cost_span: str
    consistency_ratio: float | None
    least_fitting: ahp.Misfit | None

    @property
    def has_payout(self) -> bool:
        return any(method.own_cost and method.own_cost < 0 for method in self.methods)


def advise(
    vote: Vote,
    member: Member | None,
    *,
    ticked: Collection[str] = (),
    comparisons: ahp.Comparisons = (),
) -> Advice:
    """With the costs of `member`, if there is one. Raises InputError."""
    check_answers(vote, ticked, comparisons)
    assert vote.comparison is not None
    costs = (
        member_costs(vote.comparison, member, periods_of(vote.comparison)[0]) if member else None
    )
    names, concerns = method_names(vote.paper), concern_ids(vote)
    return Advice(
        methods=[
            FavouredMethod(key, names[key], score, costs.methods[key] if costs else None)
            for key, score in method_scores(vote, ticked=ticked, comparisons=comparisons).items()
        ],
        cost_span=span_in_words(costs.months) if costs else "",
        consistency_ratio=ahp.consistency_ratio(concerns, comparisons) if comparisons else None,
        least_fitting=ahp.least_fitting(concerns, comparisons) if comparisons else None,
    )
