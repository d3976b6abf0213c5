from django.db import models
from django.utils import timezone

from allocation.community.models import User
from decision.models.ballots import Voter
from decision.models.links import VotingLink


class ConfirmationAnswer(models.Model):
    """A voter's yes or no to adopting a method. Unlike a ballot, it is a signature: not secret."""

    voter = models.OneToOneField(Voter, models.CASCADE, related_name="confirmation")
    agrees = models.BooleanField()
    on_paper = models.BooleanField(default=False)
    entered_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    link = models.ForeignKey(VotingLink, models.SET_NULL, null=True, related_name="answers")
    # The link was not private, so a manager could have given this answer.
    by_managers_link = models.BooleanField(default=False)
    answered_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"{self.voter}: {self.agrees}"

    @property
    def is_by_dead_link(self) -> bool:
        return self.link is not None and not self.link.is_live
