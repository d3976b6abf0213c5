"""Meters and their members, uploads, and the readings and market prices that they hold."""

from datetime import date
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from allocation.community.models import Asset, Community, Dated, Job, Member, User
from allocation.engine.core.series import Direction
from allocation.metering.intake.records import FileQuestion, Preview, ReadInputs
from allocation.toolkit.message_fields import MessageField, MessagesField
from allocation.toolkit.validation import last_day

LONGEST_CODE = 200
_EFFICIENCY = [MinValueValidator(10), MaxValueValidator(100)]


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
    # What a shared meter measures; a home's has none.
    asset = models.ForeignKey(Asset, models.RESTRICT, null=True, related_name="meters")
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
            models.CheckConstraint(
                condition=models.Q(kind="home", asset=None)
                | ~models.Q(kind="home") & models.Q(asset__isnull=False),
                name="shared_meter_has_its_asset",
            ),
        ]

    def __str__(self) -> str:
        return self.code

    def save(self, **options: Any) -> None:
        self.link_asset()
        super().save(**options)

    def link_asset(self) -> None:
        """Point at the community's asset of the meter's kind. Call it before a `bulk_create`."""
        self.asset = self.community.asset(self.kind) if self.is_shared else None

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
    """The member who holds a home's meter for a period. One meter's assignments never overlap."""

    meter = models.ForeignKey(Meter, models.CASCADE, related_name="assignments")
    member = models.ForeignKey(Member, models.PROTECT, related_name="meter_assignments")

    class Meta(Dated.Meta):
        ordering = [models.F("start").asc(nulls_first=True), "id"]

    def __str__(self) -> str:
        return f"{self.meter}: {self.member}"


class AcceptedEnergy(models.Model):
    """Unassigned energy, from `start` until `end`, that a manager accepts to leave unbilled."""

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


class Battery(Dated):
    """A simulated shared battery. A metered one is a `Meter`."""

    community = models.ForeignKey(Community, models.CASCADE, related_name="batteries")
    asset = models.ForeignKey(Asset, models.RESTRICT, related_name="batteries")
    capacity_kwh = models.DecimalField(_("usable capacity (kWh)"), max_digits=10, decimal_places=3)
    power_kw = models.DecimalField(
        _("power (kW)"), max_digits=10, decimal_places=3, null=True, blank=True
    )
    charge_percent = models.DecimalField(
        _("efficiency of charging (%)"),
        max_digits=5,
        decimal_places=2,
        default=95,
        validators=_EFFICIENCY,
    )
    discharge_percent = models.DecimalField(
        _("efficiency of discharging (%)"),
        max_digits=5,
        decimal_places=2,
        default=95,
        validators=_EFFICIENCY,
    )

    class Meta(Dated.Meta):
        ordering = ["id"]
        constraints = [
            *Dated.Meta.constraints,
            models.CheckConstraint(
                condition=models.Q(capacity_kwh__gt=0, power_kw__gt=0),
                name="battery_size_is_positive",
            ),
            models.CheckConstraint(
                condition=models.Q(charge_percent__range=(10, 100))
                & models.Q(discharge_percent__range=(10, 100)),
                name="battery_makes_no_energy",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.capacity_kwh} kWh"

    def save(self, **options: Any) -> None:
        self.asset = self.community.asset(Asset.Kind.BATTERY)
        super().save(**options)


class Upload(models.Model):
    """Files that are previewed, stored and undone together, or a set of estimates."""

    class State(models.TextChoices):
        WORKING = "working"
        FAILED = "failed"
        PREVIEW = "preview"
        STORED = "stored"
        UNDONE = "undone"

    community = models.ForeignKey(Community, models.CASCADE, related_name="uploads")
    name = models.CharField(max_length=255)
    size_bytes = models.BigIntegerField(default=0)
    uploaded_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    uploaded_at = models.DateTimeField(default=timezone.now)
    # Made by the portal to fill gaps, and not from a file.
    is_estimate = models.BooleanField(default=False)
    # The latest attempt to preview or store it.
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")

    store_at_once = models.BooleanField(default=False)
    later_file_wins = models.BooleanField(default=False)
    is_confirmed = models.BooleanField(default=False)
    stored_at = models.DateTimeField(null=True)
    undone_at = models.DateTimeField(null=True)
    start_s = models.BigIntegerField(null=True)
    end_s = models.BigIntegerField(null=True)
    # In how many meters storing it, or later undoing it, changed or removed estimates for gaps.
    meters_reestimated = models.PositiveIntegerField(default=0)
    meters_with_reopened_gaps = models.PositiveIntegerField(default=0)

    # The fields of a `MeterChoice` for each code that the community does not know.
    choices = models.JSONField(default=dict)
    # Empty until the files have been read, and for estimates.
    preview: "models.JSONField[Preview, Preview]" = MessagesField(default=dict)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    @property
    def state(self) -> State:
        if self.stored_at:
            return self.State.UNDONE if self.undone_at else self.State.STORED
        if self.job and self.job.is_active:
            return self.State.WORKING
        is_read = self.job and self.job.state == Job.State.DONE
        return self.State.PREVIEW if is_read else self.State.FAILED


class Original(models.Model):
    """A file as it was uploaded, which may be an archive. Its bytes are in `chunks`."""

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="originals")
    name = models.CharField(max_length=255)
    size_bytes = models.BigIntegerField()
    # Whether everything in it has its `UploadedFile`.
    is_unpacked = models.BooleanField(default=False)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name


class UploadChunk(models.Model):
    """A compressed piece of an original."""

    original = models.ForeignKey(Original, models.CASCADE, related_name="chunks")
    position = models.PositiveIntegerField()
    data = models.BinaryField()

    class Meta:
        ordering = ["position"]
        constraints = [
            models.UniqueConstraint(fields=["original", "position"], name="chunk_unique")
        ]

    def __str__(self) -> str:
        return f"{self.original_id}/{self.position}"


class UploadedFile(models.Model):
    """An original or a file inside one, and what reading it gave."""

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="files")
    original = models.ForeignKey(Original, models.CASCADE, related_name="files")
    position = models.PositiveIntegerField()
    name = models.TextField()
    is_left_out = models.BooleanField(default=False)
    questions: "models.JSONField[list[FileQuestion], list[FileQuestion]]" = MessagesField(
        default=list
    )
    read_under: "models.JSONField[ReadInputs | None, ReadInputs | None]" = models.JSONField(
        null=True
    )

    error = MessageField(blank=True)
    format_id = models.CharField(max_length=60, blank=True)
    format_name = models.CharField(max_length=200, blank=True)
    warnings = MessagesField(default=list)
    is_modelled = models.BooleanField(default=False)
    # When the operator made it, where the format says so.
    issued_s = models.BigIntegerField(null=True)
    codes = models.JSONField(default=list)
    start_s = models.BigIntegerField(null=True)
    end_s = models.BigIntegerField(null=True)
    import_kwh = models.FloatField(default=0)
    export_kwh = models.FloatField(default=0)

    class Meta:
        ordering = ["name", "id"]
        constraints = [models.UniqueConstraint(fields=["original", "position"], name="file_unique")]

    def __str__(self) -> str:
        return self.name

    @property
    def answers(self) -> dict[str, Any]:
        """Fields of `ReadOptions`."""
        return {
            question["option"]: question["answer"]
            for question in self.questions
            if question["status"] in ("given", "remembered")
        }

    @property
    def has_open_question(self) -> bool:
        return any(question["status"] == "open" for question in self.questions)


class StagedMonth(models.Model):
    """A file's readings in one local month, from its reading until the upload is stored."""

    file = models.ForeignKey(UploadedFile, models.CASCADE, related_name="staged")
    month = models.DateField()
    # Code, direction and size in bytes of each block in `data`.
    index = models.JSONField()
    data = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["file", "month"], name="staged_unique")]

    def __str__(self) -> str:
        return f"{self.file_id} {self.month:%Y-%m}"


class RememberedAnswer(models.Model):
    """The latest answer to a question about files of one layout."""

    community = models.ForeignKey(Community, models.CASCADE, related_name="remembered_answers")
    layout_key = models.CharField(max_length=100, blank=True)
    option = models.CharField(max_length=40)
    answer = models.TextField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["community", "layout_key", "option"], name="remembered_answer_unique"
            )
        ]

    def __str__(self) -> str:
        return f"{self.option}: {self.answer}"


class PriceSeries(models.Model):
    """Market prices from a file. They count while their upload is stored: see `prices`."""

    community = models.ForeignKey(Community, models.CASCADE, related_name="price_series")
    file = models.OneToOneField(UploadedFile, models.CASCADE, related_name="prices")
    currency = models.CharField(max_length=3)
    start_s = models.BigIntegerField()
    end_s = models.BigIntegerField()
    step_s = models.PositiveIntegerField()
    mean_per_kwh = models.FloatField()
    lowest_per_kwh = models.FloatField()
    highest_per_kwh = models.FloatField()
    # Compressed doubles, with NaN for a missing price.
    data = models.BinaryField()

    def __str__(self) -> str:
        return str(self.file)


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
    """One upload's readings for a meter, direction and month. Higher ids override lower ones."""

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
