"""The job of an upload: bring its preview up to date and, if that is wanted, store it whole."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.community.jobs import Run
from allocation.community.models import User
from allocation.errors import InputError
from allocation.metering import estimates, store, versions
from allocation.metering.intake import meter_choices, staging
from allocation.metering.intake.planning import Plan, make_plan
from allocation.metering.intake.preview import same_effect
from allocation.metering.models import StagedMonth, Upload

# How much of the progress bar reading takes.
_READING_SHARE = 0.7
_TRIES = 3


class _OutdatedError(Exception):
    """Meters or readings changed while the plan was made."""


def import_upload(run: Run) -> None:
    upload = run.job.community.uploads.get(pk=run.job.arguments["upload_id"])
    for _try in range(_TRIES):
        try:
            with _without_cycle_collection():
                return _attempt(run, upload)
        except _OutdatedError:
            continue
    raise InputError(_("Meters or readings kept changing meanwhile. Try again in a moment."))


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
    setting, readings = _basis(upload)

    def reading(done: float) -> None:
        run.report(_READING_SHARE * done, _("Reading the files."))

    def planning(done: float) -> None:
        step = _("Comparing with the stored readings.")
        run.report(_READING_SHARE + (1 - _READING_SHARE) * done, step)

    plan = make_plan(upload, setting, staging.read_files(upload, setting, reading), planning)
    preview = plan.tally.preview()
    is_wanted = (
        same_effect(preview, upload.preview) if upload.is_confirmed else upload.store_at_once
    )
    with run.finishing():
        upload.community.lock()
        if _basis(upload) != (setting, readings):
            raise _OutdatedError
        upload.preview, upload.start_s, upload.end_s = preview, preview["start_s"], preview["end_s"]
        if is_wanted and not preview["obstacles"]:
            _store(upload, run.job.started_by, setting, plan)
        else:
            preview["is_rechecked"], upload.is_confirmed = upload.is_confirmed, False
        upload.save()


def _basis(upload: Upload) -> tuple[staging.Setting, tuple[int, ...]]:
    """What a plan rests on. If this has changed by the end, the plan is void."""
    return staging.Setting.of(upload), store.readings_version(upload.community)


def _store(upload: Upload, actor: User | None, setting: staging.Setting, plan: Plan) -> None:
    codes = [row["code"] for row in upload.preview["unknown_meters"]]
    meter_choices.carry_out(upload, actor, {code: setting.routing.choices[code] for code in codes})
    versions.write_layers(upload.community, actor, plan.layers, upload)
    estimates.follow_readings(actor=actor, upload=upload, changed=plan.corrected, withdrawn={})
    StagedMonth.objects.filter(file__upload=upload).delete()
    upload.stored_at = timezone.now()
