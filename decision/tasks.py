from contextlib import suppress

from django.utils import timezone

from allocation.community.jobs import periodic
from allocation.errors import InputError
from decision.closing import close_vote
from decision.models import Vote


@periodic
def close_due_votes() -> None:
    for vote in Vote.objects.filter(state=Vote.State.OPEN, closes_at__lte=timezone.now()):
        # A manager or a second scheduler may have closed it in the meantime.
        with suppress(InputError):
            close_vote(vote=vote, actor=None)
