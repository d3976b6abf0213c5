"""Putting a method in force without a vote here."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext as _

from allocation.billing.in_force import adoptions
from allocation.community.access import MANAGER, Access
from allocation.community.questions import asked_questions
from allocation.community.web.forms import errors_on, submitted
from allocation.community.web.views import community_view, redirect_within
from decision.forms import FoundingForm
from decision.founding import record_founding_decision, why_only_by_vote


@community_view(MANAGER)
def founding_decision(request: HttpRequest, access: Access) -> HttpResponse:
    community, asked = access.community, asked_questions(access.community)
    by_vote = dict(adoptions(community).values_list("question", "vote_id"))
    most_open = min(asked, key=lambda one: (one in by_vote, bool(by_vote.get(one))))
    question = request.GET.get("question") or most_open
    if question not in asked:
        raise Http404
    form = FoundingForm(community, question, **submitted(request))
    if form.is_valid():
        with errors_on(form):
            record_founding_decision(
                community=community, actor=access.user, question=question, **form.cleaned_data
            )
            messages.success(request, _("The method is in force."))
            return redirect_within(access, "decision:votes")
    context = {
        "title": _("Record a founding decision"),
        "form": form,
        "obstacle": why_only_by_vote(community, question),
        "question": asked[question],
        "question_tabs": asked.values() if len(asked) > 1 else (),
        "back_url": reverse("decision:votes", args=[community.slug]),
    }
    return render(request, "decision/founding.html", context)
