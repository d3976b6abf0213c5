"""The pages for invitations, roles and claims."""

from collections.abc import Sequence

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.cache import add_never_cache_headers
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.community import invitations, members, roles
from allocation.community.access import ADMIN, MANAGER, Access
from allocation.community.invitations import InvitationLink
from allocation.community.views.base import community_view, redirect_within
from allocation.toolkit.spreadsheets import csv_data_url
from allocation.toolkit.views import errors_as_messages


@community_view(MANAGER)
def invite_everyone(request: HttpRequest, access: Access) -> HttpResponse:
    community = access.community
    if request.method == "POST":
        renew = "renew" in request.POST
        with errors_as_messages(request):
            if request.POST.get("by") == "mail":
                invitations.start_mailing(**access.acting, renew=renew)
            elif links := invitations.invite_members(**access.acting, renew=renew):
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
        "mailing": invitations.latest_mailing(community),
        "can_mail": settings.MAIL_IS_SET_UP,
    }
    return render(request, "community/invitations.html", context)


@community_view(MANAGER)
@require_POST
def invite_one(request: HttpRequest, access: Access, member_id: int) -> HttpResponse:
    member = get_object_or_404(access.community.members, pk=member_id)
    with errors_as_messages(request):
        link = invitations.invite_member(**access.acting, member=member)
        return deliver(request, access, link, "community:members")
    return redirect_within(access, "community:members")


def deliver(
    request: HttpRequest, access: Access, link: InvitationLink, back_route: str
) -> HttpResponse:
    """By email where that works, and otherwise as a link to copy."""
    address = {"email": link.invitation.email}
    if settings.MAIL_IS_SET_UP and link.invitation.email:
        if invitations.mail_invitation(link):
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
        "back_url": access.url(back_route),
    }
    response = render(request, "community/invitation_links.html", context)
    add_never_cache_headers(response)
    return response


@community_view(ADMIN)
def withdraw(request: HttpRequest, access: Access, appointment_id: int) -> HttpResponse:
    appointment = get_object_or_404(access.community.appointments, pk=appointment_id)
    if request.method == "POST":
        with errors_as_messages(request):
            roles.withdraw_role(**access.acting, appointment=appointment)
            messages.success(request, _("The role was withdrawn."))
            if appointment.user == access.user and appointment.role == ADMIN:
                return redirect("home")
        return redirect_within(access, "community:roles")
    context = {
        "title": _("Withdraw the role “%(role)s” from %(name)s?")
        % {"role": appointment.get_role_display(), "name": appointment.user},
        "intro": _(
            "They keep their other roles. Invitation links that they made in this role stop "
            "working."
        ),
        "submit_label": _("Withdraw the role"),
        "back_url": access.url("community:roles"),
    }
    return render(request, "form_page.html", context)


@community_view(ADMIN)
def withdraw_invitation(request: HttpRequest, access: Access, invitation_id: int) -> HttpResponse:
    invitation = get_object_or_404(access.community.invitations, pk=invitation_id, member=None)
    if request.method != "POST":
        context = {
            "title": _("Withdraw the invitation to %(email)s?") % {"email": invitation.email},
            "intro": _("Its link stops working."),
            "submit_label": _("Withdraw"),
            "back_url": access.url("community:roles"),
        }
        return render(request, "form_page.html", context)
    invitations.withdraw_invitation(**access.acting, invitation=invitation)
    messages.success(request, _("The invitation was withdrawn."))
    return redirect_within(access, "community:roles")


@community_view(ADMIN)
@require_POST
def answer_claim(request: HttpRequest, access: Access, claim_id: int) -> HttpResponse:
    claim = get_object_or_404(roles.claims_in(access.community), pk=claim_id)
    with errors_as_messages(request):
        if "confirm" in request.POST:
            roles.confirm_claim(**access.acting, claim=claim)
            message = _("%(email)s now signs in as %(name)s.")
        else:
            roles.decline_claim(**access.acting, claim=claim)
            message = _("%(email)s was turned down. A manager can invite %(name)s again.")
        messages.success(request, message % {"email": claim.user.email, "name": claim.member.name})
    return redirect_within(access, "community:roles")


@community_view(ADMIN)
def unlink(request: HttpRequest, access: Access, member_id: int) -> HttpResponse:
    member = get_object_or_404(access.community.members, pk=member_id)
    if request.method == "POST":
        roles.unlink_account(**access.acting, member=member)
        messages.success(request, _("The account was unlinked. A manager can invite them anew."))
        return redirect_within(access, "community:roles")
    context = {
        "title": _("Unlink the account of %(name)s?") % {"name": member.name},
        "intro": _(
            "Whoever accepts the next invitation sees this member's costs and bills, and votes "
            "for them. So if a new household moves in, add it as a new member instead. Unlinking "
            "is recorded with your name."
        ),
        "submit_label": _("Unlink the account"),
        "back_url": access.url("community:roles"),
    }
    return render(request, "form_page.html", context)
