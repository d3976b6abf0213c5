"""A vote's result, as the plain values that its pages show."""

from typing import Any

from django.utils.translation import gettext as _

from allocation.community.formatting import number
from allocation.community.models import Member
from allocation.community.web.charts import Chart, row_axis, rows_height_px
from allocation.comparison.periods import periods_of, span_in_words
from allocation.comparison.queries import member_costs
from decision.ballot_form import comparisons_in_words
from decision.models import Ballot, Vote
from decision.paper import method_explanation, method_names, ticked_names
from decision.points import POINTS
from decision.record import find_receipt, fingerprint
from decision.result_tables import CountedVote

# More columns than this leave a phone no room for numbers in the cells.
_NAMES_WIDTH_PX, _CELL_WIDTH_PX = 140, 20


def result_context(vote: Vote, member: Member | None, ballot: Ballot | None) -> dict[str, Any]:
    counted = CountedVote(vote)
    context: dict[str, Any] = {
        "counted": counted,
        "fingerprint": fingerprint(vote),
        "member": member,
        "is_in_record": ballot and find_receipt(vote, ballot.receipt),
    }
    if vote.winner is None:
        return context
    # The manager may have chosen another method, and then that is the one that members pay under.
    chosen = vote.adopted_key if vote.state != Vote.State.REJECTED else ""
    return context | {
        "winner_explanation": method_explanation(vote.question, vote.paper, vote.winner),
        "heat_map": _heat_map(counted),
        "own_cost": _own_cost(vote, chosen or vote.winner, member) if member else None,
    }


def resampling_context(counted: CountedVote) -> dict[str, Any] | None:
    firmness = counted.result["firmness"]
    if firmness is None or (resampling := firmness["resampling"]) is None:
        return None
    wins = [(counted.names[key], resampling["wins"][key]) for key in counted.result["ranking"]]
    return {
        "rounds": resampling["rounds"],
        "seed": str(resampling["seed"]),
        "wins": sorted((row for row in wins if row[1]), key=lambda row: -row[1]),
    }


def published_answers(vote: Vote, entry: dict[str, Any]) -> list[str]:
    """A ballot of the record, in the words that its voter saw."""
    ticked = ticked_names(vote.paper, entry.get("ticked", ()))
    answers = [_("Ticked: %(concern)s") % {"concern": name} for name in ticked]
    return answers + comparisons_in_words(vote, entry.get("comparisons", ()))


def _heat_map(counted: CountedVote) -> Chart:
    """The columns go by letter: a phone has no room for the groups' names."""
    methods, groups = [counted.names[key] for key in counted.result["ranking"]], counted.groups()
    points = [list(row) for row in zip(*(group.points for group in groups), strict=True)]
    trace = {
        "type": "heatmap",
        "z": points,
        "zmin": 0,
        # Half of the colour scale, so that the numbers stay legible in both themes.
        "zmax": 2 * POINTS,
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
        "meta": {"min_width_px": _NAMES_WIDTH_PX + _CELL_WIDTH_PX * len(groups)},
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
    return {
        "method": method_names(vote.paper)[method_key],
        "amount": abs(amount),
        "is_payout": amount < 0,
        "span": span_in_words(costs.months),
    }
