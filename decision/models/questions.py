from django.db import models
from django.utils import timezone

from allocation.community.models import User
from decision.models.votes import Vote


class VoteQuestion(models.Model):
    """Something asked on a vote's page, and its answer."""

    vote = models.ForeignKey(Vote, models.CASCADE, related_name="questions")
    text = models.TextField()
    asked_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    asked_at = models.DateTimeField(default=timezone.now)
    answer = models.TextField(blank=True)
    answered_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    answered_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.text
