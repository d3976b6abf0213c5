"""Prompting the manager to look at a method again once it has been in force for a year."""

from datetime import date, datetime, timedelta

from django.db import transaction
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.billing.in_force import adoptions, network_periods, questions_due
from allocation.billing.models import Adoption
from allocation.community import audit
from allocation.community.models import Community, User
from allocation.errors import InputError
from allocation.periods import Month
from decision.adoption import why_not_adoptable
from decision.models import Vote

# A result that is left undecided for longer no longer holds back the prompt.
_TIME_TO_DECIDE = timedelta(days=90)


def reviews_due(community: Community, now: datetime | None = None) -> list[Adoption]:
    """Each question's latest adoption, if it is due and no vote on that question is under way."""
    now = now or timezone.now()
    today = now.astimezone(community.zone).date()
    latest = {one.question: one for one in adoptions(community).select_related("community")}
    due = [adoption for adoption in latest.values() if _due_on(adoption) <= today]
    # A method for a cost that has ended divides nothing.
    with_costs = questions_due(Month.of(today), network_periods(community)) if due else []
    return [one for one in due if one.question in with_costs and not _is_vote_under_way(one, now)]


@transaction.atomic
def dismiss_review(
    *, community: Community, actor: User | None, question: str, now: datetime | None = None
) -> None:
    """Keep the method, and ask again in a year. Raises InputError."""
    community.lock()
    now = now or timezone.now()
    due = [one for one in reviews_due(community, now) if one.question == question]
    today = now.astimezone(community.zone).date()
    if not due:
        if adoptions(community, question).filter(review_on=_a_year_after(today)).exists():
            return  # It has just been put off.
        raise InputError(_("No review of this method is due."))
    due[0].review_on = _a_year_after(today)
    due[0].save(update_fields=["review_on"])
    audit.record(community, actor, "method.review_put_off", question=question)


def _due_on(adoption: Adoption) -> date:
    # A method adopted for past months has had no time in force yet.
    decided_on = (
        adoption.decided_on or adoption.adopted_at.astimezone(adoption.community.zone).date()
    )
    return adoption.review_on or _a_year_after(max(adoption.start, decided_on))


def _a_year_after(day: date) -> date:
    return (Month.of(day) + 12).first_day + timedelta(days=day.day - 1)


def _is_vote_under_way(adoption: Adoption, now: datetime) -> bool:
    votes = adoption.community.votes.filter(
        Q(state__in=[Vote.State.DRAFT, Vote.State.SCHEDULED], closes_at__gt=now)
        | Q(state__in=[Vote.State.OPEN, Vote.State.CONFIRMING])
        | Q(state=Vote.State.CLOSED, closed_at__gt=now - _TIME_TO_DECIDE),
        question=adoption.question,
    ).defer("record")
    return any(vote.state != Vote.State.CLOSED or not why_not_adoptable(vote) for vote in votes)
