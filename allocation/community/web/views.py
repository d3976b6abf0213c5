"""The guard around every page of a community, and helpers that most pages need."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any

from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.core.paginator import Page, Paginator
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.cache import patch_cache_control
from django.utils.http import url_has_allowed_host_and_scheme

from allocation.community.access import Access, access_for
from allocation.community.languages import fall_back_on
from allocation.community.models import Role
from allocation.community.validation import one_line
from allocation.errors import InputError

View = Callable[..., HttpResponseBase]
ROWS_PER_PAGE = 50
# Longer than any name, and far below the length at which SQLite refuses a pattern.
_LONGEST_SEARCH_CHARS = 300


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


def own_address(wanted: str | None) -> str:
    """A path on this site as it is; anything else leads to the start page."""
    is_ours = wanted and wanted.startswith("/") and url_has_allowed_host_and_scheme(wanted, None)
    return wanted if wanted and is_ours else "/"


@contextmanager
def errors_as_messages(request: HttpRequest) -> Iterator[None]:
    """For a button without a form: show a refusal on the next page."""
    try:
        yield
    except InputError as error:
        messages.error(request, str(error), extra_tags=error.code)


def search_text(request: HttpRequest, box: str = "q") -> str:
    """What was typed into a search box, in a form that every database takes."""
    return one_line(request.GET.get(box, ""))[:_LONGEST_SEARCH_CHARS]


def paginate(request: HttpRequest, rows: Any) -> Page[Any]:
    return Paginator(rows, ROWS_PER_PAGE).get_page(request.GET.get("page"))
