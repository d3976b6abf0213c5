"""Who is a manager or an admin."""

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from allocation.community import audit
from allocation.community.models import Appointment, Community, Invitation, Role, User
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
            delivery=Invitation.Delivery.SENT, resent_token_hash=""
        )
    # Links that they still hold would let them back in.
    offered.filter(invited_by=appointment.user_id).delete()
    if community.appointments.filter(pk=appointment.pk).delete()[0]:
        audit.record(
            community, actor, "role.withdrawn", user_id=appointment.user_id, role=appointment.role
        )
