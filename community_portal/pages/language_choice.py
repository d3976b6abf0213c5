"""The language of a page: the person's choice, else the browser's, else the community's."""

from contextlib import suppress
from typing import Any

from django.conf import settings
from django.contrib.auth.signals import user_logged_in
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest, HttpResponseRedirect
from django.utils import translation
from django.utils.cache import patch_vary_headers
from django.utils.translation.trans_real import parse_accept_lang_header
from django.views.decorators.http import require_POST

from allocation.community.models import User
from allocation.toolkit.views import own_address
from community_portal.hosting.security import YEAR_S, Handler


def in_readers_language(get_response: Handler) -> Handler:
    def respond(request: HttpRequest) -> HttpResponse:
        is_for_programs = request.path.startswith(("/api/v1/", "/health/"))
        wanted = None if is_for_programs else _chosen(request) or _of_browser(request)
        request.has_language = bool(wanted)  # type: ignore[attr-defined]
        with translation.override(wanted or settings.LANGUAGE_CODE):
            response = get_response(request)
        if response.get("Content-Type", "").startswith("text/html"):
            patch_vary_headers(response, ["Accept-Language", "Cookie"])
        return response

    return respond


@require_POST
def switch(request: HttpRequest) -> HttpResponse:
    """The buttons in the footer."""
    language, back = request.POST.get("language", ""), request.POST.get("next", "")
    if language not in dict(settings.LANGUAGES):
        return HttpResponseBadRequest()
    return choose(request, HttpResponseRedirect(own_address(back)), language)


def choose(request: HttpRequest, response: HttpResponse, language: str) -> HttpResponse:
    """Keep the choice in the account, if there is one, and in this browser."""
    if request.user.is_authenticated:
        User.objects.filter(pk=request.user.pk).update(language=language)
    response.set_cookie(
        settings.LANGUAGE_COOKIE_NAME,
        language,
        max_age=YEAR_S,
        secure=settings.SESSION_COOKIE_SECURE,
        httponly=True,
        samesite="Lax",
    )
    return response


@receiver(user_logged_in)
def _keep_choice_made_before_signing_in(request: HttpRequest, user: User, **signal: Any) -> None:
    if not user.language and (language := _of_cookie(request)):
        user.language = language
        user.save(update_fields=["language"])


def _chosen(request: HttpRequest) -> str | None:
    return getattr(request.user, "language", "") or _of_cookie(request)


def _of_cookie(request: HttpRequest) -> str | None:
    language = request.COOKIES.get(settings.LANGUAGE_COOKIE_NAME)
    return language if language in dict(settings.LANGUAGES) else None


def _of_browser(request: HttpRequest) -> str | None:
    for tag, weight in parse_accept_lang_header(request.headers.get("Accept-Language", "")):
        with suppress(LookupError):
            if weight:
                return translation.get_supported_language_variant(tag)
    return None
