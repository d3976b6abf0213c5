"""Limits on guessing, kept in the database so that every process sees the same counts."""

import ipaddress
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import timedelta
from typing import NamedTuple

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import ngettext

from allocation.community.access import new_token
from allocation.community.models import User
from allocation.errors import InputError
from community_portal.accounts.models import Attempt


class Limit(NamedTuple):
    name: str
    tries: int
    minutes: int


PASSWORDS_BY_ACCOUNT = Limit("password-account", 10, 5)
PASSWORDS_BY_ADDRESS = Limit("password-address", 50, 5)
PASSWORDS_BY_BROWSER = Limit("password-browser", 10, 5)
PASSWORDS_SIGNED_IN = Limit("password-signed-in", 10, 5)
CODES = Limit("code", 5, 5)
# Six digits would fall to a patient guesser. Only somebody with the password can use this up.
CODES_A_DAY = Limit("code-day", 30, 24 * 60)
RESETS_BY_ACCOUNT = Limit("reset-account", 3, 15)
RESETS_BY_ADDRESS = Limit("reset-address", 20, 15)
ADDRESS_CHANGES = Limit("address-change", 5, 60)
# Apart, so that a manager cannot use up the tries of the member.
ADDRESS_PROPOSALS = Limit("address-proposal", 5, 60)

_BROWSER_COOKIE = f"{settings.SESSION_COOKIE_NAME}_browser"
_BROWSER_KNOWN_FOR = timedelta(days=365)


def spend(limits: Mapping[Limit, object]) -> list[int]:
    """Count a try against each limit, keyed by who tries. Over a limit, refuse and count none."""
    now = timezone.now()
    Attempt.objects.filter(expires_at__lte=now).delete()
    # Written before counting, so that simultaneous tries see each other.
    own = {
        limit: Attempt.objects.create(
            key=_key(limit, who), expires_at=now + timedelta(minutes=limit.minutes)
        )
        for limit, who in limits.items()
    }
    ids = [attempt.pk for attempt in own.values()]
    blocking = [
        earlier.expires_at
        for limit, attempt in own.items()
        for earlier in Attempt.objects.filter(key=attempt.key)
        .exclude(pk=attempt.pk)
        .order_by("-expires_at")[limit.tries - 1 : limit.tries]
    ]
    if blocking:
        Attempt.objects.filter(pk__in=ids).delete()
        minutes = math.ceil((max(blocking) - now).total_seconds() / 60)
        message = ngettext(
            "There have been too many tries. Wait %(minutes)d minute, then try again.",
            "There have been too many tries. Wait %(minutes)d minutes, then try again.",
            minutes,
        )
        raise InputError(message % {"minutes": minutes}, code="too_many_tries")
    return ids


@contextmanager
def guess(limits: Mapping[Limit, object]) -> Iterator[None]:
    """The try counts only if the block raises. Use it outside any transaction."""
    ids = spend(limits)
    yield
    Attempt.objects.filter(pk__in=ids).delete()


def password_limits(request: HttpRequest, email: str) -> dict[Limit, object]:
    """A browser that has signed in before has its own allowance, which no stranger can use up."""
    email = email.lower()
    browser = request.get_signed_cookie(
        _BROWSER_COOKIE, default=None, salt=email, max_age=_BROWSER_KNOWN_FOR
    )
    if browser:
        return {PASSWORDS_BY_BROWSER: browser}
    return {PASSWORDS_BY_ACCOUNT: email, PASSWORDS_BY_ADDRESS: client_network(request)}


def remember_browser(response: HttpResponse, user: User) -> HttpResponse:
    response.set_signed_cookie(
        _BROWSER_COOKIE,
        new_token(),
        salt=user.email,
        max_age=_BROWSER_KNOWN_FOR,
        secure=settings.SESSION_COOKIE_SECURE,
        httponly=True,
        samesite="Lax",
    )
    return response


def client_network(request: HttpRequest) -> str:
    """One IPv6 connection holds a whole /64, so that counts as one address."""
    try:
        address = ipaddress.ip_address(request.META.get("REMOTE_ADDR", ""))
    except ValueError:
        return "unknown"
    if isinstance(address, ipaddress.IPv6Address):
        return str(address.ipv4_mapped or ipaddress.IPv6Network((int(address), 64), strict=False))
    return str(address)


def _key(limit: Limit, who: object) -> str:
    return salted_hmac(limit.name, str(who), algorithm="sha256").hexdigest()
