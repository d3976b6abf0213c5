"""What opening a vote now would freeze, and what stands in the way."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.community.formatting import percent
from allocation.community.models import Community, Member
from allocation.community.ownership import shares_on
from allocation.community.questions import asked_questions
from allocation.comparison.fingerprints import is_from_another_engine
from allocation.comparison.models import Comparison
from allocation.comparison.queries import latest_comparison
from allocation.comparison.runs import changes_since
from decision.models import Vote
from decision.paper import Paper, draw_up


@dataclass(frozen=True)
class Readiness:
    comparison: Comparison | None
    paper: Paper | None
    roll: dict[Member, Decimal]  # with their voting weights
    without_shares: int  # members whom a vote by shares leaves off the roll
    missing: list[str]  # sentences

    @property
    def out_of_date(self) -> list[str]:
        """In sentences, what has changed since the comparison."""
        return changes_since(self.comparison) if self.comparison else []

    @property
    def estimates(self) -> list[str]:
        """In sentences, where the ballot paper rests on estimates."""
        return _estimates(self.comparison, self.paper) if self.comparison and self.paper else []


def readiness(vote: Vote, now: datetime | None = None) -> Readiness:
    community, now = vote.community, now or timezone.now()
    comparison = latest_comparison(community, vote.question)
    paper = draw_up(comparison, vote.shortlist, vote.extra_concerns) if comparison else None
    weights = _weights(vote, now.astimezone(community.zone).date())
    roll = {member: weight for member, weight in weights.items() if weight}
    missing = []
    if vote.question not in asked_questions(community):
        missing.append(_("The community no longer has such costs. Enter them, or drop this vote."))
    elif paper is None:
        missing.append(_("The methods have not been compared yet. Compare them first."))
    elif comparison and is_from_another_engine(comparison.fingerprint):
        missing.append(
            _("The portal has been upgraded since the methods were compared. Compare them again.")
        )
    elif len(paper["methods"]) < len(vote.shortlist):
        missing.append(
            _("A shortlisted method is not in the latest comparison. Choose the methods again.")
        )
    elif not (paper["methods"] and paper["concerns"]):
        missing.append(_("The comparison has nothing to vote on. Add readings and compare again."))
    if not weights:
        missing.append(_("Nobody is a member today. Add members, or check their dates."))
    elif not roll:
        missing.append(_("Nobody holds shares today. Enter them, or give each member one vote."))
    if vote.closes_at <= now:
        missing.append(_("The last day to vote has passed. Choose a later one."))
    if other := community.votes.filter(question=vote.question, state=Vote.State.OPEN).first():
        message = _("“%(title)s” is still open. Close it first.")
        missing.append(message % {"title": other.shown_title})
    return Readiness(comparison, paper, roll, len(weights) - len(roll), missing)


def overdue_votes(community: Community) -> list[Vote]:
    return [vote for vote in community.votes.filter(state=Vote.State.SCHEDULED) if vote.is_overdue]


def _estimates(comparison: Comparison, paper: Paper) -> list[str]:
    notes = []
    if comparison.estimated_share > 0:
        estimated = max(comparison.estimated_share, 0.001)
        note = _("About %(part)s of the readings were estimated, not measured.")
        notes.append(note % {"part": percent(estimated, 1)})
    note = _("“%(indicator)s” is an estimate, as there are too few readings to measure it fully.")
    return notes + [
        note % {"indicator": _(one["name"])} for one in paper["criteria"] if one["is_estimate"]
    ]


def _weights(vote: Vote, day: date) -> dict[Member, Decimal]:
    by_shares = vote.weighting == Vote.Weighting.SHARES
    return {
        share.member: share.units if by_shares else Decimal(1)
        for share in shares_on(vote.community, day)
        if day in share.member.period
    }
