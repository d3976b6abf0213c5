from datetime import date, timedelta

from django.db import models
from django.utils.translation import gettext_lazy as _

from allocation.community.models import Community, Dated, Member

LONGEST_CODE = 200


class Meter(models.Model):
    class Kind(models.TextChoices):
        HOME = "home", _("A member's meter")
        PLANT = "plant", _("Shared plant")

    community = models.ForeignKey(Community, models.CASCADE, related_name="meters")
    code = models.CharField(_("code"), max_length=LONGEST_CODE)
    kind = models.CharField(_("kind"), max_length=10, choices=Kind, default=Kind.HOME)
    kwp = models.DecimalField(
        _("size of the plant (kWp)"), max_digits=10, decimal_places=3, null=True, blank=True
    )

    class Meta:
        ordering = ["code"]
        constraints = [
            models.UniqueConstraint(fields=["community", "code"], name="meter_code_unique"),
            models.CheckConstraint(
                condition=models.Q(kwp=None) | models.Q(kind="plant", kwp__gt=0),
                name="meter_size_is_a_plants_and_positive",
            ),
        ]

    def __str__(self) -> str:
        return self.code

    @property
    def is_plant(self) -> bool:
        return self.kind == self.Kind.PLANT


class MeterAssignment(Dated):
    """Whose a home meter is. One meter's assignments never overlap."""

    meter = models.ForeignKey(Meter, models.CASCADE, related_name="assignments")
    member = models.ForeignKey(Member, models.PROTECT, related_name="meter_assignments")

    class Meta(Dated.Meta):
        ordering = [models.F("start").asc(nulls_first=True), "id"]

    def __str__(self) -> str:
        return f"{self.meter}: {self.member}"

    @property
    def last_day(self) -> date | None:
        return self.end - timedelta(days=1) if self.end else None


class MeterAlias(models.Model):
    """Another code under which files name a meter. A meter's own code comes first."""

    community = models.ForeignKey(Community, models.CASCADE, related_name="meter_aliases")
    meter = models.ForeignKey(Meter, models.CASCADE, related_name="aliases")
    code = models.CharField(max_length=LONGEST_CODE)

    class Meta:
        ordering = ["code"]
        constraints = [models.UniqueConstraint(fields=["community", "code"], name="alias_unique")]

    def __str__(self) -> str:
        return self.code
