from django.db import models

from allocation.community.models import Community, Member
from allocation.periods import Month


class KeptMonth(models.Model):
    """A month as last worked out. It counts only while its fingerprint matches the inputs."""

    community = models.ForeignKey(Community, models.CASCADE, related_name="+")
    start = models.DateField()
    fingerprint = models.CharField(max_length=64)
    totals = models.JSONField(null=True)
    # Instead of totals and bills: why the month cannot be billed.
    obstacles = models.JSONField(default=list)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["community", "start"], name="kept_month_unique")
        ]

    def __str__(self) -> str:
        return str(Month.of(self.start))


class KeptBill(models.Model):
    month = models.ForeignKey(KeptMonth, models.CASCADE, related_name="bills")
    member = models.ForeignKey(Member, models.CASCADE, related_name="+")
    # Before tax.
    total_minor = models.BigIntegerField()
    tax_minor = models.BigIntegerField(default=0)
    details = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["month", "member"], name="kept_bill_unique")]

    def __str__(self) -> str:
        return f"{self.month}: {self.member}"
