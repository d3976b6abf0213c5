from django.contrib import messages
from django.forms.models import model_to_dict
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django_htmx.http import HttpResponseClientRefresh

from allocation.community import communities
from allocation.community.access import ADMIN, ANYONE_INSIDE, MANAGER, Access
from allocation.community.forms.communities import ArrangementForm, CommunityForm
from allocation.community.views.base import community_view, redirect_within
from allocation.community.zone_and_currency import zone_and_currency_are_fixed
from allocation.jobs import roles_that_may_see
from allocation.toolkit.forms import errors_on, submitted
from allocation.toolkit.views import errors_as_messages


@community_view(MANAGER)
def edit(request: HttpRequest, access: Access) -> HttpResponse:
    community = access.community
    is_fixed = zone_and_currency_are_fixed(community)
    form = CommunityForm(is_fixed=is_fixed, initial=model_to_dict(community), **submitted(request))
    if form.is_valid():
        with errors_on(form):
            changed = communities.change_settings(
                community=community, actor=access.user, **form.cleaned_data
            )
            messages.success(request, _("The changes were saved."))
            has_amounts = community.prices.exists() or community.costs.exists()
            if changed.currency != community.currency and has_amounts:
                messages.warning(request, _("Prices and costs were not converted. Check them."))
            return redirect_within(access, "community:settings")
    is_empty = not communities.obstacle_to_removal(community)
    context = {"title": _("Settings"), "form": form, "is_empty": is_empty}
    return render(request, "community/settings.html", context)


@community_view(ADMIN)
def remove(request: HttpRequest, access: Access) -> HttpResponse:
    community = access.community
    if request.method == "POST":
        with errors_as_messages(request):
            communities.remove_community(community=community, actor=access.user)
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
            "back_url": reverse("community-home", args=[community.slug]),
        }
        return render(request, "form_page.html", context)
    return redirect_within(access, "community-home")


@community_view(MANAGER)
def arrangement(request: HttpRequest, access: Access) -> HttpResponse:
    form = ArrangementForm(initial=model_to_dict(access.community), **submitted(request))
    if form.is_valid():
        with errors_on(form):
            communities.set_arrangement(
                community=access.community, actor=access.user, **form.cleaned_data
            )
            messages.success(request, _("The changes were saved."))
            return redirect_within(access, "community:arrangement")
    context = {
        "title": _("How energy is shared"),
        "intro": _("Choose what your contracts with the supplier and the grid operator say."),
        "form": form,
    }
    return render(request, "community/arrangement.html", context)


@community_view(*ANYONE_INSIDE)
def progress(request: HttpRequest, access: Access, job_id: int) -> HttpResponse:
    job = get_object_or_404(access.community.jobs, pk=job_id)
    access.require(*roles_that_may_see(job))
    if not job.is_active:
        return HttpResponseClientRefresh()
    return render(request, "parts/job_progress.html", {"job": job})
