"""What the pages of a vote share: common responses, and the page that holds a ballot."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.forms import Form
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.cache import add_never_cache_headers
from django.utils.translation import gettext as _

from allocation.community.access import Access
from allocation.community.models import Member
from allocation.community.views.base import redirect_within
from allocation.errors import InputError
from decision.ballots import advise
from decision.forms import BallotForm, comparisons_in_words
from decision.models import Ballot, Vote
from decision.notices import mails_unasked
from decision.paper import paper_context, ticked_names
from decision.rules import subject_of


def to_vote(access: Access, vote: Vote) -> HttpResponse:
    return redirect_within(access, "decision:vote", vote.pk)


def announced(request: HttpRequest, access: Access, vote: Vote) -> HttpResponse:
    """Back to a counted vote that has moved on, saying whether the members hear of it."""
    if mails_unasked(access.community):
        messages.success(request, _("Members with an email address are being told."))
    else:
        message = _(
            "No email goes out, so please tell the members. Their voting links show this page too."
        )
        messages.info(request, message)
    return to_vote(access, vote)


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


def refuse(request: HttpRequest, access: Access, vote: Vote, why: str) -> HttpResponse:
    messages.error(request, why)
    return to_vote(access, vote)


@dataclass(frozen=True)
class BallotPage:
    request: HttpRequest
    vote: Vote
    template: str
    context: dict[str, Any]
    # The ballot that this person may read, and the member whose costs they may see.
    ballot: Ballot | None = None
    costs_of: Member | None = None
    # Whoever copies somebody else's paper must not be nudged to change it.
    holds_back_misfits: bool = True

    def show(self, form: BallotForm | None = None, **extra: Any) -> HttpResponse:
        form = form or BallotForm.showing(self.vote, self.ballot, self.request.GET.get("kind"))
        context = paper_context(self.vote, self.vote.paper) | {
            "title": self.vote.shown_title,
            "vote": self.vote,
            "form": form,
            "ballot": self.ballot,
            "ballot_words": _ballot_words(self.vote, self.ballot),
        }
        return _uncached(render(self.request, self.template, context | self.context | extra))

    def serve(self, cast: Callable[..., HttpResponse]) -> HttpResponse:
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
            if form.is_detailed and self.holds_back_misfits and "keep" not in data:
                preview = self._preview(form)
                if preview.get("misfit") and self.vote.takes_ballots():
                    return self.show(form, is_held_back=True, **preview)
            return cast(**answers)
        except InputError as error:
            return self.show(form, refusal=str(error))

    def _preview(self, form: BallotForm) -> dict[str, Any]:
        try:
            advice = advise(self.vote, self.costs_of, **form.answers())
        except InputError as error:
            return {"still_missing": str(error)}
        if (misfit := advice.least_fitting) is None:
            return {"advice": advice}
        a, b = misfit.concern_a, misfit.concern_b
        given, fitting = comparisons_in_words(
            self.vote, [[a, b, misfit.ratio], [a, b, misfit.fitting_ratio]]
        )
        return {"advice": advice, "misfit": {"key": f"{a}-{b}", "given": given, "fitting": fitting}}


def _ballot_words(vote: Vote, ballot: Ballot | None) -> list[str]:
    if ballot is None:
        return []
    return ticked_names(vote.paper, ballot.ticked) or comparisons_in_words(vote, ballot.comparisons)


def _uncached(response: HttpResponse) -> HttpResponse:
    add_never_cache_headers(response)
    return response
