"""A vote from its draft to its close. Every use case raises InputError."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.codec import to_json
from allocation.community import audit
from allocation.community.models import Community, Member, User
from allocation.community.questions import asked_question, asked_questions
from allocation.community.shares import shares_on
from allocation.comparison.fingerprints import is_from_another_engine
from allocation.comparison.models import Comparison
from allocation.comparison.queries import latest_comparison
from allocation.comparison.runs import changes_since
from allocation.engine import MAIN_QUESTION
from allocation.errors import InputError
from allocation.periods import midnight_s
from allocation.toolkit.formatting import percent
from decision.models import NOTE_CHARS, TITLE_CHARS, Vote, Voter
from decision.notices import announce
from decision.paper import Paper, build_paper
from decision.ranking.record_file import read_record
from decision.ranking.sensitivity import count_with_sensitivity
from decision.results import write_record
from decision.rules import Rules, set_rules

FURTHEST_DEADLINE = timedelta(days=366)


@dataclass(frozen=True)
class Readiness:
    """What opening a vote now would freeze, and what stands in the way."""

    comparison: Comparison | None
    paper: Paper | None
    roll: dict[Member, Decimal]  # with their voting weights
    without_shares: int  # members whom a vote by shares leaves off the roll
    obstacles: dict[str, str]  # sentences, by code

    @property
    def missing(self) -> list[str]:
        return list(self.obstacles.values())

    @property
    def out_of_date(self) -> list[str]:
        """In sentences, what has changed since the comparison."""
        return changes_since(self.comparison) if self.comparison else []

    @property
    def estimates(self) -> list[str]:
        """In sentences, where the ballot paper rests on estimates."""
        if not (self.comparison and self.paper):
            return []
        note = _(
            "“%(indicator)s” is an estimate, as there are too few readings to measure it fully."
        )
        notes = [note % {"indicator": _(x.name)} for x in self.paper.criteria if x.is_estimate]
        if (estimated := self.comparison.estimated_share) > 0:
            note = _("About %(part)s of the readings were estimated, not measured.")
            notes.insert(0, note % {"part": percent(max(estimated, 0.001), 1)})
        return notes


def readiness(vote: Vote, now: datetime | None = None) -> Readiness:
    community, now = vote.community, now or timezone.now()
    comparison = latest_comparison(community, vote.question)
    paper = build_paper(comparison, vote.shortlist, vote.extra_concerns) if comparison else None
    weights = _weights(vote, now.astimezone(community.zone).date())
    roll = {member: weight for member, weight in weights.items() if weight}
    missing = {}
    if vote.question not in asked_questions(community):
        missing["question_not_asked"] = _(
            "The community no longer has such costs. Enter them, or drop this vote."
        )
    elif paper is None:
        missing["not_compared"] = _("The methods have not been compared yet. Compare them first.")
    elif comparison and is_from_another_engine(comparison.fingerprint):
        missing["engine_upgraded"] = _(
            "The portal has been upgraded since the methods were compared. Compare them again."
        )
    elif len(paper.methods) < len(vote.shortlist):
        missing["shortlist_outdated"] = _(
            "A shortlisted method is not in the latest comparison. Choose the methods again."
        )
    elif not (paper.methods and paper.concerns):
        missing["nothing_to_vote_on"] = _(
            "The comparison has nothing to vote on. Add readings and compare again."
        )
    if not weights:
        missing["no_members"] = _("Nobody is a member today. Add members, or check their dates.")
    elif not roll:
        missing["no_shares"] = _(
            "Nobody holds shares today. Enter them, or give each member one vote."
        )
    if vote.closes_at <= now:
        missing["last_day_passed"] = _("The last day to vote has passed. Choose a later one.")
    if other := community.votes.filter(question=vote.question, state=Vote.State.OPEN).first():
        message = _("“%(title)s” is still open. Close it first.")
        missing["another_is_open"] = message % {"title": other.shown_title}
    return Readiness(comparison, paper, roll, len(weights) - len(roll), missing)


def overdue_votes(community: Community) -> list[Vote]:
    return [vote for vote in community.votes.filter(state=Vote.State.SCHEDULED) if vote.is_overdue]


def _weights(vote: Vote, day: date) -> dict[Member, Decimal]:
    by_shares = vote.weighting == Vote.Weighting.SHARES
    return {
        share.member: share.units if by_shares else Decimal(1)
        for share in shares_on(vote.community, day)
        if day in share.member.period
    }


@transaction.atomic
def draft_vote(
    *,
    community: Community,
    actor: User | None,
    title: str,
    last_day: date,
    first_day: date | None = None,
    note: str = "",
    rules: Rules | None = None,
    question: str = MAIN_QUESTION.id,
    now: datetime | None = None,
) -> Vote:
    """The days are the community's own. `first_day` takes effect once the vote is scheduled.

    Asking for a draft that exists, with the same texts, days and rules, gives that draft.
    """
    community.lock()
    vote = Vote(community=community, question=asked_question(community, question).id)
    _set_texts(vote, title, note)
    _set_days(vote, first_day, last_day, now)
    set_rules(vote, rules or Rules())
    for other in community.votes.filter(state__in=[Vote.State.DRAFT, Vote.State.SCHEDULED]):
        if _content(other) == _content(vote):
            return other
    vote.save()
    audit.record(community, actor, "vote.drafted", vote=vote.pk)
    return vote


@transaction.atomic
def change_draft(
    *,
    vote: Vote,
    actor: User | None,
    title: str,
    last_day: date,
    first_day: date | None = None,
    note: str = "",
    rules: Rules | None = None,
    now: datetime | None = None,
) -> Vote:
    """Without `rules`, they stay. Without `first_day`, a scheduled vote is a draft again."""
    _lock_unopened(vote)
    _set_texts(vote, title, note)
    _set_days(vote, first_day, last_day, now)
    if rules:
        set_rules(vote, rules)
    if first_day is None:
        vote.state = Vote.State.DRAFT
    vote.save()
    audit.record(vote.community, actor, "vote.changed", vote=vote.pk)
    return vote


@transaction.atomic
def discard_draft(*, vote: Vote, actor: User | None) -> None:
    _lock_unopened(vote)
    audit.record(vote.community, actor, "vote.discarded", vote=vote.pk)
    vote.delete()


def was_discarded(community: Community, vote_id: int) -> bool:
    entries = community.audit_entries.filter(action="vote.discarded")
    return {"vote": vote_id} in entries.values_list("details", flat=True)


@transaction.atomic
def schedule_vote(*, vote: Vote, actor: User | None, now: datetime | None = None) -> Vote:
    """Show members the vote, and have it open by itself as its first day begins."""
    _lock_unopened(vote)
    if vote.state == Vote.State.SCHEDULED:
        return vote
    if vote.opens_at is None:
        message = _("Give the vote a first day, or open it now.")
        raise InputError(message, code="first_day_missing", field="first_day")
    if vote.closes_at <= (now or timezone.now()):
        message = _("The last day to vote has passed. Choose a later one.")
        raise InputError(message, code="last_day_passed", field="last_day")
    vote.state = Vote.State.SCHEDULED
    vote.save()
    audit.record(vote.community, actor, "vote.scheduled", vote=vote.pk, first_day=vote.first_day)
    return vote


@transaction.atomic
def unschedule_vote(*, vote: Vote, actor: User | None) -> Vote:
    _lock_unopened(vote)
    if vote.state == Vote.State.SCHEDULED:
        vote.state = Vote.State.DRAFT
        vote.save()
        audit.record(vote.community, actor, "vote.unscheduled", vote=vote.pk)
    return vote


@transaction.atomic
def open_vote(*, vote: Vote, actor: User | None, now: datetime | None = None) -> Vote:
    """Freeze the latest comparison's methods and indicators, the concerns and the roll."""
    vote.lock_with_community()
    if vote.state == Vote.State.OPEN:
        return vote
    if not vote.is_unopened:
        raise InputError(_("This vote has closed, and cannot be opened again."), code="vote_closed")
    now = now or timezone.now()
    ready = readiness(vote, now)
    if ready.missing:
        message = " ".join([_("The vote cannot open yet."), *ready.missing])
        raise InputError(message, code=next(iter(ready.obstacles)))
    vote.state, vote.opened_at = Vote.State.OPEN, now
    vote.comparison, vote.paper = ready.comparison, to_json(ready.paper)
    vote.save()
    roll = [Voter(vote=vote, member=member, weight=weight) for member, weight in ready.roll.items()]
    for voter in roll:
        voter.email = voter.address
    Voter.objects.bulk_create(roll)
    details = {"vote": vote.pk, "comparison": vote.comparison_id, "roll": len(ready.roll)}
    audit.record(vote.community, actor, "vote.opened", **details)
    announce(vote)
    return vote


@transaction.atomic
def open_if_due(*, vote: Vote, now: datetime | None = None) -> None:
    """Does nothing if a manager or another scheduler has opened or moved it in the meantime."""
    vote.lock_with_community()
    if vote.is_due(now):
        open_vote(vote=vote, actor=None, now=now)


def end_of_day(community: Community, day: date) -> datetime:
    return datetime.fromtimestamp(midnight_s(day + timedelta(days=1), community.zone), UTC)


def _content(vote: Vote) -> tuple[object, ...]:
    return vote.question, vote.title, vote.note, vote.opens_at, vote.closes_at, Rules.of(vote)


def _lock_unopened(vote: Vote) -> None:
    vote.lock()
    if not vote.is_unopened:
        message = _("This vote has already been opened, so it can no longer be changed.")
        raise InputError(message, code="already_opened")


def _set_texts(vote: Vote, title: str, note: str) -> None:
    title, note = " ".join(title.split()), note.strip()
    if not 0 < len(title) <= TITLE_CHARS:
        message = _("Give the vote a title of at most %(limit)s characters.")
        raise InputError(message % {"limit": TITLE_CHARS}, code="bad_length", field="title")
    if len(note) > NOTE_CHARS:
        message = _("Shorten the note to %(limit)s characters.")
        raise InputError(message % {"limit": NOTE_CHARS}, code="too_long", field="note")
    vote.title, vote.note = title, note


def _set_days(vote: Vote, first_day: date | None, last_day: date, now: datetime | None) -> None:
    community = vote.community
    today = (now or timezone.now()).astimezone(community.zone).date()
    if not today <= last_day <= today + FURTHEST_DEADLINE:
        message = _("Choose a last day to vote between today and a year from now.")
        raise InputError(message, code="day_out_of_range", field="last_day")
    # A vote that could not open on its first day keeps that day while it is put right.
    if first_day and (first_day > last_day or (first_day < today and first_day != vote.first_day)):
        message = _("Choose a first day between today and the last day to vote.")
        raise InputError(message, code="day_out_of_range", field="first_day")
    vote.opens_at = end_of_day(community, first_day - timedelta(days=1)) if first_day else None
    vote.closes_at = end_of_day(community, last_day)


@transaction.atomic
def close_vote(*, vote: Vote, actor: User | None, now: datetime | None = None) -> Vote:
    """Raises InputError if the vote has not opened. One that has closed stays as it is."""
    vote.lock()
    if vote.closed_at:
        return vote
    if vote.is_unopened:
        raise InputError(_("This vote is not open, so it cannot be closed."), code="vote_not_open")
    vote.state = Vote.State.CLOSED
    vote.closed_at = min(now or timezone.now(), vote.closes_at)
    vote.record = write_record(vote)
    # Counted from the published text, exactly as anybody who recounts it will.
    vote.result = count_with_sensitivity(read_record(vote.record))
    vote.save()
    audit.record(vote.community, actor, "vote.closed", vote=vote.pk, winner=vote.winner)
    announce(vote)
    return vote
