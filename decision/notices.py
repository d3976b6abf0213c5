"""Which emails the voters are owed, at each stage of a vote. A job in `tasks` sends them.

A notice is owed by the use case that moves the vote on, never by looking at the vote's state
later. So no upgrade or restore writes to members about an old vote.
"""

from datetime import datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import F, Min, Q, QuerySet, Value
from django.db.models.functions import Coalesce, NullIf
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.community.models import Community, Job, User
from allocation.errors import InputError
from allocation.jobs import enqueue, periodic
from allocation.toolkit import mail
from allocation.toolkit.mail import Failure
from decision.models import Ballot, Notice, Vote, Voter

JOB_KIND = "decision.mail_notices"
REMIND_BEFORE = timedelta(days=3)
LEFT_BEHIND_AFTER = timedelta(minutes=30)
FRESH_LINK_EVERY = timedelta(minutes=10)

_Kind = Notice.Kind
# By the vote's state. The first goes to the whole roll, so it alone may be shown by name.
_KINDS: dict[str, tuple[Notice.Kind, ...]] = {
    Vote.State.OPEN: (_Kind.INVITATION, _Kind.REMINDER, _Kind.FRESH_LINK),
    Vote.State.CLOSED: (_Kind.RESULT,),
    Vote.State.CONFIRMING: (_Kind.CONFIRMATION, _Kind.CONFIRMATION_REMINDER),
    Vote.State.ADOPTED: (_Kind.DECISION,),
    Vote.State.REJECTED: (_Kind.DECISION,),
}
ANNOUNCEMENTS = list(dict.fromkeys(kinds[0] for kinds in _KINDS.values()))


def mails_automatically(community: Community) -> bool:
    """A synthetic community's addresses are made up."""
    return bool(settings.MAIL_IS_SET_UP) and not community.is_synthetic


def announce(vote: Vote) -> None:
    """Tell the roll. Call this in the transaction that gives an opened vote a new state."""
    if mails_automatically(vote.community):
        _create_for_roll(vote, announcement_kind(vote))
        _enqueue_mailing(vote)


@periodic
def queue_reminders(now: datetime | None = None) -> None:
    """To vote, or to confirm: three days before the end, or halfway through a shorter time."""
    now = now or timezone.now()
    for vote in _running_votes(now):
        announcement, reminder = _KINDS[vote.state][:2]
        start, end = vote.opened_at, vote.closes_at
        if vote.state == Vote.State.CONFIRMING and vote.confirmation_closes_at:
            asked = notices_of(vote).filter(kind=announcement)
            start, end = asked.aggregate(at=Min("changed_at"))["at"], vote.confirmation_closes_at
        is_time = start is not None and end - now <= min(REMIND_BEFORE, now - start)
        if is_time and not notices_of(vote).filter(kind=reminder).exists():
            with transaction.atomic():
                vote.lock()
                _create_for_roll(vote, reminder)
                _enqueue_mailing(vote)


@periodic
def follow_changed_addresses(now: datetime | None = None) -> None:
    """The link to the earlier address is dead, so the member needs another to have their say."""
    for vote in _running_votes(now or timezone.now()):
        if _misdirected(vote).exists():
            with transaction.atomic():
                vote.lock()
                _requeue(_misdirected(vote))
                _enqueue_mailing(vote)


@periodic
def retry_notices(now: datetime | None = None) -> None:
    """Try again after a temporary failure, and pick up what a job left behind."""
    if not settings.MAIL_IS_SET_UP:
        return
    now = now or timezone.now()
    left_behind = Notice.objects.filter(
        state=Notice.State.WAITING, changed_at__lte=now - LEFT_BEHIND_AFTER
    )
    due = mail.due(Notice.objects.all(), now) | left_behind
    for vote in Vote.objects.filter(pk__in=due.values("voter__vote")):
        with transaction.atomic():
            vote.lock()
            _requeue(due.filter(voter__vote=vote))
            _enqueue_mailing(vote)


@transaction.atomic
def send_again(*, vote: Vote, actor: User | None) -> Job:
    """Whatever of this stage certainly did not arrive, also at added or corrected addresses."""
    _lock_for_mailing(vote)
    if vote.is_unopened or (vote.state == Vote.State.OPEN and not vote.takes_ballots()):
        raise InputError(_("This vote is not open, so no links are sent."), code="vote_not_open")
    _create_for_roll(vote, announcement_kind(vote))
    _requeue(_misdirected(vote))
    _requeue(_failed(vote).exclude(failure=Failure.BROKE_OFF))
    if (job := _enqueue_mailing(vote, actor)) is None:
        message = _("There is nothing to send. If a link went missing, make a new one.")
        raise InputError(message, code="nothing_to_send")
    return job


@transaction.atomic
def request_fresh_link(*, voter: Voter) -> None:
    """It goes to the member's own address, whoever asks, and once in ten minutes."""
    _lock_for_mailing(voter.vote)
    if not voter.vote.takes_ballots():
        raise InputError(_("This vote is not open, so no links are sent."), code="vote_not_open")
    if not voter.address:
        message = _("We have no email address for you. Ask the manager to add it.")
        raise InputError(message, code="no_address")
    notice, is_new = voter.notices.get_or_create(kind=_Kind.FRESH_LINK)
    if is_new or notice.changed_at + FRESH_LINK_EVERY <= timezone.now():
        _requeue(voter.notices.filter(pk=notice.pk))
        _enqueue_mailing(voter.vote)


def current_kinds(vote: Vote) -> tuple[Notice.Kind, ...]:
    return _KINDS.get(vote.state, ())


def announcement_kind(vote: Vote) -> Notice.Kind:
    return _KINDS[vote.state][0]


def notices_of(vote: Vote) -> QuerySet[Notice]:
    return Notice.objects.filter(voter__vote=vote)


def announcements_of(vote: Vote, kind: str) -> QuerySet[Notice]:
    """The only notices that may be shown by name: the others tell who has voted."""
    return notices_of(vote).filter(kind=kind, kind__in=ANNOUNCEMENTS).select_related("voter")


def has_failures(vote: Vote) -> bool:
    """A message that is on its way is marked as failed too, so none counts while a job runs."""
    job = latest_mailing(vote)
    return job is not None and not job.is_active and _failed(vote).exists()


def latest_mailing(vote: Vote) -> Job | None:
    return vote.community.jobs.filter(kind=JOB_KIND, arguments__vote_id=vote.pk).last()


def _running_votes(now: datetime) -> QuerySet[Vote]:
    if not settings.MAIL_IS_SET_UP:
        return Vote.objects.none()
    return Vote.objects.filter(
        Q(state=Vote.State.OPEN, closes_at__gt=now)
        | Q(state=Vote.State.CONFIRMING, confirmation_closes_at__gt=now),
        community__is_synthetic=False,
    ).defer("paper", "record", "result")


def _failed(vote: Vote) -> QuerySet[Notice]:
    return notices_of(vote).filter(state=Notice.State.FAILED, kind__in=current_kinds(vote))


def _misdirected(vote: Vote) -> QuerySet[Notice]:
    """This stage's announcements that went to another address than the member's present one."""
    present = Coalesce(NullIf("voter__member__email", Value("")), "voter__member__user__email")
    tried = notices_of(vote).filter(kind=announcement_kind(vote))
    tried = tried.exclude(state=Notice.State.WAITING).alias(present=present)
    return tried.filter(present__isnull=False).exclude(address__iexact=F("present"))


def _lock_for_mailing(vote: Vote) -> None:
    if not settings.MAIL_IS_SET_UP:
        message = _("This site cannot send email. A manager can make links to pass on.")
        raise InputError(message, code="mail_not_set_up")
    vote.lock()


def _create_for_roll(vote: Vote, kind: Notice.Kind) -> None:
    roll = vote.roll.select_related("member__user").order_by("member")
    notices = [Notice(voter=voter, kind=kind) for voter in roll if voter.address]
    Notice.objects.bulk_create(notices, ignore_conflicts=True)


def _requeue(notices: QuerySet[Notice]) -> None:
    notices.update(state=Notice.State.WAITING, failure="", changed_at=timezone.now())


def _enqueue_mailing(vote: Vote, actor: User | None = None) -> Job | None:
    if not notices_of(vote).filter(state=Notice.State.WAITING).exists():
        return None
    if (job := latest_mailing(vote)) and job.state == Job.State.QUEUED:
        return job
    return enqueue(JOB_KIND, vote.community, actor, vote_id=vote.pk)


def mail_receipt(*, ballot: Ballot, to: str) -> None:
    """The code without the answers. Call this outside a transaction. Raises InputError."""
    refusal = _("The receipt cannot be emailed to you. Please write the code down.")
    if not (settings.MAIL_IS_SET_UP and to):
        raise InputError(refusal, code="mail_not_set_up")
    vote = ballot.voter.vote
    body = render_to_string("decision/mail/receipt.txt", {"vote": vote, "receipt": ballot.receipt})
    subject = _("Your receipt: %(title)s") % {"title": vote.shown_title}
    if failure := mail.send(to=to, subject=subject, body=body):
        raise InputError(f"{refusal} {failure.label}", code="mail_failed")
