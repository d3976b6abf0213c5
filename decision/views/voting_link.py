"""The pages behind a voting link. They need no account, and ignore one that is signed in."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST

from allocation.community.access import fall_back_on, new_token
from allocation.toolkit.views import errors_as_messages
from decision import links, notices
from decision.models import VotingLink
from decision.notices import mail_receipt
from decision.queries import with_turnout
from decision.ranking.record_file import Answers
from decision.views.adoption import take_answer
from decision.views.base import BallotPage
from decision.views.results import result_context
from decision.votes import FURTHEST_DEADLINE

COOKIE = "ballot_key"


class Visit:
    """A live link, opened in one browser."""

    def __init__(self, request: HttpRequest, link: VotingLink, token: str) -> None:
        self.link, self.voter, self.vote = link, link.voter, link.voter.vote
        # Given out before casting, so that a second tap or a lost reply locks nobody out.
        self.browser = request.COOKIES.get(COOKIE) or new_token()
        self.url = reverse("decision:link", args=[self.vote.community.slug, token])
        self.context: dict[str, object] = {
            "community": self.vote.community,
            "link_token": token,
            "page_url": self.url,
        }


def link_view(view: Callable[[HttpRequest, Visit], HttpResponse]) -> Callable[..., HttpResponse]:
    """The guard of these pages, as `community_view` is of the others."""

    @never_cache
    @wraps(view)
    def guarded(request: HttpRequest, slug: str, token: str) -> HttpResponse:
        if (link := links.find_link(slug, token)) is None:
            context = {"title": _("This voting link does not work")}
            response = render(request, "decision/voting_link/unknown.html", context, status=404)
        else:
            visit = Visit(request, link, token)
            fall_back_on(visit.vote.community, request)
            with timezone.override(visit.vote.community.zone):
                response = view(request, visit)
            response.set_cookie(
                COOKIE,
                visit.browser,
                max_age=FURTHEST_DEADLINE,
                path=visit.url.removesuffix(f"{token}/"),
                secure=settings.SESSION_COOKIE_SECURE,
                httponly=True,
                samesite="Lax",
            )
        # Not `no-referrer`: that blanks the Origin header too, and the CSRF check would refuse.
        response["Referrer-Policy"] = "strict-origin"
        response["X-Robots-Tag"] = "noindex"
        return response

    return guarded


@link_view
@require_http_methods(["GET", "HEAD", "POST"])
def link_page(request: HttpRequest, visit: Visit) -> HttpResponse:
    link, voter, vote, back = visit.link, visit.voter, visit.vote, redirect(visit.url)
    works = links.works_in(link, visit.browser)
    ballot = links.ballot_seen_in(link, visit.browser) if works else None
    receipt_address = links.receipt_address(link) if settings.MAIL_IS_SET_UP else ""

    def cast(answers: Answers) -> HttpResponse:
        links.cast_by_link(link=link, browser=visit.browser, **answers)
        messages.success(request, _("Your ballot is in. Thank you for voting."))
        return back

    if wanted := request.POST.get("mail"):
        with errors_as_messages(request):
            if wanted == "link":
                notices.request_fresh_link(voter=voter)
                message = _("A new link is on its way to you. At most one is sent in ten minutes.")
                messages.success(request, message)
            elif ballot:
                mail_receipt(ballot=ballot, to=receipt_address)
                messages.success(request, _("The receipt code is on its way to you."))
        return back
    context = visit.context | {
        "member": voter.member,
        "works": works,
        # Told by any other link, this would let a manager list who has voted.
        "has_ballot": hasattr(voter, "ballot")
        and (link.is_private or voter.ballot.is_by_dead_link),
        "voter": voter,
        "is_private": link.is_private,
        "cast_url": visit.url,
        "receipt_url": visit.url,
        "receipt_address": receipt_address,
        "mail_is_set_up": settings.MAIL_IS_SET_UP,
    }
    template, costs_of = "decision/voting_link/ballot.html", None
    if vote.record:
        template = "decision/results/result.html"
        vote = with_turnout(vote.community.votes.all()).get(pk=vote.pk)
        context |= result_context(vote, voter.member, ballot)
    elif works and vote.takes_ballots():
        costs_of = voter.member
    return BallotPage(request, vote, template, context, ballot, costs_of).serve(cast)


@link_view
@require_POST
def confirm(request: HttpRequest, visit: Visit) -> HttpResponse:
    take_answer(request, visit.vote, visit.voter.member, actor=None, link=visit.link)
    return redirect(visit.url)


def by_link(page: Callable[..., Any]) -> Callable[..., HttpResponse]:
    """One of the pages in `results`, for whoever holds a link to a counted vote."""

    @link_view
    @wraps(page)
    def view(request: HttpRequest, visit: Visit) -> Any:
        if not visit.vote.record:
            raise Http404
        return page(request, visit.vote, visit.context)

    return view
