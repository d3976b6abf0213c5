from django.db import models
from django.utils import timezone

from allocation.community.models import Community, Job, Member


class WhatIf(models.Model):
    """Its job fills it in once. No vote or bill ever rests on one."""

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
