"""Single-use links that give a person a role, and mailing them. None signs in to an old account."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta

from django.conf import settings
from django.db import IntegrityError, transaction
from django.db.models import Q, QuerySet
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone

from allocation.community import audit, members, roles
from allocation.community.access import new_token, token_hash, writing_to
from allocation.community.models import Community, Invitation, Job, Member, Role, User
from allocation.errors import InputError
from allocation.jobs import Run, enqueue, periodic
from allocation.text import gettext as _
from allocation.text import joined
from allocation.toolkit import mail
from allocation.toolkit.mail import Failure
from allocation.toolkit.validation import check_fields, one_line

VALID_FOR = timedelta(days=30)
JOB_KIND = "community.mail_invitations"
Delivery = Invitation.Delivery


@dataclass(frozen=True)
class InvitationLink:
    """The only place where the secret exists in the clear."""

    invitation: Invitation
    token: str

    @property
    def url(self) -> str:
        return settings.SITE_URL + reverse("accounts:invitation", args=[self.token])


def members_to_invite(community: Community, *, renew: bool = False) -> QuerySet[Member]:
    """Members who could get an account; unless `renew`, only those with no working invitation."""
    sharing = [member.pk for member in members.address_holders(community)]
    waiting = members.not_left(community).filter(user=None, claims=None).exclude(pk__in=sharing)
    if renew:
        return waiting
    working = community.invitations.filter(role=Role.MEMBER, expires_at__gt=timezone.now())
    working = working.exclude(delivery=Delivery.FAILED)
    return waiting.exclude(pk__in=working.values("member"))


@transaction.atomic
def invite_member(*, community: Community, actor: User | None, member: Member) -> InvitationLink:
    """Any earlier link for this member stops working."""
    community.lock()
    member = members.current(community, member)
    if member.user_id:
        raise InputError(
            _("%(name)s already has an account.") % {"name": member.name},
            code="has_account",
            field="member",
        )
    is_shared = member.email and community.members.filter(email=member.email).count() > 1
    if is_shared and (holder := members.address_holders(community).get(member)):
        raise InputError(
            members.shared_address_warning(member, holder), code="shared_address", field="member"
        )
    member.invitations.all().delete()
    return _offer(community, actor, role=Role.MEMBER, member=member, email=member.email)


@transaction.atomic
def invite_members(
    *, community: Community, actor: User | None, renew: bool = False
) -> list[InvitationLink]:
    community.lock()
    return [
        invite_member(community=community, actor=actor, member=member)
        for member in members_to_invite(community, renew=renew)
    ]


@transaction.atomic
def offer_role(
    *, community: Community, actor: User | None, email: str, role: str
) -> InvitationLink | None:
    """Appoints somebody who is in the community already, and invites anybody else.

    An account elsewhere on the site is invited too: nothing proves that it owns its address.
    """
    community.lock()
    email = email.strip().lower()
    if role not in roles.OFFICES or not email:
        raise InputError(
            _("Give an email address, and choose manager or admin."),
            code="address_and_office_required",
        )
    if user := roles.people_in(community).filter(email=email).first():
        roles.appoint(community=community, actor=actor, user=user, role=role)
        return None
    community.invitations.filter(email=email, role=role).delete()
    return _offer(community, actor, role=role, member=None, email=email)


@transaction.atomic
def withdraw_invitation(
    *, community: Community, actor: User | None, invitation: Invitation
) -> None:
    community.lock()
    if community.invitations.filter(pk=invitation.pk).delete()[0]:
        audit.record(community, actor, "invitation.withdrawn", invitation_id=invitation.pk)


def find_invitation(token: str) -> Invitation | None:
    """Looking spends nothing, so a mail scanner may open the link."""
    hashed = token_hash(token)
    return (
        Invitation.objects.select_related("community", "member")
        .filter(Q(token_hash=hashed) | Q(resent_token_hash=hashed), expires_at__gt=timezone.now())
        .first()
    )


@transaction.atomic
def accept_invitation(*, token: str, user: User) -> Community:
    """`user` must have proved who they are by signing in. See also `claim_member`."""
    invitation = _locked_invitation(token)
    community = invitation.community
    if invitation.email and invitation.email != user.email:
        message = _("This invitation is for %(email)s. Sign out, then open the link again.")
        raise InputError(
            message % {"email": invitation.email}, code="invitation_for_another_address"
        )
    audit.record(community, user, "invitation.accepted", invitation_id=invitation.pk)
    invitation.delete()
    if invitation.member:
        roles.claim_member(
            community=community, actor=user, member=invitation.member, invitation=invitation
        )
    else:
        roles.appoint(community=community, actor=user, user=user, role=invitation.role)
    return community


@transaction.atomic
def accept_with_new_account(*, token: str, name: str, password: str, email: str = "") -> User:
    """`email` counts only where the invitation names no address."""
    address = _locked_invitation(token).email or email
    try:
        with transaction.atomic():
            user = User.objects.create_user(address, password, name=one_line(name))
    except IntegrityError as error:
        message = _("There is already an account for %(email)s. Sign in to it to accept.")
        raise InputError(
            message % {"email": address}, code="account_exists", field="email"
        ) from error
    check_fields(user)
    accept_invitation(token=token, user=user)
    return user


def _locked_invitation(token: str) -> Invitation:
    if invitation := find_invitation(token):
        invitation.community.lock()
        # Somebody else may have used it while we waited for the lock.
        invitation = find_invitation(token)
    if invitation is None:
        raise InputError(
            _("This link has been used or has expired. Ask for a new one."),
            code="link_expired",
            field="token",
        )
    return invitation


def _offer(
    community: Community, actor: User | None, *, role: str, member: Member | None, email: str
) -> InvitationLink:
    token = new_token()
    invitation = Invitation(
        community=community,
        role=role,
        member=member,
        email=email,
        token_hash=token_hash(token),
        invited_by=actor,
        expires_at=timezone.now() + VALID_FOR,
    )
    check_fields(invitation)
    invitation.save()
    audit.record(
        community,
        actor,
        "invitation.made",
        invitation_id=invitation.pk,
        role=role,
        member_id=invitation.member_id,
    )
    return InvitationLink(invitation, token)


def mail_invitation(link: InvitationLink, batch: mail.Batch | None = None) -> bool:
    """Whether the mail server took it. Call this outside a transaction: servers can be slow."""
    invitation = link.invitation
    recipient = User.objects.filter(email=invitation.email).first()
    with writing_to(invitation.community, recipient):
        subject = _("Your invitation to %(community)s") % {"community": invitation.community.name}
        body = render_to_string(
            "community/invitation_mail.txt", {"invitation": invitation, "url": link.url}
        )
    row = Invitation.objects.filter(pk=invitation.pk)
    row.update(delivery=Delivery.FAILED, failure=Failure.BROKE_OFF)
    failure = (batch or mail.Batch()).send(to=invitation.email, subject=subject, body=body)
    invitation.delivery = Delivery.FAILED if failure else Delivery.SENT
    row.update(delivery=invitation.delivery, **invitation.after(failure))
    return failure is None


@transaction.atomic
def start_mailing(*, community: Community, actor: User | None, renew: bool = False) -> Job:
    if not settings.MAIL_IS_SET_UP:
        raise InputError(
            _("This site cannot send email. Make links and pass them on yourself."),
            code="mail_not_set_up",
        )
    community.lock()
    active = community.jobs.filter(kind=JOB_KIND, state__in=Job.ACTIVE_STATES)
    if job := active.filter(arguments__has_key="member_ids").last():
        return job
    waiting = members_to_invite(community, renew=renew).exclude(email="")
    if not (member_ids := list(waiting.values_list("pk", flat=True))):
        raise InputError(
            _("Everyone with an email address has been invited already."), code="everyone_invited"
        )
    return enqueue(JOB_KIND, community, actor, member_ids=member_ids)


@periodic
def retry_invitations() -> None:
    if not settings.MAIL_IS_SET_UP:
        return
    due = mail.due(Invitation.objects.filter(expires_at__gt=timezone.now()))
    for community in Community.objects.filter(pk__in=due.values("community")):
        with transaction.atomic():
            community.lock()
            own = due.filter(community=community)
            if invitation_ids := list(own.values_list("pk", flat=True)):
                community.invitations.filter(pk__in=invitation_ids).update(retry_at=None)
                enqueue(JOB_KIND, community, None, invitation_ids=invitation_ids)


def latest_mailing(community: Community) -> Job | None:
    return community.jobs.filter(kind=JOB_KIND).last()


def mail_invitations(run: Run) -> None:
    batch, count, unsent = mail.Batch(), 0, []
    for link in _first_links(run) if "member_ids" in run.job.arguments else _second_links(run):
        count += 1
        if not mail_invitation(link, batch):
            unsent.append(link.invitation)
    if unsent:
        message = _("%(unsent)d of %(count)d invitations could not be sent.")
        facts = {"unsent": len(unsent), "count": count}
        reasons = dict.fromkeys(invitation.reason for invitation in unsent)
        raise InputError(joined([message % facts, *reasons]), code="invitations_not_sent")


def _first_links(run: Run) -> Iterator[InvitationLink]:
    job, community = run.job, run.job.community
    # A second attempt must neither cancel nor repeat what the first one sent.
    tried = community.invitations.filter(member__isnull=False, created_at__gte=job.created_at)
    waiting = list(
        community.members.filter(pk__in=job.arguments["member_ids"])
        .exclude(pk__in=tried.exclude(delivery=Delivery.LINK).values("member"))
        .exclude(email="")
    )
    for done, member in enumerate(waiting):
        run.report(done / len(waiting), _("Sending invitations."))
        try:
            link = invite_member(community=community, actor=job.started_by, member=member)
        except InputError:
            continue  # They joined, or were removed, in the meantime.
        yield link


def _second_links(run: Run) -> Iterator[InvitationLink]:
    """The first link is not stored, and stays valid because it may have been passed on."""
    invitation_ids = run.job.arguments["invitation_ids"]
    waiting = run.job.community.invitations.filter(failure__in=mail.TEMPORARY, retry_at=None)
    for done, pk in enumerate(invitation_ids):
        run.report(done / len(invitation_ids), _("Sending invitations."))
        row, token = waiting.filter(pk=pk), new_token()
        invitation = row.first()
        if invitation and row.update(
            failure=Failure.BROKE_OFF, resent_token_hash=token_hash(token)
        ):
            yield InvitationLink(invitation, token)
