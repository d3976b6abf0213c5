"""Who is a manager or an admin, and which account belongs to which member."""

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from allocation.community import audit, members
from allocation.community.models import Appointment, Community, Invitation, Member, Role, User
from allocation.errors import InputError

OFFICES = (Role.MANAGER, Role.ADMIN)


def people_in(community: Community) -> QuerySet[User]:
    return User.objects.filter(
        Q(pk__in=community.members.values("user")) | Q(pk__in=community.appointments.values("user"))
    )


@transaction.atomic
def appoint(*, community: Community, actor: User | None, user: User, role: str) -> None:
    community.lock()
    if community.appointments.get_or_create(user=user, role=role)[1]:
        audit.record(community, actor, "role.given", user_id=user.pk, role=role)
    community.invitations.filter(email=user.email, role=role).delete()


@transaction.atomic
def withdraw_role(*, community: Community, actor: User | None, appointment: Appointment) -> None:
    community.lock()
    if appointment.role == Role.ADMIN:
        if not community.appointments.filter(role=Role.ADMIN).exclude(pk=appointment.pk).exists():
            raise InputError(_("A community needs an admin. Appoint another one first."))
        offered = community.invitations.filter(member=None)
    else:
        offered = community.invitations.filter(role=Role.MEMBER).exclude(
            delivery=Invitation.Delivery.SENT
        )
    # Links that they still hold would let them back in.
    offered.filter(invited_by=appointment.user_id).delete()
    if community.appointments.filter(pk=appointment.pk).delete()[0]:
        audit.record(
            community, actor, "role.withdrawn", user_id=appointment.user_id, role=appointment.role
        )


@transaction.atomic
def link_account(*, community: Community, actor: User, member: Member) -> None:
    """The actor becomes this member. People only ever link themselves."""
    community.lock()
    member = members.current(community, member)
    if member.user_id:
        raise InputError(_("%(name)s already has an account.") % {"name": member.name})
    if other := community.members.filter(user=actor).first():
        message = _(
            "Your account already belongs to %(name)s in this community. A second household "
            "needs an email address of its own."
        )
        raise InputError(message % {"name": other.name})
    if member.email and member.email != actor.email:
        raise InputError(_("This member's email address is not the one you sign in with."))
    member.user, member.email = actor, actor.email
    member.save()
    member.invitations.all().delete()
    audit.record(community, actor, "member.linked", member_id=member.pk, user_id=actor.pk)


@transaction.atomic
def unlink_account(*, community: Community, actor: User | None, member: Member) -> None:
    community.lock()
    member = members.current(community, member)
    if member.user_id:
        audit.record(
            community, actor, "member.unlinked", member_id=member.pk, user_id=member.user_id
        )
        member.user = None
        member.save()
