"""What everybody in the community sees: the votes, the ballot and the result."""

from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from allocation.billing.wording import method_used
from allocation.community.access import ANYONE_INSIDE, MEMBER, Access
from allocation.community.questions import adoptions, asked_questions
from allocation.community.views.base import community_view
from allocation.comparison.queries import span_in_words
from allocation.toolkit.views import errors_as_messages, paginate, search_text
from decision.adoption import decided_by_vote, replacement_of
from decision.ballots import cast_ballot, has_voted_in_person, proxies_held, why_not_on_roll
from decision.models import Vote
from decision.notices import has_failures, mail_receipt
from decision.queries import open_votes_for, own_ballot, own_voter, votes_for
from decision.ranking.record_file import Answers
from decision.views.base import BallotPage, paper_context, to_vote, vote_view
from decision.views.results import result_context
from decision.votes import readiness


@community_view(*ANYONE_INSIDE)
@require_safe
def vote_list(request: HttpRequest, access: Access) -> HttpResponse:
    votes = votes_for(access).defer("record")
    wanted = search_text(request).casefold()
    page = paginate(request, [vote for vote in votes if wanted in vote.shown_title.casefold()])
    founded = adoptions(access.community).exclude(founding_reason="")
    voted_on = decided_by_vote(access.community)
    context = {
        "title": _("Votes"),
        "founded": [(method_used(one), replacement_of(one)) for one in founded],
        "may_found": access.is_manager and asked_questions(access.community).keys() - voted_on,
        "open_votes": open_votes_for(access),
        "page": page,
    }
    return render(request, "decision/voting/list.html", context)


@vote_view(*ANYONE_INSIDE)
@require_safe
def vote_page(request: HttpRequest, access: Access, vote: Vote) -> HttpResponse:
    if vote.is_unopened:
        return _unopened_page(request, access, vote)
    if vote.state == Vote.State.OPEN:
        return _ballot_page(request, access, vote).show()
    ballot, voter = own_ballot(access, vote), own_voter(access, vote)
    context = result_context(vote, access.member, ballot) | {
        "voter": voter,
        "has_ballot": hasattr(voter, "ballot"),
        "mail_has_failed": access.is_manager and has_failures(vote),
    }
    return BallotPage(request, vote, "decision/results/result.html", context, ballot).show()


@vote_view(MEMBER)
@require_POST
def cast(request: HttpRequest, access: Access, vote: Vote) -> HttpResponse:
    member, back = access.own_member(), to_vote(vote)

    def cast_own(answers: Answers) -> HttpResponse:
        cast_ballot(vote=vote, member=member, **answers)
        messages.success(request, _("Your ballot is in. Thank you for voting."))
        return back

    if vote.is_unopened:
        return back
    return _ballot_page(request, access, vote).serve(cast_own)


@vote_view(MEMBER)
@require_POST
def mail_own_receipt(request: HttpRequest, access: Access, vote: Vote) -> HttpResponse:
    if (ballot := own_ballot(access, vote)) is None:
        raise Http404
    with errors_as_messages(request):
        mail_receipt(ballot=ballot, to=access.user.email)
        messages.success(request, _("The receipt code is on its way to you."))
    return to_vote(vote)


def _ballot_page(request: HttpRequest, access: Access, vote: Vote) -> BallotPage:
    route = [access.community.slug, vote.pk]
    voter, member = own_voter(access, vote), access.member
    held = proxies_held(vote, member) if member else ()
    context: dict[str, object] = {
        "voter": voter,
        "has_ballot": hasattr(voter, "ballot"),
        "why_not_on_roll": member and not voter and why_not_on_roll(vote, member),
        "page_url": reverse("decision:vote", args=route),
        "cast_url": reverse("decision:cast", args=route),
        "receipt_url": reverse("decision:mail-receipt", args=route),
        "receipt_address": access.user.email if settings.MAIL_IS_SET_UP else "",
        "proxies_held": [(one, has_voted_in_person(one)) for one in held],
        "mail_has_failed": access.is_manager and has_failures(vote),
        "mail_is_set_up": settings.MAIL_IS_SET_UP,
    }
    ballot = own_ballot(access, vote)
    return BallotPage(request, vote, "decision/voting/open.html", context, ballot, access.member)


def _unopened_page(request: HttpRequest, access: Access, vote: Vote) -> HttpResponse:
    ready = readiness(vote)
    context: dict[str, object] = {
        "title": vote.shown_title,
        "vote": vote,
        "ready": ready,
        "starts_later": vote.first_day and vote.first_day > access.community.today(),
        "out_of_reach": sum(not (member.user_id or member.email) for member in ready.roll),
    }
    if ready.comparison and ready.paper:
        context |= paper_context(vote, ready.paper) | {
            "span": span_in_words(ready.comparison.months),
            "method_names": list(ready.paper.method_names.values()),
            "estimates": ready.estimates,
            "changes": ready.out_of_date,
        }
    return render(request, "decision/voting/unopened.html", context)
