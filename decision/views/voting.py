"""What everybody in the community sees: the votes, the ballot and the result."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from allocation.community.access import ANYONE_INSIDE, MEMBER, Access
from allocation.community.web.spreadsheets import download
from allocation.community.web.views import (
    community_view,
    errors_as_messages,
    paginate,
    redirect_within,
)
from decision.casting import cast_ballot
from decision.models import Vote
from decision.paper import concern_names, method_names
from decision.presentation import paper_context, result_context
from decision.queries import open_votes_for, own_ballot, own_line, vote_or_404, votes_for
from decision.views.preview import unopened_page


@community_view(*ANYONE_INSIDE)
@require_safe
def vote_list(request: HttpRequest, access: Access) -> HttpResponse:
    votes = votes_for(access).defer("record")
    page = paginate(request, votes.filter(title__icontains=request.GET.get("q", "").strip("\0 ")))
    context = {
        "title": _("Votes"),
        "open_votes": open_votes_for(access),
        "page": page,
        "rows": [(vote, vote.winner and method_names(vote.paper)[vote.winner]) for vote in page],
    }
    return render(request, "decision/votes.html", context)


@community_view(*ANYONE_INSIDE)
@require_safe
def vote_page(request: HttpRequest, access: Access, vote_id: int) -> HttpResponse:
    vote = vote_or_404(access, vote_id)
    if vote.is_unopened:
        return unopened_page(request, access, vote)
    context: dict[str, Any] = {"title": vote.title, "vote": vote}
    ballot = own_ballot(access, vote)
    context |= paper_context(vote, vote.paper) | {
        "ballot": ballot,
        "ticked_names": concern_names(vote.paper, ballot.ticked if ballot else ()),
    }
    if vote.state == Vote.State.OPEN:
        context["is_on_roll"] = own_line(access, vote)
        return render(request, "decision/open.html", context)
    return render(request, "decision/result.html", context | result_context(vote, access.member))


@community_view(MEMBER)
@require_POST
def cast(request: HttpRequest, access: Access, vote_id: int) -> HttpResponse:
    vote = vote_or_404(access, vote_id)
    with errors_as_messages(request):
        cast_ballot(vote=vote, member=access.own_member(), ticked=request.POST.getlist("ticked"))
        messages.success(request, _("Your ballot is in. Thank you for voting."))
    return redirect_within(access, "decision:vote", vote.pk)


@community_view(*ANYONE_INSIDE)
@require_safe
def record(request: HttpRequest, access: Access, vote_id: int) -> HttpResponse:
    vote = vote_or_404(access, vote_id)
    if not vote.record:
        raise Http404
    name = f"vote-{vote.pk}-record"
    return download(vote.record, name=name, suffix="json", content_type="application/json")
