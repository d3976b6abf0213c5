from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django_htmx.http import HttpResponseClientRefresh

from allocation.community.access import ANYONE_INSIDE, Access
from allocation.community.jobs import roles_that_may_see
from allocation.community.web.views import community_view


@community_view(*ANYONE_INSIDE)
def progress(request: HttpRequest, access: Access, job_id: int) -> HttpResponse:
    job = get_object_or_404(access.community.jobs, pk=job_id)
    access.require(*roles_that_may_see(job))
    if not job.is_active:
        return HttpResponseClientRefresh()
    return render(request, "parts/job_progress.html", {"job": job})
