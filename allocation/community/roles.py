"""Who is a manager or an admin, and which account belongs to which member.

An account opens a member's invoices and bank details, which are an admin's business. A manager
keeps the addresses and makes the links, so neither proves who somebody is. Where a manager could
gain by that, the account waits for an admin.
"""

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from allocation.community import audit, members
from allocation.community.models import (
    AccountClaim,
    Appointment,
    Community,
    Invitation,
    Member,
    Role,
    User,
)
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
            raise InputError(
                _("A community needs an admin. Appoint another one first."), code="last_admin"
            )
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


def claims_in(community: Community) -> QuerySet[AccountClaim]:
    return AccountClaim.objects.filter(member__community=community).select_related("member", "user")


@transaction.atomic
def claim_member(
    *, community: Community, actor: User, member: Member, invitation: Invitation | None = None
) -> bool:
    """The actor says that they are this member. False if an admin has yet to confirm it."""
    community.lock()
    member = members.current(community, member)
    if member.user_id == actor.pk:
        return True
    _check_free(member, actor)
    if not _needs_an_admin(member, actor, invitation):
        _link(member, actor, actor=actor)
        return True
    if member.claims.get_or_create(user=actor)[1]:
        audit.record(community, actor, "member.claimed", member_id=member.pk, user_id=actor.pk)
    return False


@transaction.atomic
def confirm_claim(*, community: Community, actor: User | None, claim: AccountClaim) -> None:
    community.lock()
    member = members.current(community, claim.member)
    if member.user_id == claim.user_id:
        return
    if not member.claims.filter(pk=claim.pk).exists():
        raise InputError(
            _("This request has been turned down, or the address has changed."), code="claim_gone"
        )
    if member.email not in ("", claim.user.email):
        raise InputError(
            _("This account has another address by now. Turn the request down."),
            code="claim_address_changed",
        )
    _link(member, claim.user, actor=actor)


@transaction.atomic
def decline_claim(*, community: Community, actor: User | None, claim: AccountClaim) -> None:
    community.lock()
    if claims_in(community).filter(pk=claim.pk).delete()[0]:
        parties = {"member_id": claim.member_id, "user_id": claim.user_id}
        audit.record(community, actor, "member.claim_declined", **parties)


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


def address_changed_by(member: Member) -> User | None:
    """Who last changed the member's address, unless that was an admin."""
    log = member.community.audit_entries
    changes = log.filter(action="member.changed", details__member_id=member.pk)
    who = next((one.actor for one in changes if "email" in one.details["changed"]), None)
    return who if who and not who.holds(Role.ADMIN, member.community) else None


def _needs_an_admin(member: Member, user: User, invitation: Invitation | None) -> bool:
    community = member.community
    is_manager = user.holds(Role.MANAGER, community)
    is_billed = member.invoices.exists() or hasattr(member, "billing_details")
    if user.holds(Role.ADMIN, community) or not (is_manager or is_billed):
        return False
    if invitation is None or address_changed_by(member):
        return True
    if invitation.invited_by and invitation.invited_by.holds(Role.ADMIN, community):
        return False
    return is_manager or not invitation.went_by_mail_alone


def _check_free(member: Member, user: User) -> None:
    if member.user_id:
        raise InputError(
            _("%(name)s already has an account.") % {"name": member.name},
            code="has_account",
            field="member",
        )
    if other := member.community.members.filter(user=user).first():
        message = _(
            "Your account already belongs to %(name)s in this community. A second household "
            "needs an email address of its own."
        )
        raise InputError(message % {"name": other.name}, code="account_in_use")
    if member.email and member.email != user.email:
        raise InputError(
            _("This member's email address is not the one you sign in with."), code="other_address"
        )


def _link(member: Member, user: User, *, actor: User | None) -> None:
    member.user, member.email = user, user.email
    member.save()
    member.invitations.all().delete()
    claims_in(member.community).filter(Q(member=member) | Q(user=user)).delete()
    audit.record(member.community, actor, "member.linked", member_id=member.pk, user_id=user.pk)
