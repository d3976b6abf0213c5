"""Responses that several of a vote's pages give."""

from typing import Any

from django.contrib import messages
from django.forms import Form
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext as _

from allocation.community.access import Access
from allocation.community.web.views import redirect_within
from decision.models import Vote
from decision.notices import mails_unasked
from decision.subject import subject_of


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
