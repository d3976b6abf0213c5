from datetime import date

from django.db import models
from django.utils.translation import gettext_lazy as _

from allocation.community.models import Community, Dated, Member
from allocation.community.models.dated import last_day

LONGEST_CODE = 200


class Meter(Dated):
    """`start` and `end` are the time in service of a plant or a battery."""

    class Kind(models.TextChoices):
        HOME = "home", _("A member's meter")
        PLANT = "plant", _("Shared plant")
        # Its import is charging, its export discharging.
        BATTERY = "battery", _("Shared battery")

    community = models.ForeignKey(Community, models.CASCADE, related_name="meters")
    code = models.CharField(_("code"), max_length=LONGEST_CODE)
    kind = models.CharField(_("kind"), max_length=10, choices=Kind, default=Kind.HOME)
    kwp = models.DecimalField(
        _("size of the plant (kWp)"), max_digits=10, decimal_places=3, null=True, blank=True
    )
    feed_in_end = models.DateField(_("first day without feed-in"), null=True, blank=True)
    # Whether an issued invoice names readings of it.
    is_invoiced = models.BooleanField(default=False)

    class Meta(Dated.Meta):
        ordering = ["code"]
        constraints = [
            *Dated.Meta.constraints,
            models.CheckConstraint(
                condition=models.Q(kind="home", start=None, end=None)
                | ~models.Q(kind="home") & models.Q(feed_in_end=None),
                name="meter_dates_fit_its_kind",
            ),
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

    @property
    def is_battery(self) -> bool:
        return self.kind == self.Kind.BATTERY

    @property
    def is_shared(self) -> bool:
        return self.kind != self.Kind.HOME

    @property
    def last_day_of_feed_in(self) -> date | None:
        return last_day(self.feed_in_end)


class MeterAssignment(Dated):
    """Whose a home meter is. One meter's assignments never overlap."""

    meter = models.ForeignKey(Meter, models.CASCADE, related_name="assignments")
    member = models.ForeignKey(Member, models.PROTECT, related_name="meter_assignments")

    class Meta(Dated.Meta):
        ordering = [models.F("start").asc(nulls_first=True), "id"]

    def __str__(self) -> str:
        return f"{self.meter}: {self.member}"


class AcceptedEnergy(models.Model):
    """A manager's word that this much, measured from `start` until `end`, stays off the bills."""

    meter = models.ForeignKey(Meter, models.CASCADE, related_name="+")
    start = models.DateField()
    end = models.DateField()
    import_milli_wh = models.BigIntegerField()
    export_milli_wh = models.BigIntegerField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["meter", "start", "end", "import_milli_wh", "export_milli_wh"],
                name="accepted_energy_unique",
            )
        ]

    def __str__(self) -> str:
        return f"{self.meter} {self.start}"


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
