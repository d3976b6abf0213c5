from django.db import models
from django.utils import timezone

from allocation.community.mail import Outgoing
from decision.models.ballots import Voter


class VotingLink(models.Model):
    """Lets whoever holds it take one voter's part in one vote, and nothing else."""

    voter = models.ForeignKey(Voter, models.CASCADE, related_name="links")
    token_hash = models.CharField(max_length=64, unique=True)
    # Empty if a manager copied it.
    mailed_to = models.EmailField(blank=True)
    # If a manager copied it: the member's address then, to which they may have passed it on.
    copied_for = models.EmailField(blank=True, default="")
    # Set by casting, which spends the link for every other browser.
    browser_hash = models.CharField(max_length=64, blank=True)

    def __str__(self) -> str:
        return "voting link"

    @property
    def is_live(self) -> bool:
        """A link dies when the address that it was meant for is no longer the member's."""
        address = self.mailed_to or self.copied_for
        return not address or self.voter.is_reached_at(address)

    @property
    def is_private(self) -> bool:
        """No manager has seen it, or could have sent it to an address of their own."""
        return bool(self.mailed_to) and self.mailed_to.casefold() == self.voter.email.casefold()


class Notice(Outgoing):
    """One email with a voting link that a voter is owed."""

    class Kind(models.TextChoices):
        INVITATION = "invitation"
        REMINDER = "reminder"
        FRESH_LINK = "fresh_link"
        RESULT = "result"
        CONFIRMATION = "confirmation"
        CONFIRMATION_REMINDER = "confirmation_reminder"
        DECISION = "decision"

    class State(models.TextChoices):
        WAITING = "waiting"
        # Sent, or no longer needed. The two look alike, so that a reminder tells of no ballot.
        DONE = "done"
        FAILED = "failed"

    voter = models.ForeignKey(Voter, models.CASCADE, related_name="notices")
    kind = models.CharField(max_length=30, choices=Kind)
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    # The address of the last try. Once that is corrected, the email is owed again.
    address = models.EmailField(blank=True, default="")
    changed_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["voter", "kind"], name="notice_once")]

    def __str__(self) -> str:
        return self.kind
