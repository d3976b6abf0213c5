"""The people that most tests need."""

from dataclasses import dataclass

from allocation.community.models import Appointment, Community, Member, Role, User

PASSWORD = "a long test phrase"


@dataclass
class Cast:
    community: Community
    manager: User
    admin: User
    ana: Member
    ben: Member
    cho: Member
    other_community: Community
    # Holds every role, but in the other community.
    outsider: User


def make_user(name):
    return User.objects.create_user(f"{name}@example.org", PASSWORD, name=name.title())


def make_member(community, name):
    user = make_user(name)
    return Member.objects.create(community=community, name=name, email=user.email, user=user)


def make_cast():
    community, other = (
        Community.objects.create(name=name, slug=slug, timezone="Europe/Amsterdam", currency="EUR")
        for name, slug in [("Elm Street", "elm"), ("Oak Lane", "oak")]
    )
    manager, admin = make_user("manager"), make_user("admin")
    outsider = make_member(other, "outsider").user
    for place, user, role in [
        (community, manager, Role.MANAGER),
        (community, admin, Role.ADMIN),
        (other, outsider, Role.MANAGER),
        (other, outsider, Role.ADMIN),
    ]:
        Appointment.objects.create(community=place, user=user, role=role)
    members = [make_member(community, name) for name in ("ana", "ben", "cho")]
    return Cast(community, manager, admin, *members, other, outsider)


def by_manager(cast):
    """The arguments with which most use cases begin."""
    return {"community": cast.community, "actor": cast.manager}
