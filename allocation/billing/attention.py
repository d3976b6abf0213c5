"""Which months wait for the admin."""

from dataclasses import dataclass

from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _

from allocation.billing.ledger import Ledger
from allocation.billing.statements import State, Statement
from allocation.community.models import Community
from allocation.periods import Month


class Need(TextChoices):
    TO_ISSUE = "to_issue", _("Not issued yet")
    OUTDATED = "outdated", _("Outdated: needs corrections")
    TO_CHECK = (
        "to_check",
        _("Not checked since the last change or upgrade. Open it to see if it needs corrections."),
    )


@dataclass(frozen=True)
class Attention:
    month: Month
    need: Need


def months_needing_attention(community: Community) -> list[Attention]:
    """Of the months that are over and have a method, newest first. It opens no readings."""
    ledger, this_month = Ledger(community), Month.of(community.today())
    months = [month for month in ledger.months if month < this_month and ledger.methods(month)]
    return [Attention(one.month, need) for one in ledger.peek(months) if (need := _need(one))]


def _need(statement: Statement) -> Need | None:
    if statement.issue is None:
        return Need.TO_ISSUE
    if statement.state == State.OUTDATED:
        return Need.OUTDATED
    return Need.TO_CHECK if statement.is_pending else None
