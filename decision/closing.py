"""Closing a vote, which counts it and publishes its record."""

from datetime import datetime

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.community import audit
from allocation.community.models import User
from allocation.errors import InputError
from decision.models import Vote
from decision.notices import announce
from decision.ranking.firmness import count_with_firmness
from decision.ranking.record_file import read_record
from decision.record import write_record


@transaction.atomic
def close_vote(*, vote: Vote, actor: User | None, now: datetime | None = None) -> Vote:
    """Raises InputError if the vote has not opened. One that has closed stays as it is."""
    vote.lock()
    if vote.closed_at:
        return vote
    if vote.is_unopened:
        raise InputError(_("This vote is not open, so it cannot be closed."))
    vote.state = Vote.State.CLOSED
    vote.closed_at = min(now or timezone.now(), vote.closes_at)
    vote.record = write_record(vote)
    # Counted from the published text, exactly as anybody who recounts it will.
    vote.result = count_with_firmness(read_record(vote.record))
    vote.save()
    audit.record(vote.community, actor, "vote.closed", vote=vote.pk, winner=vote.winner)
    announce(vote)
    return vote
