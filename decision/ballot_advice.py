"""What a voter is told about their answers before casting them. Nothing here is stored."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from decimal import Decimal

from allocation.community.models import Member
from allocation.comparison.periods import periods_of, span_in_words
from allocation.comparison.queries import member_costs
from decision.casting import check_answers
from decision.models import Vote
from decision.paper import concern_ids, method_names
from decision.points import POINTS
from decision.ranking import ahp
from decision.ranking.count import count
from decision.record import blank_record, concerns_of


@dataclass(frozen=True)
class FavouredMethod:
    key: str
    name: str
    score: float
    own_cost: Decimal | None

    @property
    def points(self) -> float:
        return POINTS * self.score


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
    names, concerns = method_names(vote.paper), concern_ids(vote.paper)
    return Advice(
        methods=[
            FavouredMethod(key, names[key], score, costs.methods[key] if costs else None)
            for key, score in method_scores(vote, ticked=ticked, comparisons=comparisons).items()
        ],
        cost_span=span_in_words(costs.months) if costs else "",
        consistency_ratio=ahp.consistency_ratio(concerns, comparisons) if comparisons else None,
        least_fitting=ahp.least_fitting(concerns, comparisons) if comparisons else None,
    )


def method_scores(
    vote: Vote, *, ticked: Collection[str] = (), comparisons: ahp.Comparisons = ()
) -> dict[str, float]:
    """What this ballot alone would choose: by method key, best first. Raises InputError."""
    concerns = concerns_of(vote.paper)
    groups = concerns.form_groups([concerns.preference(ticked=ticked, comparisons=comparisons)])
    result = count(replace(blank_record(vote), groups=groups))
    return {key: result["mean"][key] for key in result["ranking"]}
