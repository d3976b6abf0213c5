"""Who may see what, and in which language. Every route of a community calls `access_for`."""

import hashlib
import secrets
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import TypedDict

from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest
from django.urls import reverse
from django.utils import translation

from allocation.community.models import AccountClaim, Appointment, Community, Member, Role, User

MEMBER, MANAGER, ADMIN = Role.MEMBER, Role.MANAGER, Role.ADMIN
ANYONE_INSIDE = (MEMBER, MANAGER, ADMIN)


class Acting(TypedDict):
    """The arguments with which most use cases begin."""

    community: Community
    actor: User


@dataclass(frozen=True)
class Access:
    """One person inside one community."""

    community: Community
    user: User
    member: Member | None
    roles: frozenset[Role]

    @property
    def acting(self) -> Acting:
        return {"community": self.community, "actor": self.user}

    def url(self, route: str, *arguments: object) -> str:
        return reverse(route, args=[self.community.slug, *arguments])

    def has_any(self, *roles: str) -> bool:
        return not self.roles.isdisjoint(roles)

    def require(self, *roles: str) -> None:
        if not self.has_any(*roles):
            raise PermissionDenied

    def own_member(self) -> Member:
        if self.member is None:
            raise PermissionDenied
        return self.member

    @property
    def is_manager(self) -> bool:
        return MANAGER in self.roles

    @property
    def is_admin(self) -> bool:
        return ADMIN in self.roles

    @property
    def has_claims_to_confirm(self) -> bool:
        claims = AccountClaim.objects.filter(member__community=self.community)
        return self.is_admin and claims.exists()


def access_for(user: User, slug: str) -> Access:
    """Raises Http404 for outsiders, who must not learn that the community exists."""
    community = Community.objects.filter(slug=slug).first()
    if community is None:
        raise Http404
    member = community.members.filter(user=user).first()
    roles = {Role(held.role) for held in community.appointments.filter(user=user)}
    if member:
        roles.add(MEMBER)
    if not roles:
        raise Http404
    return Access(community, user, member, frozenset(roles))


def communities_of(user: User) -> QuerySet[Community]:
    return Community.objects.filter(
        Q(pk__in=Member.objects.filter(user=user).values("community"))
        | Q(pk__in=Appointment.objects.filter(user=user).values("community"))
    )


def language_for(community: Community, user: User | None) -> str:
    return (user and user.language) or community.language


def writing_to(community: Community, user: User | None) -> AbstractContextManager[None]:
    """For mail. `user` is None for a recipient without an account."""
    return translation.override(language_for(community, user))


def fall_back_on(community: Community, request: HttpRequest) -> None:
    """Answer in the community's language if neither the person nor the browser names one."""
    if not getattr(request, "has_language", True):
        translation.activate(community.language)


def new_token() -> str:
    return secrets.token_urlsafe(32)


def token_hash(token: str) -> str:
    # 256 random bits cannot be guessed, so they need neither a salt nor a slow hash.
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
