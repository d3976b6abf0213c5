"""A vote's paper and result, as the plain values that its pages show."""

from dataclasses import dataclass
from string import ascii_uppercase
from typing import Any

from django.utils.translation import gettext as _

from allocation.community.formatting import number
from allocation.community.models import Member
from allocation.community.web.charts import Chart, row_axis, rows_height_px
from allocation.comparison.periods import periods_of, span_in_words
from allocation.comparison.queries import member_costs
from allocation.engine.questions import QUESTIONS
from decision.models import Vote
from decision.paper import Paper, concern_names, left_off_notes, method_names
from decision.ranking import statements
from decision.ranking.ballots import JOINER
from decision.ranking.record_file import read_record

# Pages show scores out of 100, which reads more easily than 0 to 1.
_POINTS = 100


@dataclass(frozen=True)
class _GroupRow:
    letter: str
    name: str
    voters: float
    points: list[float]  # in the order of the ranking


def paper_context(vote: Vote, paper: Paper) -> dict[str, Any]:
    names = method_names(paper)
    return {
        "paper": paper,
        "left_off": left_off_notes(paper),
        "indicator_rows": [(names[one["key"]], one["values"]) for one in paper["methods"]],
        "rule_statement": statements.rule_statement(vote.rule),
    }


def result_context(vote: Vote, member: Member | None) -> dict[str, Any]:
    result, names = vote.result, method_names(vote.paper)
    outcome = statements.outcome_statement(result, names)
    if vote.winner is None:
        return {"outcome": outcome}
    groups = _group_rows(vote)
    method_id = next(one["method_id"] for one in vote.paper["methods"] if one["key"] == vote.winner)
    return {
        "outcome": outcome,
        "winner_explanation": _(QUESTIONS[vote.question].method(method_id).explanation),
        "winner_points": _POINTS * result["mean"][vote.winner],
        "lowest_points": _POINTS * result["maximin"][vote.winner],
        "winner_statements": statements.winner_statements(result, names),
        "tie_statements": statements.lower_tie_statements(result, names),
        "ranking": [
            (names[key], _POINTS * result["mean"][key], _POINTS * result["maximin"][key])
            for key in result["ranking"]
        ],
        "groups": groups,
        "heat_map": _heat_map([names[key] for key in result["ranking"]], groups),
        "own_cost": _own_cost(vote, vote.winner, member) if member else None,
    }


def _group_rows(vote: Vote) -> list[_GroupRow]:
    largest_first = sorted(read_record(vote.record).groups, key=lambda group: -group.voters)
    return [
        _GroupRow(
            letter=ascii_uppercase[index] if index < len(ascii_uppercase) else str(index + 1),
            name=" + ".join(concern_names(vote.paper, group.name.split(JOINER))),
            voters=group.voters,
            points=[
                round(_POINTS * vote.result["groups"][group.name][key], 4)
                for key in vote.result["ranking"]
            ],
        )
        for index, group in enumerate(largest_first)
    ]


def _heat_map(methods: list[str], groups: list[_GroupRow]) -> Chart:
    """The columns go by letter: a phone has no room for the groups' names."""
    points = [list(row) for row in zip(*(group.points for group in groups), strict=True)]
    trace = {
        "type": "heatmap",
        "z": points,
        "zmin": 0,
        # Half of the colour scale, so that the numbers stay legible in both themes.
        "zmax": 2 * _POINTS,
        "text": [[number(cell) for cell in row] for row in points],
        "texttemplate": "%{text}",
        "textfont": {"size": 10, "color": "var(--text)"},
        "colorscale": [[0, "var(--page)"], [1, "var(--series-1)"]],
        "showscale": False,
        "hoverinfo": "skip",
        "xgap": 1,
        "ygap": 2,
    }
    layout = {
        "height": rows_height_px(len(methods)),
        "xaxis": {
            "tickvals": list(range(len(groups))),
            "ticktext": [group.letter for group in groups],
            "tickangle": 0,
            "ticks": "",
            "side": "top",
            "showgrid": False,
            "zeroline": False,
        },
        "yaxis": row_axis(methods) | {"ticks": ""},
    }
    columns = [_("Method"), *(f"{group.letter}: {group.name}" for group in groups)]
    rows = [[method, *row] for method, row in zip(methods, points, strict=True)]
    return Chart(_("Each group's scores, out of 100"), [trace], layout, columns, rows, number)


def _own_cost(vote: Vote, method_key: str, member: Member) -> dict[str, Any] | None:
    assert vote.comparison is not None
    costs = member_costs(vote.comparison, member, periods_of(vote.comparison)[0])
    if costs is None:
        return None
    amount = costs.methods[method_key]
    return {"amount": abs(amount), "is_payout": amount < 0, "span": span_in_words(costs.months)}
