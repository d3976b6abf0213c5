"""The page behind a voting link. It needs no account, and ignores one that is signed in."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from allocation.community.languages import fall_back_on
from allocation.community.secret_tokens import new_token
from allocation.community.web.views import errors_as_messages
from decision import links, notices
from decision.drafts import FURTHEST_DEADLINE
from decision.models import VotingLink
from decision.paper import method_names
from decision.record import find_receipt
from decision.views.booth import Booth

COOKIE = "ballot_key"


@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def link_page(request: HttpRequest, slug: str, token: str) -> HttpResponse:
    if (link := links.find_link(slug, token)) is None:
        context = {"title": _("This voting link does not work")}
        response = render(request, "decision/ballot/unknown_link.html", context, status=404)
    else:
        # Given out before casting, so that a second tap or a lost reply locks nobody out.
        browser = request.COOKIES.get(COOKIE) or new_token()
        fall_back_on(link.voter.vote.community, request)
        with timezone.override(link.voter.vote.community.zone):
            response = _serve(request, link, browser)
        response.set_cookie(
            COOKIE,
            browser,
            max_age=FURTHEST_DEADLINE,
            path=request.path.removesuffix(f"{token}/"),
            secure=settings.SESSION_COOKIE_SECURE,
            httponly=True,
            samesite="Lax",
        )
    # Not `no-referrer`: that blanks the Origin header too, and the CSRF check would refuse.
    response["Referrer-Policy"] = "strict-origin"
    response["X-Robots-Tag"] = "noindex"
    return response


def _serve(request: HttpRequest, link: VotingLink, browser: str) -> HttpResponse:
    voter, vote, back = link.voter, link.voter.vote, redirect(request.path)
    works = links.works_in(link, browser)
    ballot = links.ballot_seen_in(link, browser) if works else None
    receipt_address = (link.mailed_to or voter.email) if settings.MAIL_IS_SET_UP else ""

    def cast(**answers: Any) -> HttpResponse:
        links.cast_by_link(link=link, browser=browser, **answers)
        messages.success(request, _("Your ballot is in. Thank you for voting."))
        return back

    if wanted := request.POST.get("mail"):
        with errors_as_messages(request):
            if wanted == "link":
                notices.request_fresh_link(voter=voter)
                messages.success(request, _("A new link is on its way to your email address."))
            elif ballot:
                notices.mail_receipt(ballot=ballot, to=receipt_address)
                messages.success(request, _("The receipt code is on its way to you."))
        return back
    context = {
        "community": vote.community,
        "member": voter.member,
        "works": works,
        "page_url": request.path,
        "cast_url": request.path,
        "receipt_url": request.path,
        "receipt_address": receipt_address,
        "mail_is_set_up": settings.MAIL_IS_SET_UP,
        "winner": vote.winner and method_names(vote.paper)[vote.winner],
        "is_in_record": ballot and vote.record and find_receipt(vote, ballot.receipt),
    }
    costs_of = voter.member if works and vote.takes_ballots() else None
    return Booth(request, vote, "decision/ballot/link.html", context, ballot, costs_of).serve(cast)
