from datetime import date, timedelta

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from allocation.community.models import Community, Dated, Job, Member, User
from allocation.engine.series import MILLI_WH_PER_KWH, Direction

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


class Upload(models.Model):
    """A file of readings. Its bytes are in `chunks`; what it changed is in `blocks`."""

    community = models.ForeignKey(Community, models.CASCADE, related_name="uploads")
    name = models.CharField(max_length=255)
    size_bytes = models.BigIntegerField()
    uploaded_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    uploaded_at = models.DateTimeField(default=timezone.now)
    # The latest attempt to import it.
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    # Why that attempt failed, where the manager can put it right without another file.
    unknown_meters = models.JSONField(default=list)
    question = models.JSONField(null=True)
    # Fields of `ReadOptions`.
    answers = models.JSONField(default=dict)

    # Made by the portal to fill gaps, and not from a file.
    is_estimate = models.BooleanField(default=False)
    undone_at = models.DateTimeField(null=True)

    # Filled in together with the readings.
    stored_at = models.DateTimeField(null=True)
    format_id = models.CharField(max_length=60, blank=True)
    format_name = models.CharField(max_length=200, blank=True)
    warnings = models.JSONField(default=list)
    start_s = models.BigIntegerField(null=True)
    end_s = models.BigIntegerField(null=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    @property
    def has_failed(self) -> bool:
        return self.stored_at is None and not (self.job and self.job.is_active)


class UploadChunk(models.Model):
    """A compressed piece of an original file."""

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="chunks")
    position = models.PositiveIntegerField()
    data = models.BinaryField()

    class Meta:
        ordering = ["position"]
        constraints = [models.UniqueConstraint(fields=["upload", "position"], name="chunk_unique")]

    def __str__(self) -> str:
        return f"{self.upload_id}/{self.position}"


class UploadedMeter(models.Model):
    """What a stored file holds for one meter, whether or not the portal had it already."""

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="contents")
    meter = models.ForeignKey(Meter, models.CASCADE, related_name="+")
    start_s = models.BigIntegerField()
    end_s = models.BigIntegerField()
    import_milli_wh = models.BigIntegerField()
    export_milli_wh = models.BigIntegerField()

    class Meta:
        ordering = ["meter__code"]
        constraints = [
            models.UniqueConstraint(fields=["upload", "meter"], name="uploaded_meter_unique")
        ]

    def __str__(self) -> str:
        return str(self.meter)

    @property
    def import_kwh(self) -> float:
        return self.import_milli_wh / MILLI_WH_PER_KWH

    @property
    def export_kwh(self) -> float:
        return self.export_milli_wh / MILLI_WH_PER_KWH


class ReadingBlock(models.Model):
    """One version of a meter's readings in one direction and local month.

    Only `is_current` ever changes, so an id stands for the same readings for good.
    """

    meter = models.ForeignKey(Meter, models.PROTECT, related_name="blocks")
    direction = models.CharField(max_length=10, choices=[(d.value, d.value) for d in Direction])
    # The month's first day.
    month = models.DateField()
    version = models.PositiveIntegerField()
    is_current = models.BooleanField(default=True)
    # Whether the month had readings before this version.
    is_revision = models.BooleanField(default=False)
    upload = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="blocks")

    # From the start of the first known slot to the end of the last.
    start_s = models.BigIntegerField()
    end_s = models.BigIntegerField()
    known_slots = models.PositiveIntegerField()
    known_s = models.PositiveIntegerField()
    total_milli_wh = models.BigIntegerField()
    # Last, so that SQLite reads the summaries without walking over it.
    data = models.BinaryField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["meter", "direction", "month", "version"], name="block_version_unique"
            ),
            models.UniqueConstraint(
                fields=["meter", "month", "direction"],
                condition=models.Q(is_current=True),
                name="block_one_current_version",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.meter} {self.direction} {self.month:%Y-%m} v{self.version}"


class Contribution(models.Model):
    """What one upload says about a meter in one direction and month. Later ids lie on top."""

    upload = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="contributions")
    meter = models.ForeignKey(Meter, models.PROTECT, related_name="contributions")
    direction = models.CharField(max_length=10, choices=[(d.value, d.value) for d in Direction])
    month = models.DateField()
    # Whether the meter's kind decided the direction.
    is_signed = models.BooleanField(default=False)
    # Where a block holds just these readings, its bytes serve for both.
    block = models.ForeignKey(ReadingBlock, models.PROTECT, null=True, related_name="+")
    data = models.BinaryField(null=True)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=models.Q(block=None, data__isnull=False)
                | models.Q(block__isnull=False, data=None),
                name="contribution_has_its_bytes_once",
            )
        ]

    def __str__(self) -> str:
        return f"{self.meter} {self.direction} {self.month:%Y-%m}"
