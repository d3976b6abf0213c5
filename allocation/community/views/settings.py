from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django_htmx.http import HttpResponseClientRefresh

from allocation.community import communities
from allocation.community.access import ANYONE_INSIDE, MANAGER, Access
from allocation.community.forms.communities import ArrangementForm
from allocation.community.views.base import community_view, redirect_within
from allocation.jobs import roles_that_may_see
from allocation.toolkit.forms import errors_on, submitted


@community_view(MANAGER)
def arrangement(request: HttpRequest, access: Access) -> HttpResponse:
    form = ArrangementForm(instance=access.community, **submitted(request))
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
