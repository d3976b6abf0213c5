"""The job of an upload: work out what it would write, preview that, and store it if wanted."""

import gc
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date

from django.utils import timezone

from allocation.community.models import User
from allocation.engine.core.series import Direction, Series
from allocation.errors import InputError
from allocation.jobs import Run
from allocation.metering.intake import meter_choices, staging
from allocation.metering.intake.meter_choices import Target
from allocation.metering.intake.preview import PreviewBuilder, same_effect
from allocation.metering.intake.staging import Decoded, ReadContext, blocks_of
from allocation.metering.models import StagedMonth, Upload, UploadedFile
from allocation.metering.readings import codec, estimates, store, versions
from allocation.metering.readings.merging import are_apart, difference, joined, overlay_all
from allocation.text import gettext as _

# The formats in which a meter's kind decides what a positive value means.
_SIGNED_FORMATS = {"wide"}


@dataclass(frozen=True)
class _Part:
    file: UploadedFile
    data: bytes
    runs: list[Series]


@dataclass
class PendingImport:
    preview: PreviewBuilder
    layers: list[versions.Layer] = field(default_factory=list)
    # Where stored readings get other values.
    corrected: list[versions.BlockKey] = field(default_factory=list)


def prepare_import(
    upload: Upload, context: ReadContext, decoded: Decoded, report: Callable[[float], None]
) -> PendingImport:
    files = {file.pk: file for file in upload.files.filter(is_left_out=False)}
    pending = PendingImport(PreviewBuilder(upload, list(files.values()), context.routing))
    staged = StagedMonth.objects.filter(file__upload=upload, file__is_left_out=False)
    months = list(staged.order_by("month").values_list("month", flat=True).distinct())
    for number, month in enumerate(months):
        report(number / len(months))
        places: dict[tuple[Target, Direction], list[_Part]] = defaultdict(list)
        for row in staged.filter(month=month).order_by("file__name", "file"):
            for code, direction, data in blocks_of(row):
                if target := context.routing.target(code):
                    runs = decoded.get((direction, data)) or codec.decode(data, None, direction)
                    places[target, direction].append(_Part(files[row.file_id], data, runs))
        _prepare_month(pending, upload, month, places)
    return pending


def _prepare_month(
    pending: PendingImport,
    upload: Upload,
    month: date,
    places: Mapping[tuple[Target, Direction], list[_Part]],
) -> None:
    codes = {target.code for target, _direction in places}
    current = versions.current_in_month(upload.community, month, codes)
    for (target, direction), parts in places.items():
        runs = _merged(pending.preview, target, parts)
        old = current.get((target.code, direction))
        layer = versions.layer(
            target.code,
            month,
            runs,
            old,
            encoded=parts[0].data if len(parts) == 1 else None,
            is_signed=all(part.file.format_id in _SIGNED_FORMATS for part in parts),
        )
        pending.layers.append(layer)
        change = difference(old.runs(direction) if old else [], runs)
        pending.preview.add(target, layer, runs, change)
        if change.changed and target.meter_id:
            pending.corrected.append((target.meter_id, direction.value, month))


def _merged(preview: PreviewBuilder, target: Target, parts: Sequence[_Part]) -> list[Series]:
    """The files' readings in one, in the order of their names. Disagreements go into the preview.

    Files that say when they were made need no asking: operators send a day again to correct it.
    """
    made = {part.file.issued_s for part in parts}
    is_dated = None not in made and len(made) == len(parts)
    if is_dated:
        parts = sorted(parts, key=lambda part: part.file.issued_s or 0)
    decoded = [part.runs for part in parts]
    if len(parts) == 1:
        return decoded[0]
    if are_apart(every_run := [run for runs in decoded for run in runs]):
        return joined(every_run)
    merged: list[Series] = []
    for position, (part, runs) in enumerate(zip(parts, decoded, strict=True)):
        clash = difference(merged, runs)
        if clash.changed and not is_dated:
            rivals = (
                parts[earlier].file
                for earlier in reversed(range(position))
                if difference(decoded[earlier], runs).changed
            )
            preview.add_conflict(target, next(rivals, parts[position - 1].file), part.file, clash)
        merged = overlay_all(merged, runs)
    return merged


# How much of the progress bar reading takes.
_READING_SHARE = 0.7
_TRIES = 3


class _OutdatedError(Exception):
    """Meters or readings changed while the import was prepared."""


def import_upload(run: Run) -> None:
    upload = run.job.community.uploads.get(pk=run.job.arguments["upload_id"])
    for _try in range(_TRIES):
        try:
            with _without_cycle_collection():
                return _attempt(run, upload)
        except _OutdatedError:
            continue
    message = _("Meters or readings kept changing meanwhile. Try again in a moment.")
    raise InputError(message, code="readings_changed")


@contextmanager
def _without_cycle_collection() -> Iterator[None]:
    """A large import keeps so many small objects that walking them takes a tenth of its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _attempt(run: Run, upload: Upload) -> None:
    context, readings = _basis(upload)

    def reading(done: float) -> None:
        run.report(_READING_SHARE * done, _("Reading the files."))

    def comparing(done: float) -> None:
        step = _("Comparing with the stored readings.")
        run.report(_READING_SHARE + (1 - _READING_SHARE) * done, step)

    pending = prepare_import(
        upload, context, staging.read_files(upload, context, reading), comparing
    )
    preview = pending.preview.build()
    is_wanted = (
        same_effect(preview, upload.preview) if upload.is_confirmed else upload.store_at_once
    )
    with run.finishing():
        upload.community.lock()
        if _basis(upload) != (context, readings):
            raise _OutdatedError
        upload.preview, upload.start_s, upload.end_s = preview, preview["start_s"], preview["end_s"]
        if is_wanted and not preview["obstacles"]:
            _store(upload, run.job.started_by, context, pending)
        else:
            preview["is_rechecked"], upload.is_confirmed = upload.is_confirmed, False
        upload.save()


def _basis(upload: Upload) -> tuple[staging.ReadContext, tuple[int, ...]]:
    """What a pending import rests on. If this has changed by the end, it is worked out again."""
    return staging.ReadContext.of(upload), store.readings_version(upload.community)


def _store(
    upload: Upload, actor: User | None, context: staging.ReadContext, pending: PendingImport
) -> None:
    codes = [row["code"] for row in upload.preview["unknown_meters"]]
    meter_choices.apply_choices(
        upload, actor, {code: context.routing.choices[code] for code in codes}
    )
    versions.write_layers(upload.community, actor, pending.layers, upload)
    estimates.refresh_estimates(actor=actor, upload=upload, changed=pending.corrected, withdrawn={})
    StagedMonth.objects.filter(file__upload=upload).delete()
    upload.stored_at = timezone.now()
