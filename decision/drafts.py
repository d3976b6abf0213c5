"""Preparing a vote and opening it. Every use case raises InputError."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.community import audit
from allocation.community.models import Community, Member, User
from allocation.comparison.methods import find_question
from allocation.comparison.models import Comparison
from allocation.comparison.queries import latest_comparison
from allocation.engine.questions import ENERGY
from allocation.errors import InputError
from allocation.periods import midnight_s
from decision.models import NOTE_CHARS, TITLE_CHARS, Vote, Voter
from decision.paper import Paper, draw_up

_LONGEST = timedelta(days=366)


@dataclass(frozen=True)
class Readiness:
    """What opening a draft now would freeze, and in sentences what stands in the way."""

    comparison: Comparison | None
    paper: Paper | None
    roll: list[Member]
    missing: list[str]


@transaction.atomic
def draft_vote(
    *,
    community: Community,
    actor: User | None,
    title: str,
    last_day: date,
    note: str = "",
    question: str = ENERGY.id,
    now: datetime | None = None,
) -> Vote:
    """The vote will close when `last_day` ends in the community's time zone."""
    vote = Vote(community=community, question=find_question(question).id)
    _save_details(vote, title, note, last_day, now)
    audit.record(community, actor, "vote.drafted", vote=vote.pk)
    return vote


@transaction.atomic
def change_draft(
    *,
    vote: Vote,
    actor: User | None,
    title: str,
    last_day: date,
    note: str = "",
    now: datetime | None = None,
) -> Vote:
    _lock_draft(vote)
    _save_details(vote, title, note, last_day, now)
    audit.record(vote.community, actor, "vote.changed", vote=vote.pk)
    return vote


@transaction.atomic
def discard_draft(*, vote: Vote, actor: User | None) -> None:
    _lock_draft(vote)
    audit.record(vote.community, actor, "vote.discarded", vote=vote.pk)
    vote.delete()


def readiness(vote: Vote, now: datetime | None = None) -> Readiness:
    community, now = vote.community, now or timezone.now()
    today = now.astimezone(community.zone).date()
    comparison = latest_comparison(community, vote.question)
    paper = draw_up(comparison) if comparison else None
    roll = [member for member in community.members.all() if today in member.period]
    missing = []
    if paper is None:
        missing.append(_("The methods have not been compared yet. Compare them first."))
    elif not (paper["methods"] and paper["concerns"]):
        missing.append(_("The comparison has nothing to vote on. Add readings and compare again."))
    if not roll:
        missing.append(_("Nobody is a member today. Add members, or check their dates."))
    if vote.closes_at <= now:
        missing.append(_("The last day to vote has passed. Choose a later one."))
    if other := community.votes.filter(question=vote.question, state=Vote.State.OPEN).first():
        missing.append(_("“%(title)s” is still open. Close it first.") % {"title": other.title})
    return Readiness(comparison, paper, roll, missing)


@transaction.atomic
def open_vote(*, vote: Vote, actor: User | None, now: datetime | None = None) -> Vote:
    """Freeze the latest comparison's methods and indicators, the concerns and the roll."""
    vote.community.lock()
    _lock_draft(vote)
    now = now or timezone.now()
    ready = readiness(vote, now)
    if ready.missing:
        raise InputError(" ".join([_("The vote cannot open yet."), *ready.missing]))
    vote.state, vote.opened_at = Vote.State.OPEN, now
    vote.comparison, vote.paper = ready.comparison, ready.paper
    vote.save()
    Voter.objects.bulk_create(Voter(vote=vote, member=member) for member in ready.roll)
    details = {"vote": vote.pk, "comparison": vote.comparison_id, "roll": len(ready.roll)}
    audit.record(vote.community, actor, "vote.opened", **details)
    return vote


def _lock_draft(vote: Vote) -> None:
    vote.lock()
    if vote.state != Vote.State.DRAFT:
        raise InputError(_("This vote has already been opened, so it can no longer be changed."))


def _save_details(vote: Vote, title: str, note: str, last_day: date, now: datetime | None) -> None:
    zone = vote.community.zone
    today = (now or timezone.now()).astimezone(zone).date()
    title, note = " ".join(title.split()), note.strip()
    if not 0 < len(title) <= TITLE_CHARS:
        message = _("Give the vote a title of at most %(limit)s characters.")
        raise InputError(message % {"limit": TITLE_CHARS})
    if len(note) > NOTE_CHARS:
        raise InputError(_("Shorten the note to %(limit)s characters.") % {"limit": NOTE_CHARS})
    if not today <= last_day <= today + _LONGEST:
        raise InputError(_("Choose a last day to vote between today and a year from now."))
    vote.title, vote.note = title, note
    vote.closes_at = datetime.fromtimestamp(midnight_s(last_day + timedelta(days=1), zone), UTC)
    vote.save()
