"""The guard around every page of a community, and the progress bar that any of them may poll."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.cache import patch_cache_control
from django_htmx.http import HttpResponseClientRefresh

from allocation.community.access import ANYONE_INSIDE, Access, access_for, fall_back_on
from allocation.community.models import Role
from allocation.jobs import roles_that_may_see

View = Callable[..., HttpResponseBase]


def community_view(*roles: Role) -> Callable[[View], View]:
    """Let only these roles in. The view gets `(request, access, ...)`, in the community's zone."""

    def guard(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, slug: str, **arguments: Any) -> HttpResponseBase:
            if not request.user.is_authenticated:
                return redirect_to_login(request.get_full_path())
            access = access_for(request.user, slug)
            request.access = access  # type: ignore[attr-defined]
            fall_back_on(access.community, request)
            access.require(*roles)
            with timezone.override(access.community.zone):
                response = view(request, access, **arguments)
            patch_cache_control(response, private=True, no_cache=True)
            return response

        return guarded

    return guard


def redirect_within(access: Access, route: str, *arguments: object) -> HttpResponse:
    return redirect(route, access.community.slug, *arguments)


@community_view(*ANYONE_INSIDE)
def job_progress(request: HttpRequest, access: Access, job_id: int) -> HttpResponse:
    job = get_object_or_404(access.community.jobs, pk=job_id)
    access.require(*roles_that_may_see(job))
    if not job.is_active:
        return HttpResponseClientRefresh()
    return render(request, "parts/job_progress.html", {"job": job})
