from django.contrib import messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.community import founding, invitations, member_accounts, roles
from allocation.community.access import ADMIN, Access
from allocation.community.forms.people import RoleForm
from allocation.community.models import Role
from allocation.community.name_order import name_key
from allocation.community.views.invitations import deliver
from allocation.community.web.forms import errors_on, submitted
from allocation.community.web.views import (
    community_view,
    errors_as_messages,
    paginate,
    redirect_within,
    search_text,
)


@community_view(ADMIN)
def role_list(request: HttpRequest, access: Access) -> HttpResponse:
    community = access.community
    form = RoleForm(**submitted(request))
    if form.is_valid():
        with errors_on(form):
            link = invitations.offer_role(
                community=community, actor=access.user, **form.cleaned_data
            )
            if link:
                return deliver(request, access, link, "community:roles")
            messages.success(request, _("%(email)s now has this role.") % form.cleaned_data)
            return redirect_within(access, "community:roles")
    search = search_text(request)
    linked = community.members.exclude(user=None).select_related("user")
    context = {
        "title": _("Roles"),
        "form": form,
        "is_empty": not founding.obstacle_to_removal(community),
        "appointments": sorted(
            community.appointments.select_related("user"), key=lambda one: name_key(one.user.name)
        ),
        "claims": [
            (
                claim,
                claim.user.holds(Role.MANAGER, community),
                member_accounts.address_changed_by(claim.member),
            )
            for claim in member_accounts.claims_in(community)
        ],
        "invitations": community.invitations.filter(member=None),
        "page": paginate(
            request, linked.filter(Q(name__icontains=search) | Q(email__icontains=search))
        ),
    }
    return render(request, "community/roles.html", context)


@community_view(ADMIN)
def withdraw(request: HttpRequest, access: Access, appointment_id: int) -> HttpResponse:
    appointment = get_object_or_404(access.community.appointments, pk=appointment_id)
    if request.method == "POST":
        with errors_as_messages(request):
            roles.withdraw_role(
                community=access.community, actor=access.user, appointment=appointment
            )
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
        "back_url": reverse("community:roles", args=[access.community.slug]),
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
            "back_url": reverse("community:roles", args=[access.community.slug]),
        }
        return render(request, "form_page.html", context)
    invitations.withdraw_invitation(
        community=access.community, actor=access.user, invitation=invitation
    )
    messages.success(request, _("The invitation was withdrawn."))
    return redirect_within(access, "community:roles")


@community_view(ADMIN)
@require_POST
def answer_claim(request: HttpRequest, access: Access, claim_id: int) -> HttpResponse:
    claim = get_object_or_404(member_accounts.claims_in(access.community), pk=claim_id)
    with errors_as_messages(request):
        if "confirm" in request.POST:
            member_accounts.confirm_claim(
                community=access.community, actor=access.user, claim=claim
            )
            message = _("%(email)s now signs in as %(name)s.")
        else:
            member_accounts.decline_claim(
                community=access.community, actor=access.user, claim=claim
            )
            message = _("%(email)s was turned down. A manager can invite %(name)s again.")
        messages.success(request, message % {"email": claim.user.email, "name": claim.member.name})
    return redirect_within(access, "community:roles")


@community_view(ADMIN)
def unlink(request: HttpRequest, access: Access, member_id: int) -> HttpResponse:
    member = get_object_or_404(access.community.members, pk=member_id)
    if request.method == "POST":
        member_accounts.unlink_account(community=access.community, actor=access.user, member=member)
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
        "back_url": reverse("community:roles", args=[access.community.slug]),
    }
    return render(request, "form_page.html", context)
