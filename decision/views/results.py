"""The pages behind a result: how firm it is, finding a receipt, the minutes and the record."""

from collections.abc import Mapping
from decimal import Decimal
from functools import wraps
from typing import NamedTuple, TypedDict

from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_safe

from allocation.community.access import ANYONE_INSIDE, Access
from allocation.community.models import Member
from allocation.community.views.base import View
from allocation.comparison.queries import member_costs, periods_of, span_in_words
from allocation.engine import QUESTIONS
from allocation.toolkit.charts import Chart, row_axis, rows_height_px
from allocation.toolkit.formatting import number, percent
from allocation.toolkit.spreadsheets import download
from decision.models import Ballot, Vote
from decision.queries import counted_or_404
from decision.ranking.count import Scores
from decision.ranking.sensitivity import SIZES_PERCENT, rankings_by_size
from decision.results import POINTS, CountedVote, find_receipt, fingerprint, score_rows
from decision.views.base import vote_view
from decision.views.minutes import minutes_pdf

# More columns than this leave a phone no room for numbers in the cells.
_NAMES_WIDTH_PX, _CELL_WIDTH_PX = 140, 20


class OwnCost(NamedTuple):
    method: str
    amount: Decimal
    is_payout: bool
    span: str


class SliderFrame(TypedDict):
    """What static/size-slider.js shows for one group at one size."""

    size: str
    sentence: str
    rows: list[tuple[str, int, str]]


def when_signed_in(page: View) -> View:
    """The four pages below are also reached through `voting_link.by_link`."""

    @vote_view(*ANYONE_INSIDE, find=counted_or_404)
    @wraps(page)
    def view(request: HttpRequest, access: Access, vote: Vote) -> HttpResponseBase:
        vote_url = reverse("decision:vote", args=[access.community.slug, vote.pk])
        return page(request, vote, {"page_url": vote_url})

    return view


@require_safe
def sensitivity(request: HttpRequest, vote: Vote, context: dict[str, object]) -> HttpResponse:
    counted = CountedVote(vote)
    if not counted.is_contested:
        return redirect(str(context["page_url"]))
    context = context | {
        "title": _("How firm is the result?"),
        "vote": vote,
        "counted": counted,
        "resampling": _resampling(counted),
        "slider": _size_slider(counted, request.GET),
    }
    return render(request, "decision/results/sensitivity.html", context)


@require_http_methods(["GET", "HEAD", "POST"])
def receipt(request: HttpRequest, vote: Vote, context: dict[str, object]) -> HttpResponse:
    """The code is posted: in an address, a server's log would tie it to whoever asked."""
    code = request.POST.get("code", "").strip()
    context = context | {"title": _("Find a receipt"), "vote": vote, "code": code}
    if entry := find_receipt(vote, code):
        paper = vote.ballot_paper
        ticked = paper.ticked_names(entry.get("ticked", ()))
        answers = [_("Ticked: %(concern)s") % {"concern": name} for name in ticked]
        answers += paper.comparisons_in_words(entry.get("comparisons", ()))
        context |= {"found": entry["receipt"], "answers": answers}
    return render(request, "decision/results/receipt.html", context)


@require_safe
def record(request: HttpRequest, vote: Vote, context: object) -> HttpResponse:
    name = f"vote-{vote.pk}-record"
    return download(vote.record, name=name, suffix="json", content_type="application/json")


@require_safe
def minutes(request: HttpRequest, vote: Vote, context: object) -> HttpResponse:
    return minutes_download(vote)


def minutes_download(vote: Vote) -> HttpResponse:
    name = f"vote-{vote.pk}-minutes"
    return download(minutes_pdf(vote), name=name, suffix="pdf", content_type="application/pdf")


def result_context(vote: Vote, member: Member | None, ballot: Ballot | None) -> dict[str, object]:
    counted = CountedVote(vote)
    context: dict[str, object] = {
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
        "winner_explanation": counted.paper.method(vote.winner).explanation(
            QUESTIONS[vote.question]
        ),
        "heat_map": _heat_map(counted),
        "own_cost": _own_cost(vote, chosen or vote.winner, member) if member else None,
    }


def _resampling(counted: CountedVote) -> dict[str, object] | None:
    checks = counted.result["firmness"]
    if checks is None or (resampling := checks["resampling"]) is None:
        return None
    wins = [(counted.names[key], resampling["wins"][key]) for key in counted.result["ranking"]]
    return {
        "rounds": resampling["rounds"],
        "seed": str(resampling["seed"]),
        "wins": sorted((row for row in wins if row[1]), key=lambda row: -row[1]),
    }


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


def _own_cost(vote: Vote, method_key: str, member: Member) -> OwnCost | None:
    assert vote.comparison is not None
    costs = member_costs(vote.comparison, member, periods_of(vote.comparison)[0])
    if costs is None:
        return None
    amount, name = costs.methods[method_key], vote.ballot_paper.method_names[method_key]
    return OwnCost(name, abs(amount), amount < 0, span_in_words(costs.months))


def _size_slider(counted: CountedVote, chosen: Mapping[str, object]) -> dict[str, object] | None:
    """The ranking as one group grows or shrinks (Li 2022, Figure 5.5). None for one group.

    `chosen` may name a `group` by its letter and a `size` in per cent.
    """
    if not (rankings := rankings_by_size(counted.record)):
        return None
    groups = counted.groups()
    group = next((one for one in groups if one.letter == chosen.get("group")), groups[0])
    start = 50 if group.part is None else 100 * group.part
    nearest = min(SIZES_PERCENT, key=lambda size: abs(size - start))
    size = next((one for one in SIZES_PERCENT if str(one) == chosen.get("size")), nearest)
    frames = {
        one.letter: {
            size: _frame(counted.names, one.name, size, scores)
            for size, scores in rankings[one.id].items()
        }
        for one in groups
    }
    return {
        "groups": groups,
        "group": group,
        "size": size,
        "step": SIZES_PERCENT.step,
        "frames": frames,
        "frame": frames[group.letter][size],
    }


def _frame(names: dict[str, str], group: str, size: int, scores: Scores) -> SliderFrame:
    sentence = _("If the group “%(group)s” made up %(size)s of the vote, “%(method)s” would win.")
    details = {"group": group, "size": percent(size / 100), "method": names[next(iter(scores))]}
    return {
        "size": details["size"],
        "sentence": sentence % details,
        "rows": score_rows(scores, names),
    }
