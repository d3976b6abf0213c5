"""What the pages of a vote share: common responses, and the page that holds a ballot."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

from django.contrib import messages
from django.forms import Form
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.cache import add_never_cache_headers
from django.utils.translation import gettext as _

from allocation.community.access import Access
from allocation.community.models import Member, Role
from allocation.community.views.base import View, community_view
from allocation.engine import QUESTIONS
from allocation.errors import InputError
from decision.ballots import advise
from decision.forms import BallotForm
from decision.models import Ballot, Vote
from decision.notices import mails_automatically
from decision.paper import Paper
from decision.queries import vote_or_404
from decision.ranking.record_file import Answers
from decision.ranking.wording import rule_in_words
from decision.rules import subject_of


def vote_view(
    *roles: Role, find: Callable[[Access, int], Vote] = vote_or_404
) -> Callable[[View], View]:
    """Like `community_view`, but the view gets `(request, access, vote, ...)`."""

    def guard(view: View) -> View:
        @wraps(view)
        def with_vote(request: HttpRequest, access: Access, vote_id: int, **route: object) -> Any:
            return view(request, access, find(access, vote_id), **route)

        return community_view(*roles)(with_vote)

    return guard


def to_vote(vote: Vote) -> HttpResponse:
    return redirect("decision:vote", vote.community.slug, vote.pk)


def announced(request: HttpRequest, vote: Vote) -> HttpResponse:
    """Back to a counted vote that has moved on, saying whether the members hear of it."""
    if mails_automatically(vote.community):
        messages.success(request, _("Members with an email address are being told."))
    else:
        message = _(
            "No email goes out, so please tell the members. Their voting links show this page too."
        )
        messages.info(request, message)
    return to_vote(vote)


def form_page(
    request: HttpRequest,
    vote: Vote,
    form: Form | None,
    template: str = "form_page.html",
    **texts: Any,
) -> HttpResponse:
    back_url = reverse("decision:vote", args=[vote.community.slug, vote.pk])
    texts["intro"] = f"{subject_of(vote)} {texts.get('intro', '')}".strip()
    return render(request, template, {"vote": vote, "form": form, "back_url": back_url, **texts})


def refuse(request: HttpRequest, vote: Vote, why: InputError) -> HttpResponse:
    messages.error(request, str(why), extra_tags=why.code)
    return to_vote(vote)


def paper_context(vote: Vote, paper: Paper) -> dict[str, object]:
    question = QUESTIONS[vote.question]
    return {
        "title": vote.shown_title,
        "vote": vote,
        "paper": paper,
        "explained_methods": [(_(one.name), one.explanation(question)) for one in paper.methods],
        "left_off": paper.left_off_notes(),
        "measures": [paper.indicator_table(question, concern) for concern in paper.concerns],
        "rule_in_words": rule_in_words(vote.rule),
    }


@dataclass(frozen=True)
class BallotPage:
    """Filling in, previewing and casting a ballot, the same way on every page that holds one."""

    request: HttpRequest
    vote: Vote
    template: str
    context: dict[str, object]
    # The ballot that this person may read, and the member whose costs they may see.
    ballot: Ballot | None = None
    costs_of: Member | None = None
    # Whoever copies somebody else's paper must not be nudged to change it.
    warns_of_inconsistency: bool = True

    def show(self, form: BallotForm | None = None, **extra: object) -> HttpResponse:
        form = form or BallotForm.showing(self.vote, self.ballot, self.request.GET.get("kind"))
        context = paper_context(self.vote, self.vote.ballot_paper) | {
            "form": form,
            "ballot": self.ballot,
            "ballot_words": _ballot_words(self.vote, self.ballot),
        }
        return _uncached(render(self.request, self.template, context | self.context | extra))

    def serve(self, cast: Callable[[Answers], HttpResponse]) -> HttpResponse:
        """`cast` gets the answers, and redirects or raises InputError."""
        if self.request.method != "POST":
            return self.show()
        data = self.request.POST
        form = BallotForm.posted(self.vote, data)
        if "HX-Request" in self.request.headers:
            context = self._preview(form) | {"community": self.vote.community}
            return _uncached(render(self.request, "decision/ballot/preview.html", context))
        if "preview" in data:
            return self.show(form, **self._preview(form))
        try:
            answers = form.answers()
            if form.is_detailed and self.warns_of_inconsistency and "keep" not in data:
                preview = self._preview(form)
                if preview.get("inconsistency") and self.vote.takes_ballots():
                    return self.show(form, is_held_back=True, **preview)
            return cast(answers)
        except InputError as error:
            return self.show(form, refusal=error)

    def _preview(self, form: BallotForm) -> dict[str, object]:
        try:
            advice = advise(self.vote, self.costs_of, **form.answers())
        except InputError as error:
            return {"still_missing": error}
        if (inconsistency := advice.least_fitting) is None:
            return {"advice": advice}
        a, b = inconsistency.concern_a, inconsistency.concern_b
        given, fitting = self.vote.ballot_paper.comparisons_in_words(
            [[a, b, inconsistency.ratio], [a, b, inconsistency.fitting_ratio]]
        )
        return {
            "advice": advice,
            "inconsistency": {"key": f"{a}-{b}", "given": given, "fitting": fitting},
        }


def _ballot_words(vote: Vote, ballot: Ballot | None) -> list[str]:
    if ballot is None:
        return []
    paper = vote.ballot_paper
    return paper.ticked_names(ballot.ticked) or paper.comparisons_in_words(ballot.comparisons)


def _uncached(response: HttpResponse) -> HttpResponse:
    add_never_cache_headers(response)
    return response
