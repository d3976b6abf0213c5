from django.db import models
from django.utils import timezone

from allocation.community.models import Community, Job, Member


class WhatIf(models.Model):
    """Its latest job fills it in. No vote or bill ever rests on one."""

    community = models.ForeignKey(Community, models.CASCADE, related_name="what_ifs")
    kind = models.CharField(max_length=40)
    figures = models.JSONField()
    job = models.OneToOneField(Job, models.RESTRICT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(null=True)
    fingerprint = models.JSONField(default=dict)
    # In the shape that its kind gives it, with nothing about single members.
    result = models.JSONField(default=dict)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.kind} {self.pk}"

    @property
    def estimated_share(self) -> float:
        coverage: float = self.result.get("coverage", 1)
        return round(1 - coverage, 9)

    @property
    def member_count(self) -> int:
        """How many members the result rests on. Release 0.1.0 kept no trace of that for cars."""
        stored: int = self.result.get("member_count", 0)
        return stored or self.member_outcomes.count() or self.community.members.count()


class MemberOutcome(models.Model):
    """One member's part of a result, so that their page reads nobody else's."""

    what_if = models.ForeignKey(WhatIf, models.CASCADE, related_name="member_outcomes")
    member = models.ForeignKey(Member, models.CASCADE, related_name="+")
    result = models.JSONField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["what_if", "member"], name="member_outcome_unique")
        ]

    def __str__(self) -> str:
        return f"{self.what_if_id}: {self.member_id}"
