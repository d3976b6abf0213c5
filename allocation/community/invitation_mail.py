"""Sending invitations by email: one at once, or many as a job."""

from collections.abc import Iterator

from django.conf import settings
from django.db import transaction
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.community import mail
from allocation.community.invitations import InvitationLink, invite_member, members_to_invite
from allocation.community.jobs import Run, enqueue, periodic
from allocation.community.languages import writing_to
from allocation.community.mail import Failure
from allocation.community.models import Community, Invitation, Job, User
from allocation.community.secret_tokens import new_token, token_hash
from allocation.errors import InputError

JOB_KIND = "community.mail_invitations"
Delivery = Invitation.Delivery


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
        raise InputError(_("This site cannot send email. Make links and pass them on yourself."))
    community.lock()
    active = community.jobs.filter(kind=JOB_KIND, state__in=Job.ACTIVE_STATES)
    if job := active.filter(arguments__has_key="member_ids").last():
        return job
    waiting = members_to_invite(community, renew=renew).exclude(email="")
    if not (member_ids := list(waiting.values_list("pk", flat=True))):
        raise InputError(_("Everyone with an email address has been invited already."))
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
        raise InputError(" ".join([message % facts, *reasons]))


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
            path = reverse("accounts:invitation", args=[token])
            yield InvitationLink(invitation, settings.SITE_URL + path)
