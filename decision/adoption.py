"""What the manager does with a result. Every use case raises InputError."""

from datetime import datetime

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.billing.in_force import put_in_force
from allocation.community import audit
from allocation.community.models import User
from allocation.engine.catalogue import MethodChoice
from allocation.errors import InputError
from allocation.periods import Month
from decision.models import NOTE_CHARS, Vote


@transaction.atomic
def adopt_winner(
    *, vote: Vote, actor: User | None, from_month: Month, now: datetime | None = None
) -> Vote:
    """Bill by the winner, with the parameters and capacities that members saw when they voted."""
    _lock_undecided(vote)
    assert vote.comparison is not None
    winner = next(method for method in vote.paper["methods"] if method["key"] == vote.winner)
    put_in_force(
        community=vote.community,
        actor=actor,
        question=vote.question,
        choice=MethodChoice(winner["key"], winner["method_id"], winner["parameters"]),
        from_month=from_month,
        vote_id=vote.pk,
        subscribed_kw=vote.comparison.subscribed_kw,
        name=winner["name"],
    )
    vote.state, vote.adopted_from = Vote.State.ADOPTED, from_month.first_day
    vote.decided_at = now or timezone.now()
    vote.save()
    return vote


@transaction.atomic
def reject_result(
    *, vote: Vote, actor: User | None, reason: str, now: datetime | None = None
) -> Vote:
    """Leave the bills as they are. Every member can read the reason."""
    _lock_undecided(vote)
    if not 0 < len(reason.strip()) <= NOTE_CHARS:
        message = _("Tell the members why, in at most %(limit)s characters.")
        raise InputError(message % {"limit": NOTE_CHARS})
    vote.state, vote.reason = Vote.State.REJECTED, reason.strip()
    vote.decided_at = now or timezone.now()
    vote.save()
    audit.record(vote.community, actor, "vote.rejected", vote=vote.pk)
    return vote


def _lock_undecided(vote: Vote) -> None:
    vote.community.lock()
    vote.lock()
    if vote.closed_at is None:
        raise InputError(_("This vote has no result yet. Close it first."))
    if vote.state != Vote.State.CLOSED:
        raise InputError(_("This result has already been decided on. To change it, vote again."))
    if vote.winner is None:
        raise InputError(_("Nobody voted, so there is no winner. Start a new vote."))
