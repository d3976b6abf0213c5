"""Reaching everyone on the roll: links, emails, paper ballots and proxies."""

from django.conf import settings
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from allocation.community.access import MANAGER, MEMBER, Access
from allocation.community.forms.members import MemberField
from allocation.community.models import Member
from allocation.community.views.base import redirect_within
from allocation.errors import InputError
from allocation.toolkit.forms import submitted
from allocation.toolkit.spreadsheets import csv_data_url
from allocation.toolkit.views import errors_as_messages, paginate, search_text
from decision import ballots, links, notices
from decision.forms import BallotForm, RollForm
from decision.models import Vote
from decision.queries import opened_or_404
from decision.ranking.record_file import Answers
from decision.views.base import BallotPage, to_vote, vote_view


@vote_view(MANAGER, find=opened_or_404)
def invitations(request: HttpRequest, access: Access, vote: Vote) -> HttpResponse:
    if request.method == "POST":
        with errors_as_messages(request):
            notices.send_again(vote=vote, actor=access.user)
        return redirect_within(access, "decision:invitations", vote.pk)
    roll = vote.roll.select_related("member__user").order_by("member")
    page = paginate(request, roll.filter(member__name__icontains=search_text(request)))
    latest = notices.announcements_of(vote, notices.announcement_kind(vote))
    sent = {one.voter_id: one for one in latest.filter(voter__in=list(page))}
    context = {
        "title": _("Invitations and voting links"),
        "vote": vote,
        "page": page,
        "rows": [(one.member, one.address, sent.get(one.pk)) for one in page],
        "job": notices.latest_mailing(vote),
        "mail_has_failed": notices.has_failures(vote),
        "mail_is_set_up": settings.MAIL_IS_SET_UP,
    }
    return render(request, "decision/roll/invitations.html", context)


@vote_view(MANAGER, find=opened_or_404)
@require_POST
@never_cache
def make_links(request: HttpRequest, access: Access, vote: Vote) -> HttpResponse:
    with errors_as_messages(request):
        member = _chosen(request, access, "member") if "member" in request.POST else None
        made = links.make_links(vote=vote, actor=access.user, member=member)
        rows = [[one.member.name, one.link.copied_for, one.url] for one in made]
        table = [[_("Member"), _("Email address"), _("Voting link")], *rows]
        context = {
            "title": _("Voting links"),
            "vote": vote,
            "links": made,
            "csv_url": csv_data_url(table),
        }
        return render(request, "decision/roll/links.html", context)
    return redirect_within(access, "decision:invitations", vote.pk)


@vote_view(MANAGER, find=opened_or_404)
def paper_ballot(request: HttpRequest, access: Access, vote: Vote) -> HttpResponse:
    def enter(answers: Answers) -> HttpResponse:
        member = _chosen(request, access, "member")
        # The button names the member, so that it does not hold once another has been chosen.
        replace = request.POST.get("replace") == member.key
        try:
            ballots.enter_paper_ballot(
                vote=vote, actor=access.user, member=member, replace=replace, **answers
            )
        except InputError as error:
            if error.code != ballots.WOULD_REPLACE:
                raise
            form = BallotForm.posted(vote, request.POST)
            return page.show(form, would_replace=str(error), whose=member)
        messages.success(request, _("The paper ballot of %(name)s is in.") % {"name": member.name})
        return redirect_within(access, "decision:paper", vote.pk)

    context = {"title": _("Enter a paper ballot"), "roll": RollForm(vote, **submitted(request))}
    page = BallotPage(
        request, vote, "decision/roll/paper_ballot.html", context, warns_of_inconsistency=False
    )
    return page.serve(enter)


@vote_view(MANAGER, find=opened_or_404)
def signed_proxies(request: HttpRequest, access: Access, vote: Vote) -> HttpResponse:
    if request.method == "POST":
        with errors_as_messages(request):
            _change_proxy(request, access, vote, _chosen(request, access, "member"))
        return redirect_within(access, "decision:proxies", vote.pk)
    context = {
        "title": _("Proxies"),
        "vote": vote,
        "roll": RollForm(vote),
        "page": paginate(request, ballots.proxies_in(vote)),
    }
    return render(request, "decision/roll/proxies.html", context)


@vote_view(MEMBER, find=opened_or_404)
@require_POST
def own_proxy(request: HttpRequest, access: Access, vote: Vote) -> HttpResponse:
    with errors_as_messages(request):
        _change_proxy(request, access, vote, access.own_member())
    return to_vote(vote)


@vote_view(MEMBER, find=opened_or_404)
def proxy_ballot(request: HttpRequest, access: Access, vote: Vote, member_id: int) -> HttpResponse:
    holder = access.own_member()
    member = get_object_or_404(ballots.proxies_held(vote, holder), member=member_id).member

    def cast(answers: Answers) -> HttpResponse:
        ballots.cast_as_proxy(vote=vote, holder=holder, member=member, **answers)
        messages.success(request, _("The ballot for %(name)s is in.") % {"name": member.name})
        return to_vote(vote)

    context = {"title": _("Vote for %(name)s") % {"name": member.name}, "member": member}
    return BallotPage(request, vote, "decision/roll/proxy_ballot.html", context).serve(cast)


def _change_proxy(request: HttpRequest, access: Access, vote: Vote, member: Member) -> None:
    if "revoke" in request.POST:
        ballots.revoke_proxy(vote=vote, actor=access.user, member=member)
        messages.success(request, _("The proxy is revoked, and any ballot cast with it is void."))
        return
    if access.is_manager and "holder" in request.POST:
        holder = _chosen(request, access, "holder")
    else:
        holder = ballots.find_holder(vote, request.POST.get("holder_name", ""))
    ballots.name_proxy(vote=vote, actor=access.user, member=member, holder=holder)
    message = _("%(holder)s can now sign in and vote for %(name)s. Please let them know.")
    messages.success(request, message % {"holder": holder.name, "name": member.name})


def _chosen(request: HttpRequest, access: Access, name: str) -> Member:
    field = MemberField(
        error_messages=dict.fromkeys(
            ["required", "invalid_choice"], _("Choose a member from the list.")
        )
    )
    field.offer(access.community)
    try:
        member: Member = field.clean(field.widget.value_from_datadict(request.POST, {}, name))
    except ValidationError as error:
        raise InputError(error.messages[0], code="unknown_member", field=name) from None
    return member
