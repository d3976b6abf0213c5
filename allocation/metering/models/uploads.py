from typing import Any

from django.db import models
from django.utils import timezone

from allocation.community.models import Community, Job, User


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
    # What storing would do, or did: see `intake.preview`.
    preview = models.JSONField(default=dict)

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
    # Open and answered ones: see `intake.questions`.
    questions = models.JSONField(default=list)
    # Everything besides its bytes that the result rests on. It is read again when that changes.
    read_under = models.JSONField(null=True)

    error = models.TextField(blank=True)
    format_id = models.CharField(max_length=60, blank=True)
    format_name = models.CharField(max_length=200, blank=True)
    warnings = models.JSONField(default=list)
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
    """Market prices from a file. They count as kept while their upload is stored: see `prices`."""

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
