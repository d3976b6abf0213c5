"""Casting a ballot. Nothing here may be logged or audited."""

import secrets
from collections.abc import Collection
from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.community.models import Member
from allocation.errors import InputError
from decision.models import Ballot, Vote

# Without the letters and digits that are mistaken for each other.
_RECEIPT_ALPHABET = "ACDEFGHJKMNPQRTUVWXY34679"


@transaction.atomic
def cast_ballot(
    *, vote: Vote, member: Member, ticked: Collection[str], now: datetime | None = None
) -> Ballot:
    """Cast or replace the member's ballot; a person keeps their receipt. Raises InputError."""
    vote.lock()
    if not vote.takes_ballots(now):
        raise InputError(
            _(
                "This vote is not open, so this ballot was not counted. "
                "If you voted earlier, that ballot still counts."
            )
        )
    voter = vote.roll.filter(member=member).first()
    if voter is None:
        raise InputError(_("Only those who were members when this vote opened can take part."))
    concerns = [concern["id"] for concern in vote.paper["concerns"]]
    if not ticked:
        raise InputError(_("Tick at least one thing that matters to you."))
    if not set(ticked) <= set(concerns):
        message = _("That is not on this ballot. Choose from: %(known)s.")
        raise InputError(message % {"known": ", ".join(concerns)})
    ballot = Ballot.objects.filter(voter=voter).first() or Ballot(voter=voter)
    if not ballot.receipt or ballot.cast_by_id != member.user_id:
        ballot.receipt, ballot.cast_by_id = _receipt(), member.user_id
    ballot.ticked = [concern for concern in concerns if concern in ticked]
    ballot.save()
    return ballot


def _receipt() -> str:
    return "-".join("".join(secrets.choice(_RECEIPT_ALPHABET) for _ in range(4)) for _ in range(3))
