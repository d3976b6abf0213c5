"""The pages that change or remove a community, or offer to remove it, and all set-up routes."""

from django.contrib import messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.utils.translation import gettext as _

from allocation.community import invitations, roles
from allocation.community import urls as community_urls
from allocation.community.access import ADMIN, MANAGER, Access
from allocation.community.communities import set_arrangement
from allocation.community.forms.communities import ArrangementForm, CommunityForm
from allocation.community.forms.members import RoleForm
from allocation.community.models import Role
from allocation.community.views.base import community_view, redirect_within
from allocation.community.views.roles import deliver
from allocation.network import urls as network_urls
from allocation.toolkit.collation import name_key
from allocation.toolkit.forms import errors_on, submitted
from allocation.toolkit.views import errors_as_messages, paginate, search_text
from community_portal.set_up import communities, list_views


@community_view(MANAGER)
def edit_settings(request: HttpRequest, access: Access) -> HttpResponse:
    community = access.community
    is_fixed = communities.zone_and_currency_are_fixed(community)
    form = CommunityForm(is_fixed=is_fixed, instance=community, **submitted(request))
    if form.is_valid():
        with errors_on(form):
            changed = communities.change_settings(**access.acting, **form.cleaned_data)
            messages.success(request, _("The changes were saved."))
            has_amounts = community.prices.exists() or community.costs.exists()
            if changed.currency != community.currency and has_amounts:
                messages.warning(request, _("Prices and costs were not converted. Check them."))
            return redirect_within(access, "community:settings")
    is_empty = not communities.obstacle_to_removal(community)
    context = {"title": _("Settings"), "form": form, "is_empty": is_empty}
    return render(request, "set_up/settings.html", context)


@community_view(MANAGER)
def arrangement(request: HttpRequest, access: Access) -> HttpResponse:
    form = ArrangementForm(instance=access.community, **submitted(request))
    if form.is_valid():
        with errors_on(form):
            set_arrangement(**access.acting, **form.cleaned_data)
            messages.success(request, _("The changes were saved."))
            return redirect_within(access, "community:arrangement")
    context = {
        "title": _("How energy is shared"),
        "intro": _("Choose what your contracts with the supplier and the grid operator say."),
        "form": form,
    }
    return render(request, "set_up/arrangement.html", context)


@community_view(ADMIN)
def remove_community(request: HttpRequest, access: Access) -> HttpResponse:
    community = access.community
    if request.method == "POST":
        with errors_as_messages(request):
            communities.remove_community(**access.acting)
            messages.success(request, _("%(name)s was removed.") % {"name": community.name})
            return redirect("home")
    elif obstacle := communities.obstacle_to_removal(community):
        messages.error(request, obstacle)
    else:
        context = {
            "title": _("Remove %(name)s?") % {"name": community.name},
            "intro": _(
                "This is for a community created by mistake. Its prices, costs, meters and roles "
                "go with it, and it cannot be brought back."
            ),
            "submit_label": _("Remove the community"),
            "back_url": access.url("community-home"),
        }
        return render(request, "form_page.html", context)
    return redirect_within(access, "community-home")


@community_view(ADMIN)
def role_list(request: HttpRequest, access: Access) -> HttpResponse:
    community = access.community
    form = RoleForm(**submitted(request))
    if form.is_valid():
        with errors_on(form):
            link = invitations.offer_role(**access.acting, **form.cleaned_data)
            if link:
                return deliver(request, access, link, "community:roles")
            messages.success(request, _("%(email)s now has this role.") % form.cleaned_data)
            return redirect_within(access, "community:roles")
    search = search_text(request)
    linked = community.members.exclude(user=None).select_related("user")
    context = {
        "title": _("Roles"),
        "form": form,
        "is_empty": not communities.obstacle_to_removal(community),
        "appointments": sorted(
            community.appointments.select_related("user"), key=lambda one: name_key(one.user.name)
        ),
        "claims": [
            (
                claim,
                claim.user.holds(Role.MANAGER, community),
                roles.address_changed_by(claim.member),
            )
            for claim in roles.claims_in(community)
        ],
        "invitations": community.invitations.filter(member=None),
        "page": paginate(
            request, linked.filter(Q(name__icontains=search) | Q(email__icontains=search))
        ),
    }
    return render(request, "set_up/roles.html", context)


# A namespace can be included only once, so the lower floors' set-up pages join here.
app_name = "community"
urlpatterns = [
    *community_urls.set_up_pages,
    *network_urls.set_up_pages,
    path("settings/", edit_settings, name="settings"),
    path("settings/arrangement/", arrangement, name="arrangement"),
    path("settings/remove/", remove_community, name="remove"),
    path("roles/", role_list, name="roles"),
    path("members/import/", list_views.import_members, name="member-import"),
    path("members/template.csv", list_views.member_template, name="member-template"),
    path("shares/import/", list_views.import_shares, name="share-import"),
]
