"""Which language a text is written in, where that is not simply the one that was asked for."""

from contextlib import AbstractContextManager

from django.conf import settings
from django.http import HttpRequest
from django.utils import translation

from allocation.community.models import Community, User


def language_for(community: Community, user: User | None) -> str:
    return (user and user.language) or community.language


def writing_to(community: Community, user: User | None) -> AbstractContextManager[None]:
    """For mail. `user` is None for a recipient without an account."""
    return translation.override(language_for(community, user))


def in_english() -> AbstractContextManager[None]:
    """For sentences that are stored. `stored_text.retold` translates them for each reader."""
    return translation.override(settings.LANGUAGE_CODE)


def fall_back_on(community: Community, request: HttpRequest) -> None:
    """Answer in the community's language if neither the person nor the browser names one."""
    if not getattr(request, "has_language", True):
        translation.activate(community.language)
