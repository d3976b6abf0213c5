from collections.abc import Sequence

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.cache import add_never_cache_headers
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.community import invitation_mail, invitations, members
from allocation.community.access import MANAGER, Access
from allocation.community.invitations import InvitationLink
from allocation.community.web.spreadsheets import csv_data_url
from allocation.community.web.views import community_view, errors_as_messages, redirect_within


@community_view(MANAGER)
def invite_everyone(request: HttpRequest, access: Access) -> HttpResponse:
    community = access.community
    if request.method == "POST":
        renew = "renew" in request.POST
        with errors_as_messages(request):
            if request.POST.get("by") == "mail":
                invitation_mail.start_mailing(community=community, actor=access.user, renew=renew)
            elif links := invitations.invite_members(
                community=community, actor=access.user, renew=renew
            ):
                return _show_links(request, access, links, "community:members")
            else:
                messages.info(request, _("Everyone has been invited already."))
        return redirect_within(access, "community:invitations")
    uninvited = invitations.members_to_invite(community)
    context = {
        "title": _("Invite members"),
        "joined_count": members.not_left(community).exclude(user=None).count(),
        "shared_addresses": [
            members.shared_address_warning(member, holder)
            for member, holder in members.address_holders(community).items()
            if not member.left or member.left > community.today()
        ],
        "uninvited_count": uninvited.count(),
        "without_email_count": uninvited.filter(email="").count(),
        "waiting_count": invitations.members_to_invite(community, renew=True)
        .exclude(pk__in=uninvited)
        .count(),
        "mailing": invitation_mail.latest_mailing(community),
        "can_mail": settings.MAIL_IS_SET_UP,
    }
    return render(request, "community/invitations.html", context)


@community_view(MANAGER)
@require_POST
def invite_one(request: HttpRequest, access: Access, member_id: int) -> HttpResponse:
    member = get_object_or_404(access.community.members, pk=member_id)
    with errors_as_messages(request):
        link = invitations.invite_member(
            community=access.community, actor=access.user, member=member
        )
        return deliver(request, access, link, "community:members")
    return redirect_within(access, "community:members")


def deliver(
    request: HttpRequest, access: Access, link: InvitationLink, back_route: str
) -> HttpResponse:
    """By email where that works, and otherwise as a link to copy."""
    address = {"email": link.invitation.email}
    if settings.MAIL_IS_SET_UP and link.invitation.email:
        if invitation_mail.mail_invitation(link):
            messages.success(request, _("The invitation was sent to %(email)s.") % address)
            return redirect_within(access, back_route)
        message = _("The email to %(email)s could not be sent. Pass this link on yourself.")
        messages.error(request, f"{message % address} {link.invitation.reason}")
    return _show_links(request, access, [link], back_route)


def _show_links(
    request: HttpRequest, access: Access, links: Sequence[InvitationLink], back_route: str
) -> HttpResponse:
    rows = [[str(link.invitation.member or ""), link.invitation.email, link.url] for link in links]
    context = {
        "title": _("Invitation links") if len(links) > 1 else _("Invitation link"),
        "links": links,
        # The links are not stored, so the download has to carry them.
        "csv_url": csv_data_url([["name", "email", "link"], *rows]),
        "back_url": reverse(back_route, args=[access.community.slug]),
    }
    response = render(request, "community/invitation_links.html", context)
    add_never_cache_headers(response)
    return response
