from contextlib import suppress

from django.utils import timezone

from allocation.community.jobs import periodic
from allocation.errors import InputError
from decision import notice_mail  # noqa: F401  # Registers the job that sends.
from decision.closing import close_vote
from decision.confirmation import settle_confirmation
from decision.drafts import open_if_due
from decision.models import Vote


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
