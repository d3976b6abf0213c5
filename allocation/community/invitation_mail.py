"""Sending invitations by email: one at once, or many as a job."""

from django.conf import settings
from django.db import transaction
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from allocation.community import mail
from allocation.community.invitations import InvitationLink, invite_member, members_to_invite
from allocation.community.jobs import Run, enqueue
from allocation.community.languages import writing_to
from allocation.community.models import Community, Invitation, Job, User
from allocation.errors import InputError

JOB_KIND = "community.mail_invitations"


def mail_invitation(link: InvitationLink) -> bool:
    """Whether the mail server took it. Call this outside a transaction: servers can be slow."""
    invitation = link.invitation
    recipient = User.objects.filter(email=invitation.email).first()
    with writing_to(invitation.community, recipient):
        subject = _("Your invitation to %(community)s") % {"community": invitation.community.name}
        body = render_to_string(
            "community/invitation_mail.txt", {"invitation": invitation, "url": link.url}
        )
    failure = mail.send(to=invitation.email, subject=subject, body=body)
    invitation.delivery = Invitation.Delivery.FAILED if failure else Invitation.Delivery.SENT
    Invitation.objects.filter(pk=invitation.pk).update(delivery=invitation.delivery)
    return invitation.delivery == Invitation.Delivery.SENT


@transaction.atomic
def start_mailing(*, community: Community, actor: User | None, renew: bool = False) -> Job:
    if not settings.MAIL_IS_SET_UP:
        raise InputError(_("This site cannot send email. Make links and pass them on yourself."))
    community.lock()
    if (job := latest_mailing(community)) and job.is_active:
        return job
    waiting = members_to_invite(community, renew=renew).exclude(email="")
    if not (member_ids := list(waiting.values_list("pk", flat=True))):
        raise InputError(_("Everyone with an email address has been invited already."))
    return enqueue(JOB_KIND, community, actor, member_ids=member_ids)


def latest_mailing(community: Community) -> Job | None:
    return community.jobs.filter(kind=JOB_KIND).last()


def mail_invitations(run: Run) -> None:
    job, community = run.job, run.job.community
    # A second attempt must not cancel the links that the first one delivered.
    delivered = community.invitations.filter(
        member__isnull=False, delivery=Invitation.Delivery.SENT, created_at__gte=job.created_at
    )
    waiting = list(
        community.members.filter(pk__in=job.arguments["member_ids"])
        .exclude(pk__in=delivered.values("member"))
        .exclude(email="")
    )
    unsent = failures_in_a_row = 0
    for done, member in enumerate(waiting):
        if failures_in_a_row == mail.FAILURES_BEFORE_STOPPING:
            unsent += len(waiting) - done
            break
        run.report(done / len(waiting), _("Sending invitations."))
        try:
            link = invite_member(community=community, actor=job.started_by, member=member)
        except InputError:
            continue  # They joined, or were removed, in the meantime.
        if mail_invitation(link):
            failures_in_a_row = 0
        else:
            unsent += 1
            failures_in_a_row += 1
    if unsent:
        message = _(
            "%(unsent)d of %(count)d invitations could not be sent. Check the addresses and try "
            "again, or make links and pass them on yourself."
        )
        raise InputError(message % {"unsent": unsent, "count": len(waiting)})
