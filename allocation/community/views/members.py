"""The pages for members."""

from django.contrib import messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.community import members
from allocation.community.access import ADMIN, MANAGER, Access
from allocation.community.forms.members import MemberForm
from allocation.community.invitations import members_to_invite
from allocation.community.models import Member
from allocation.community.roles import claim_member
from allocation.community.views.base import community_view, redirect_within
from allocation.toolkit.forms import errors_on, submitted
from allocation.toolkit.validation import last_day
from allocation.toolkit.views import errors_as_messages, paginate, search_text

_NAMES_SUGGESTED = 20


@community_view(MANAGER)
def member_list(request: HttpRequest, access: Access) -> HttpResponse:
    community = access.community
    search = search_text(request)
    found = community.members.filter(Q(name__icontains=search) | Q(email__icontains=search))
    page = paginate(request, found.prefetch_related("invitations", "claims"))
    holders, member_count = members.address_holders(community), members.not_left(community).count()
    context = {
        "title": _("Members"),
        "page": page,
        "rows": [
            (
                member,
                last_day(member.left),
                next(iter(member.invitations.all()), None),
                holders.get(member),
            )
            for member in page
        ],
        "member_count": member_count,
        "former_count": community.members.count() - member_count,
        "uninvited_count": members_to_invite(community).count(),
        "own_household": _claimable(access).exclude(email="").first(),
    }
    return render(request, "community/members.html", context)


@community_view(MANAGER)
def add(request: HttpRequest, access: Access) -> HttpResponse:
    form = MemberForm(access.community, **submitted(request))
    if form.is_valid():
        with errors_on(form):
            member = members.add_member(**access.acting, **form.cleaned_data)
            messages.success(request, _("%(name)s was added.") % {"name": member.name})
            _warn_of_shared_address(request, member)
            is_adding_more = "another" in request.POST
            return redirect_within(
                access, "community:member-add" if is_adding_more else "community:members"
            )
    return render(request, "community/member.html", {"title": _("Add a member"), "form": form})


@community_view(MANAGER)
def edit(request: HttpRequest, access: Access, member_id: int) -> HttpResponse:
    member = get_object_or_404(access.community.members, pk=member_id)
    form = MemberForm(access.community, instance=member, **submitted(request))
    if member.user_id:
        form.fields["email"].disabled = True
        form.fields["email"].help_text = _(
            "They sign in with this address. If it is the wrong person, an admin can unlink the "
            "account under Roles."
        )
    if form.is_valid():
        with errors_on(form):
            member = members.change_member(**access.acting, member=member, **form.cleaned_data)
            messages.success(request, _("The changes were saved."))
            _warn_of_shared_address(request, member)
            return redirect_within(access, "community:members")
    context = {
        "title": member.name,
        "form": form,
        "member": member,
        "may_claim": _claimable(access).filter(pk=member.pk).exists(),
    }
    return render(request, "community/member.html", context)


@community_view(MANAGER)
def remove(request: HttpRequest, access: Access, member_id: int) -> HttpResponse:
    member = get_object_or_404(access.community.members, pk=member_id)
    if request.method == "POST":
        with errors_as_messages(request):
            members.remove_member(**access.acting, member=member)
            messages.success(request, _("%(name)s was removed.") % {"name": member.name})
            return redirect_within(access, "community:members")
        return redirect_within(access, "community:member", member.pk)
    context = {
        "title": _("Remove %(name)s?") % {"name": member.name},
        "intro": _(
            "This is for an entry made by mistake, and removes their shares too. If they have "
            "moved out, enter their last day as a member instead."
        ),
        "submit_label": _("Remove"),
        "back_url": access.url("community:member", member.pk),
    }
    return render(request, "form_page.html", context)


@community_view(MANAGER)
@require_POST
def link_self(request: HttpRequest, access: Access, member_id: int) -> HttpResponse:
    member = get_object_or_404(access.community.members, pk=member_id)
    with errors_as_messages(request):
        if claim_member(**access.acting, member=member):
            message = _("You now also see the costs and bills of %(name)s, and vote for them.")
        else:
            message = _("An admin has to confirm that you are %(name)s. Ask one to open Roles.")
        messages.success(request, message % {"name": member.name})
    return redirect_within(access, "community:members")


@community_view(MANAGER, ADMIN)
def member_names(request: HttpRequest, access: Access) -> HttpResponse:
    """Suggestions for the box that `field` names, from what has been typed into it."""
    typed = search_text(request, request.GET.get("field", ""))
    names = access.community.members.filter(name__icontains=typed).values_list("name", flat=True)
    return render(request, "parts/member_names.html", {"names": names[:_NAMES_SUGGESTED]})


def _claimable(access: Access) -> QuerySet[Member]:
    """The members who may be the manager's own household."""
    free = access.community.members.filter(user=None, email__in=["", access.user.email])
    return free.none() if access.member else free.exclude(claims__user=access.user)


def _warn_of_shared_address(request: HttpRequest, member: Member) -> None:
    for other, holder in members.address_holders(member.community).items():
        if member in (other, holder):
            messages.warning(request, members.shared_address_warning(other, holder))
