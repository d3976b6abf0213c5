from datetime import date

from django.db import models

from allocation.engine.series import Direction
from allocation.metering.models.meters import Meter
from allocation.metering.models.uploads import Upload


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

    @property
    def place(self) -> tuple[int, str, date]:
        return self.meter_id, self.direction, self.month
