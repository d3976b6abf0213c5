"""Emails to voters: invitations, reminders and fresh links as a job, and receipts at once."""

from datetime import datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Q, QuerySet
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.community import mail
from allocation.community.access import MANAGER
from allocation.community.jobs import Run, enqueue, job_handler, periodic
from allocation.community.languages import writing_to
from allocation.community.mail import Failure
from allocation.community.models import Community, Job, Member, User
from allocation.errors import InputError
from decision.links import new_link
from decision.models import Ballot, Notice, Vote, Voter

JOB_KIND = "decision.mail_notices"
REMIND_BEFORE = timedelta(days=3)
RETRY_AFTER = timedelta(minutes=30)
FRESH_LINK_EVERY = timedelta(minutes=10)
# After these nothing has arrived, so another try makes no double.
_SERVER_FAULTS = (Failure.UNREACHABLE, Failure.SENDER_REFUSED)


def address_of(member: Member) -> str:
    return member.email or (member.user.email if member.user else "")


def mails_unasked(community: Community) -> bool:
    """A synthetic community's addresses are made up."""
    return bool(settings.MAIL_IS_SET_UP) and not community.is_synthetic


def queue_invitations(vote: Vote) -> None:
    """Call this once, in the transaction that opens the vote."""
    roll = list(vote.roll.select_related("member__user"))
    for voter in roll:
        voter.email = address_of(voter.member)
    Voter.objects.bulk_update(roll, ["email"], batch_size=500)
    if mails_unasked(vote.community):
        _owe_everyone(vote, Notice.Kind.INVITATION)
        _start(vote)


@periodic
def queue_reminders(now: datetime | None = None) -> None:
    """Three days before the close, or halfway through a shorter vote."""
    now = now or timezone.now()
    votes = _mailing_votes(now).filter(closes_at__lte=now + REMIND_BEFORE)
    for vote in votes.exclude(roll__notices__kind=Notice.Kind.REMINDER):
        if vote.opened_at and now - vote.opened_at >= vote.closes_at - now:
            with transaction.atomic():
                vote.lock()
                _owe_everyone(vote, Notice.Kind.REMINDER)
                _start(vote)


@periodic
def retry_notices(now: datetime | None = None) -> None:
    """Try again after the server's faults, and pick up what a job left behind."""
    now = now or timezone.now()
    for vote in _mailing_votes(now):
        due = notices_of(vote).filter(changed_at__lte=now - RETRY_AFTER)
        due = due.filter(Q(failure__in=_SERVER_FAULTS) | Q(state=Notice.State.WAITING))
        if due.exists():
            with transaction.atomic():
                vote.lock()
                _set(due, Notice.State.WAITING)
                _start(vote)


@transaction.atomic
def send_again(*, vote: Vote, actor: User | None) -> Job:
    """Whatever certainly did not arrive, and invitations to addresses that were added since."""
    _lock_for_mailing(vote)
    _owe_everyone(vote, Notice.Kind.INVITATION)
    failed = notices_of(vote).filter(state=Notice.State.FAILED)
    _set(failed.exclude(failure=Failure.BROKE_OFF), Notice.State.WAITING)
    if (job := _start(vote, actor)) is None:
        raise InputError(_("There is nothing to send. If a link went missing, make a new one."))
    return job


@transaction.atomic
def request_fresh_link(*, voter: Voter) -> None:
    """It goes to the member's own address, whoever asks."""
    _lock_for_mailing(voter.vote)
    if not address_of(voter.member):
        raise InputError(_("We have no email address for you. Ask the manager to add it."))
    notice, is_new = voter.notices.get_or_create(kind=Notice.Kind.FRESH_LINK)
    if not is_new and timezone.now() < notice.changed_at + FRESH_LINK_EVERY:
        raise InputError(_("A link was asked for just now. Please wait ten minutes for it."))
    _set(voter.notices.filter(pk=notice.pk), Notice.State.WAITING)
    _start(voter.vote)


def mail_receipt(*, ballot: Ballot, to: str) -> None:
    """The code without the answers. Call this outside a transaction. Raises InputError."""
    if not (settings.MAIL_IS_SET_UP and to):
        raise InputError(_("The receipt cannot be emailed to you. Please write the code down."))
    vote = ballot.voter.vote
    body = render_to_string("decision/mail/receipt.txt", {"vote": vote, "receipt": ballot.receipt})
    subject = _("Your receipt: %(title)s") % {"title": vote.title}
    if failure := mail.send(to=to, subject=subject, body=body):
        raise InputError(str(failure.label))


def notices_of(vote: Vote) -> QuerySet[Notice]:
    return Notice.objects.filter(voter__vote=vote)


def invitations_of(vote: Vote) -> QuerySet[Notice]:
    """The only notices that may be shown by name: the others tell who has voted."""
    return notices_of(vote).filter(kind=Notice.Kind.INVITATION).select_related("voter__member")


def has_failures(vote: Vote) -> bool:
    """A message that is on its way is marked as failed too, so none counts while a job runs."""
    job = latest_mailing(vote)
    failed = notices_of(vote).filter(state=Notice.State.FAILED)
    return job is not None and not job.is_active and failed.exists()


def latest_mailing(vote: Vote) -> Job | None:
    return vote.community.jobs.filter(kind=JOB_KIND, arguments__vote_id=vote.pk).last()


@job_handler(JOB_KIND, visible_to=(MANAGER,))
def mail_notices(run: Run) -> None:
    vote = Vote.objects.get(pk=run.job.arguments["vote_id"])
    waiting = notices_of(vote).filter(state=Notice.State.WAITING)
    total, done, in_a_row, last_failure = waiting.count(), 0, 0, None
    while notice := waiting.select_related("voter__vote__community", "voter__member__user").first():
        run.report(done / max(total, 1), _("Sending emails."))
        done += 1
        failure = _deliver(notice)
        last_failure = failure or last_failure
        in_a_row = in_a_row + 1 if failure in _SERVER_FAULTS else 0
        if failure and in_a_row == mail.FAILURES_BEFORE_STOPPING:
            _set(waiting, Notice.State.FAILED, failure)
    if last_failure:
        # Without names or numbers, which for reminders would tell who has not voted.
        message = _("Not every email about this vote was sent. %(reason)s")
        raise InputError(message % {"reason": last_failure.label})


def _deliver(notice: Notice) -> Failure | None:
    voter, row = notice.voter, Notice.objects.filter(pk=notice.pk)
    # Taken before sending: if the worker dies now, nobody sends the message a second time.
    if not _set(row.filter(state=Notice.State.WAITING), Notice.State.FAILED, Failure.BROKE_OFF):
        return None
    address, failure = address_of(voter.member), None
    is_needless = notice.kind == Notice.Kind.REMINDER and hasattr(voter, "ballot")
    if address and voter.vote.takes_ballots() and not is_needless:
        made = new_link(voter, mailed_to=address)
        context = {"vote": voter.vote, "member": voter.member, "kind": notice.kind, "url": made.url}
        with writing_to(voter.vote.community, voter.member.user):
            body = render_to_string("decision/mail/link.txt", context)
            failure = mail.send(to=address, subject=_subject(notice), body=body)
        if failure and failure != Failure.BROKE_OFF:
            made.link.delete()
    _set(row, Notice.State.FAILED if failure else Notice.State.DONE, failure or "")
    return failure


def _subject(notice: Notice) -> str:
    subjects: dict[str, str] = {
        Notice.Kind.INVITATION: _("Please vote: %(title)s"),
        Notice.Kind.REMINDER: _("There is still time to vote: %(title)s"),
        Notice.Kind.FRESH_LINK: _("Your new voting link: %(title)s"),
    }
    return subjects[notice.kind] % {"title": notice.voter.vote.title}


def _mailing_votes(now: datetime) -> QuerySet[Vote]:
    if not settings.MAIL_IS_SET_UP:
        return Vote.objects.none()
    return Vote.objects.filter(
        state=Vote.State.OPEN, closes_at__gt=now, community__is_synthetic=False
    )


def _lock_for_mailing(vote: Vote) -> None:
    if not settings.MAIL_IS_SET_UP:
        raise InputError(_("This site cannot send email. A manager can make links to pass on."))
    vote.lock()
    if not vote.takes_ballots():
        raise InputError(_("This vote is not open, so no links are sent."))


def _owe_everyone(vote: Vote, kind: Notice.Kind) -> None:
    roll = vote.roll.select_related("member__user").order_by("member__name")
    notices = [Notice(voter=voter, kind=kind) for voter in roll if address_of(voter.member)]
    Notice.objects.bulk_create(notices, ignore_conflicts=True)


def _set(notices: QuerySet[Notice], state: Notice.State, failure: str = "") -> int:
    return notices.update(state=state, failure=failure, changed_at=timezone.now())


def _start(vote: Vote, actor: User | None = None) -> Job | None:
    if not notices_of(vote).filter(state=Notice.State.WAITING).exists():
        return None
    if (job := latest_mailing(vote)) and job.state == Job.State.QUEUED:
        return job
    return enqueue(JOB_KIND, vote.community, actor, vote_id=vote.pk)
