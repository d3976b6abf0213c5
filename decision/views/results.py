"""The pages behind a result: how firm it is, finding a receipt, the minutes and the record."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_safe

from allocation.community.access import ANYONE_INSIDE, Access
from allocation.community.web.spreadsheets import download
from allocation.community.web.views import community_view, redirect_within
from decision.minutes import minutes_pdf
from decision.models import Vote
from decision.queries import counted_or_404
from decision.record import find_receipt
from decision.result_context import published_answers, resampling_context
from decision.result_tables import CountedVote
from decision.size_slider import slider_context


@community_view(*ANYONE_INSIDE)
@require_safe
def firmness(request: HttpRequest, access: Access, vote_id: int) -> HttpResponse:
    page = firmness_page(request, counted_or_404(access, vote_id), {})
    return page or redirect_within(access, "decision:vote", vote_id)


@community_view(*ANYONE_INSIDE)
@require_http_methods(["GET", "HEAD", "POST"])
def receipt(request: HttpRequest, access: Access, vote_id: int) -> HttpResponse:
    return receipt_page(request, counted_or_404(access, vote_id), {})


@community_view(*ANYONE_INSIDE)
@require_safe
def minutes(request: HttpRequest, access: Access, vote_id: int) -> HttpResponse:
    return minutes_download(counted_or_404(access, vote_id))


@community_view(*ANYONE_INSIDE)
@require_safe
def record(request: HttpRequest, access: Access, vote_id: int) -> HttpResponse:
    return record_download(counted_or_404(access, vote_id))


def firmness_page(request: HttpRequest, vote: Vote, context: dict[str, Any]) -> HttpResponse | None:
    """None if there was no contest."""
    counted = CountedVote(vote)
    if not counted.is_contested:
        return None
    context = context | {
        "title": _("How firm is the result?"),
        "vote": vote,
        "counted": counted,
        "resampling": resampling_context(counted),
        "slider": slider_context(counted, request.GET),
    }
    return render(request, "decision/result_firmness.html", context)


def receipt_page(request: HttpRequest, vote: Vote, context: dict[str, Any]) -> HttpResponse:
    """The code is posted: in an address, a server's log would tie it to whoever asked."""
    code = request.POST.get("code", "").strip()
    context = context | {"title": _("Find a receipt"), "vote": vote, "code": code}
    if entry := find_receipt(vote, code):
        context |= {"found": entry["receipt"], "answers": published_answers(vote, entry)}
    return render(request, "decision/result_receipt.html", context)


def record_download(vote: Vote) -> HttpResponse:
    name = f"vote-{vote.pk}-record"
    return download(vote.record, name=name, suffix="json", content_type="application/json")


def minutes_download(vote: Vote) -> HttpResponse:
    name = f"vote-{vote.pk}-minutes"
    return download(minutes_pdf(vote), name=name, suffix="pdf", content_type="application/pdf")
