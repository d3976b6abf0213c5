"""The manager's pages: from the draft to the close."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.community.access import MANAGER, Access
from allocation.community.questions import asked_questions
from allocation.community.views.base import community_view, redirect_within
from allocation.engine import MAIN_QUESTION
from allocation.toolkit.forms import errors_on, submitted
from allocation.toolkit.views import errors_as_messages
from decision import votes
from decision.forms import DraftForm
from decision.models import Vote
from decision.notices import mails_automatically
from decision.queries import vote_or_404
from decision.views.base import announced, form_page, to_vote, vote_view


@community_view(MANAGER)
def new_vote(request: HttpRequest, access: Access) -> HttpResponse:
    community, question = access.community, request.GET.get("question", MAIN_QUESTION.id)
    if question not in asked_questions(community):
        raise Http404
    blank = Vote(community=community, question=question)
    form = DraftForm(blank, **submitted(request))
    if form.is_valid():
        with errors_on(form):
            vote = votes.draft_vote(
                community=community, actor=access.user, question=question, **form.details()
            )
            return to_vote(vote)
    context = {
        "title": _("New vote"),
        "intro": _("This saves a draft. Members see nothing until you open or schedule it."),
        "form": form,
        "vote": blank,
        "submit_label": _("Save the draft"),
        "back_url": reverse("decision:votes", args=[community.slug]),
    }
    return render(request, "decision/managing/new.html", context)


@vote_view(MANAGER)
def change(request: HttpRequest, access: Access, vote: Vote) -> HttpResponse:
    form = DraftForm(vote, **submitted(request))
    if form.is_valid():
        with errors_on(form):
            votes.change_draft(vote=vote, actor=access.user, **form.details())
            return to_vote(vote)
    if not vote.is_unopened and not form.is_bound:
        return to_vote(vote)
    return form_page(request, vote, form, title=_("Change the draft"))


@community_view(MANAGER)
@require_POST
def discard(request: HttpRequest, access: Access, vote_id: int) -> HttpResponse:
    with errors_as_messages(request):
        if not votes.was_discarded(access.community, vote_id):
            votes.discard_draft(vote=vote_or_404(access, vote_id), actor=access.user)
        messages.success(request, _("The draft is deleted."))
    return redirect_within(access, "decision:votes")


@vote_view(MANAGER)
@require_POST
def open_vote(request: HttpRequest, access: Access, vote: Vote) -> HttpResponse:
    with errors_as_messages(request):
        votes.open_vote(vote=vote, actor=access.user)
        messages.success(
            request,
            _("The vote is open. Members with an email address are being sent a link.")
            if mails_automatically(access.community)
            else _(
                "The vote is open, but nobody has been told. Send the members this page's address, "
                "or a link of their own from “Invitations and voting links” below."
            ),
        )
    return to_vote(vote)


@vote_view(MANAGER)
def close(request: HttpRequest, access: Access, vote: Vote) -> HttpResponse:
    if request.method == "POST":
        with errors_as_messages(request):
            votes.close_vote(vote=vote, actor=access.user)
            return announced(request, vote)
    elif vote.state == Vote.State.OPEN:
        texts = {"title": _("Close the vote now?"), "submit_label": _("Close and count")}
        return form_page(request, vote, None, "decision/managing/close.html", **texts)
    return to_vote(vote)


@vote_view(MANAGER)
@require_POST
def schedule(request: HttpRequest, access: Access, vote: Vote) -> HttpResponse:
    with errors_as_messages(request):
        votes.schedule_vote(vote=vote, actor=access.user)
    return to_vote(vote)


@vote_view(MANAGER)
@require_POST
def unschedule(request: HttpRequest, access: Access, vote: Vote) -> HttpResponse:
    with errors_as_messages(request):
        votes.unschedule_vote(vote=vote, actor=access.user)
    return to_vote(vote)
