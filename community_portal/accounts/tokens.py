"""API tokens: named, shown once, stored hashed."""

from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework import authentication, exceptions
from rest_framework.request import Request

from allocation.community.access import new_token, token_hash
from allocation.community.models import User
from allocation.toolkit.validation import one_line
from community_portal.accounts.models import ApiToken


def create_token(*, user: User, name: str) -> str:
    secret = new_token()
    ApiToken.objects.create(user=user, name=one_line(name), token_hash=token_hash(secret))
    return secret


class TokenAuthentication(authentication.BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, ApiToken] | None:
        scheme, _space, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() not in ("bearer", "token"):
            return None
        token = (
            ApiToken.objects.select_related("user")
            .filter(token_hash=token_hash(secret.strip()), user__is_active=True)
            .first()
        )
        if token is None:
            raise exceptions.AuthenticationFailed(
                _("This token is unknown or was revoked. Make a new one on your account page.")
            )
        # By the day, so that reading does not queue for the database's write lock.
        today = timezone.localdate()
        if token.last_used_on != today:
            ApiToken.objects.filter(pk=token.pk).update(last_used_on=today)
        return token.user, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class TokenScheme(OpenApiAuthenticationExtension):
    target_class = TokenAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {
            "type": "http",
            "scheme": "bearer",
            "description": (
                "Make a token on your account page, and send `Authorization: Bearer <token>` or "
                "`Authorization: Token <token>`. It may do what you may do."
            ),
        }
