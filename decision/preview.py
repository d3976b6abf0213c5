"""What one ballot alone would choose, to show before it is cast."""

from collections.abc import Collection
from dataclasses import replace

from decision.models import Vote
from decision.paper import Paper
from decision.ranking.ahp import Comparisons
from decision.ranking.ballots import Concerns
from decision.ranking.count import count
from decision.ranking.record import Criterion, Record


def favoured_methods(
    vote: Vote, *, ticked: Collection[str] = (), comparisons: Comparisons = ()
) -> list[str]:
    """The keys of the methods, best first. Raises InputError for unusable comparisons."""
    return list(method_scores(vote, ticked=ticked, comparisons=comparisons))


def method_scores(
    vote: Vote, *, ticked: Collection[str] = (), comparisons: Comparisons = ()
) -> dict[str, float]:
    """By method key, best first, from 1 down to 0. Equal scores are ties. Raises InputError."""
    concerns = concerns_of(vote.paper)
    groups = concerns.form_groups([concerns.preference(ticked=ticked, comparisons=comparisons)])
    result = count(replace(blank_record(vote), groups=groups))
    return {key: result["mean"][key] for key in result["ranking"]}


def concerns_of(paper: Paper) -> Concerns:
    return Concerns(
        {concern["id"]: concern["criteria"] for concern in paper["concerns"]},
        [criterion["id"] for criterion in paper["criteria"]],
    )


def blank_record(vote: Vote) -> Record:
    """The vote's indicator table and way of counting, with no voters and no quorum."""
    paper: Paper = vote.paper
    return Record(
        criteria=[Criterion(one["id"], one["better"]) for one in paper["criteria"]],
        methods={method["key"]: method["values"] for method in paper["methods"]},
        groups=[],
        scoring=vote.scoring,
        rule=vote.rule,
    )
