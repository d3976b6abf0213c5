"""What happens to a vote by the clock, and the job that sends its emails.

No email holds a member's costs or answers, as it may go to a wrong address.
"""

from contextlib import suppress

from django.template.loader import render_to_string
from django.utils import timezone

from allocation.community.access import MANAGER, writing_to
from allocation.errors import InputError
from allocation.jobs import Run, job_handler, periodic
from allocation.text import gettext as _
from allocation.toolkit import mail
from allocation.toolkit.formatting import in_english
from allocation.toolkit.mail import Failure
from decision.adoption import decision_in_words
from decision.confirmation import effective_month, settle_confirmation, takes_answers
from decision.links import new_link
from decision.models import Notice, Vote
from decision.notices import JOB_KIND, current_kinds, notices_of
from decision.ranking.wording import outcome_in_words
from decision.rules import confirmation_in_words
from decision.votes import close_vote, open_if_due


@periodic
def close_due_votes() -> None:
    for vote in Vote.objects.filter(state=Vote.State.OPEN, closes_at__lte=timezone.now()):
        close_vote(vote=vote, actor=None)


@periodic
def open_due_votes() -> None:
    now = timezone.now()
    due = Vote.objects.filter(state=Vote.State.SCHEDULED, opens_at__lte=now, closes_at__gt=now)
    for vote in due.order_by("opens_at", "pk"):
        # The page of one that cannot open says why, and the next round tries again.
        with suppress(InputError, Vote.DoesNotExist):
            open_if_due(vote=vote)


@periodic
def settle_confirmations() -> None:
    for vote in Vote.objects.filter(state=Vote.State.CONFIRMING):
        settle_confirmation(vote=vote)


_Kind = Notice.Kind


@job_handler(JOB_KIND, visible_to=(MANAGER,))
def mail_notices(run: Run) -> None:
    vote = Vote.objects.get(pk=run.job.arguments["vote_id"])
    waiting = notices_of(vote).filter(state=Notice.State.WAITING)
    total, done, batch, last_failure = waiting.count(), 0, mail.Batch(), None
    while notice := waiting.select_related("voter__vote__community", "voter__member__user").first():
        run.report(done / max(total, 1), _("Sending emails."))
        done += 1
        last_failure = _deliver(notice, batch) or last_failure
    if last_failure:
        with in_english():
            reason = str(last_failure.label)
        # Without names or numbers, which for reminders would tell who has not voted.
        message = _("Not every email about this vote was sent. %(reason)s")
        raise InputError(message % {"reason": _(reason)}, code="mail_failed")


def _deliver(notice: Notice, batch: mail.Batch) -> Failure | None:
    voter, row = notice.voter, Notice.objects.filter(pk=notice.pk)
    # Taken before sending: if the worker dies now, nobody sends the message a second time.
    if not row.filter(state=Notice.State.WAITING).update(
        state=Notice.State.FAILED,
        failure=Failure.BROKE_OFF,
        address=voter.address,
        changed_at=timezone.now(),
    ):
        return None
    failure = None
    if voter.address and _is_still_needed(notice):
        made = new_link(voter, mailed_to=voter.address)
        with writing_to(voter.vote.community, voter.member.user):
            subject, body = _subject(notice), _body(notice, made.url)
        failure = batch.send(to=voter.address, subject=subject, body=body)
        if failure and failure != Failure.BROKE_OFF:
            made.link.delete()
    row.update(state=Notice.State.FAILED if failure else Notice.State.DONE, **notice.after(failure))
    return failure


def _is_still_needed(notice: Notice) -> bool:
    """One that a later stage has overtaken is not: that stage's email says it all."""
    voter, vote = notice.voter, notice.voter.vote
    if notice.kind not in current_kinds(vote):
        return False
    if notice.kind == _Kind.REMINDER and voter.has_given("ballot"):
        return False
    if notice.kind == _Kind.CONFIRMATION_REMINDER and voter.has_given("confirmation"):
        return False
    if vote.state == Vote.State.CONFIRMING:
        return takes_answers(vote)
    return vote.state != Vote.State.OPEN or vote.takes_ballots()


def _subject(notice: Notice) -> str:
    vote = notice.voter.vote
    subjects: dict[str, str] = {
        _Kind.INVITATION: _("Please vote: %(title)s"),
        _Kind.REMINDER: _("There is still time to vote: %(title)s"),
        _Kind.FRESH_LINK: _("Your new voting link: %(title)s"),
        _Kind.RESULT: _("The result: %(title)s"),
        _Kind.CONFIRMATION: _("Your yes or no is needed: %(title)s"),
        _Kind.CONFIRMATION_REMINDER: _("There is still time to answer: %(title)s"),
        _Kind.DECISION: _("The decision: %(title)s"),
    }
    return subjects[notice.kind] % {"title": vote.shown_title}


def _body(notice: Notice, url: str) -> str:
    voter, vote = notice.voter, notice.voter.vote
    context = {"vote": vote, "member": voter.member, "kind": notice.kind, "url": url}
    context["has_dead_link"] = any(not link.is_live for link in voter.links.all())
    if vote.state == Vote.State.OPEN:
        return render_to_string("decision/mail/link.txt", context)
    context |= {
        "outcome": outcome_in_words(vote.result, vote.ballot_paper.method_names),
        "decision": decision_in_words(vote),
        "needed": confirmation_in_words(vote),
    }
    if vote.state == Vote.State.CONFIRMING:
        context |= {"method": vote.adopted_name, "month": effective_month(vote)}
    return render_to_string("decision/mail/outcome.txt", context)
