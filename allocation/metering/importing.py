"""From a kept file to stored readings: all of them, or none."""

import io
import tempfile
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.community.jobs import Run
from allocation.community.models import Community
from allocation.engine.series import Direction, Quality
from allocation.errors import InputError
from allocation.metering import originals, store
from allocation.metering.models import Meter, Upload, UploadedMeter
from allocation.readers import MeterFile, ReadOptions, UnsettledError, read_file

# How much of the progress bar reading takes; storing takes the rest.
_READING_SHARE = 0.7


class _SetupChangedError(Exception):
    """The file was read under settings that no longer hold. The job is tried again."""


class _WatchedFile(io.BufferedReader):
    """Tells how many bytes have been reached, whenever that grows."""

    def __init__(self, path: Path, reached: Callable[[int], None]) -> None:
        super().__init__(io.FileIO(path))
        self._reached = reached
        self._furthest = 0

    def read(self, size: int | None = -1, /) -> bytes:
        piece = super().read(size)
        if self.tell() > self._furthest:
            self._furthest = self.tell()
            self._reached(self._furthest)
        return piece


def import_upload(run: Run) -> None:
    community = run.job.community
    upload = community.uploads.get(pk=run.job.arguments["upload_id"])
    attempt = community.uploads.filter(pk=upload.pk, job=run.job)
    try:
        options = _options(community, upload)
        meter_file = _read(upload, options, run)
        run.report(_READING_SHARE, _("Storing the readings."))
        with run.finishing():
            community.lock()
            if _options(Community.objects.get(pk=community.pk), upload) != options:
                raise _SetupChangedError
            store.store_series(
                community=community,
                actor=run.job.started_by,
                series=meter_file.series,
                upload=upload,
            )
            _describe(upload, meter_file)
    except store.UnknownMetersError as error:
        attempt.update(unknown_meters=error.codes)
        raise
    except UnsettledError as error:
        attempt.update(question=asdict(error.question))
        raise


def _options(community: Community, upload: Upload) -> ReadOptions:
    plants = community.meters.filter(kind=Meter.Kind.PLANT).values_list("code", flat=True)
    return ReadOptions(timezone=community.timezone, plant_meters=set(plants), **upload.answers)


def _read(upload: Upload, options: ReadOptions, run: Run) -> MeterFile:
    def reached(position: int) -> None:
        run.report(_READING_SHARE * position / upload.size_bytes, _("Reading the file."))

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "readings")
        with path.open("wb") as copy:
            copy.writelines(originals.pieces(upload))
        with _WatchedFile(path, reached) as content:
            return read_file(upload.name, content, options)


def _describe(upload: Upload, meter_file: MeterFile) -> None:
    contents = _contents(upload, meter_file)
    if not contents:
        message = _("%(file)s holds no values, only empty cells. Export the readings again.")
        raise InputError(message % {"file": upload.name})
    UploadedMeter.objects.bulk_create(contents)
    upload.stored_at = timezone.now()
    upload.format_id, upload.format_name = meter_file.format_id, meter_file.format_name
    upload.start_s = min(row.start_s for row in contents)
    upload.end_s = max(row.end_s for row in contents)
    upload.warnings = meter_file.warnings + [
        _(
            "The shared plant “%(code)s” takes more energy than it gives in this file. Its output "
            "belongs in the export_kwh column, or as positive values in a column of its own."
        )
        % {"code": row.meter.code}
        for row in contents
        if row.meter.is_plant and row.import_milli_wh > row.export_milli_wh
    ]
    upload.save()


def _contents(upload: Upload, meter_file: MeterFile) -> list[UploadedMeter]:
    meters = {meter.code: meter for meter in upload.community.meters.all()}
    rows: dict[int, UploadedMeter] = {}
    for series in meter_file.series:
        known = series.quality != Quality.MISSING.value
        if not known.any():
            continue
        meter = meters[str(series.meter)]
        start_s = series.start_s + int(known.argmax()) * series.step_s
        end_s = series.end_s - int(known[::-1].argmax()) * series.step_s
        if meter.pk not in rows:
            rows[meter.pk] = UploadedMeter(
                upload=upload,
                meter=meter,
                start_s=start_s,
                end_s=end_s,
                import_milli_wh=0,
                export_milli_wh=0,
            )
        row = rows[meter.pk]
        row.start_s, row.end_s = min(row.start_s, start_s), max(row.end_s, end_s)
        if series.direction == Direction.IMPORT:
            row.import_milli_wh += int(series.milli_wh.sum())
        elif series.direction == Direction.EXPORT:
            row.export_milli_wh += int(series.milli_wh.sum())
    return list(rows.values())
