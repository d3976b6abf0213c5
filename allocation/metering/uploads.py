"""Starting, revising, confirming and undoing an upload. `intake` works in the background."""

import tempfile
from collections.abc import Iterable, Mapping, Sequence
from typing import IO

from django.db import transaction
from django.utils import timezone

from allocation.community import audit
from allocation.community.models import Community, User
from allocation.engine.core.series import Series
from allocation.errors import InputError
from allocation.jobs import enqueue
from allocation.metering.intake import meter_choices, originals, questions
from allocation.metering.models import Upload
from allocation.metering.readings import estimates, store, versions
from allocation.metering.readings.merging import cut_into_months
from allocation.readers.problems import printable
from allocation.text import gettext as _
from allocation.text import joined, ngettext

IMPORT_JOB = "metering.import"


def start_upload(
    *,
    community: Community,
    actor: User | None,
    files: Sequence[tuple[str, IO[bytes]]],
    store_at_once: bool = False,
) -> Upload:
    """Keep the named files and queue `upload.job`, which makes the preview.

    With `store_at_once` it also stores them, as soon as nothing is left to settle.
    """
    if not files:
        raise InputError(_("Choose at least one file."), code="no_files", field="files")
    names = [printable(name)[-200:] for name, _content in files]
    name, others = names[0], len(names) - 1
    if others:
        title = ngettext("%(file)s and %(count)d more", "%(file)s and %(count)d more", others)
        name = title % {"file": name, "count": others}
    with tempfile.TemporaryFile() as spool:
        packed = [originals.pack(content, spool) for _given, content in files]
        with transaction.atomic():
            upload = community.uploads.create(
                name=name, uploaded_by=actor, store_at_once=store_at_once
            )
            for name, one in zip(names, packed, strict=True):
                upload.size_bytes += originals.keep(upload, name, one).size_bytes
            return _queue(upload, actor)


@transaction.atomic
def revise_upload(
    *,
    community: Community,
    actor: User | None,
    upload: Upload,
    answers: Sequence[questions.Answer] = (),
    meters: Mapping[str, meter_choices.MeterChoice | None] | None = None,
    remaining_meters: str | None = None,
    leave_out: Sequence[int] = (),
    take_in: Sequence[int] = (),
    later_file_wins: bool | None = None,
) -> Upload:
    """Settle what the preview leaves open, and queue a new one. With nothing given, only that.

    `meters` decides unknown codes, and `remaining_meters` is an action for all undecided ones.
    `leave_out` and `take_in` hold ids of files.
    """
    upload = _waiting(community, upload)
    for answer in answers:
        questions.record_answer(upload, answer)
    meter_choices.record_choices(upload, meters or {}, remaining_meters)
    for ids, is_left_out in ((leave_out, True), (take_in, False)):
        if ids and not set(ids) <= set(upload.files.values_list("pk", flat=True)):
            message = _("This upload has no such file. Look at its preview again.")
            raise InputError(message, code="no_such_file")
        upload.files.filter(pk__in=ids).update(is_left_out=is_left_out)
    if later_file_wins is not None:
        upload.later_file_wins = later_file_wins
    upload.is_confirmed = False
    return _queue(upload, actor)


@transaction.atomic
def confirm_upload(
    *, community: Community, actor: User | None, upload: Upload, preview_id: int | None = None
) -> Upload:
    """Queue the storing. A second call does nothing. `preview_id` is that of the preview seen.

    If by then it would replace other readings than the preview said, a new preview comes instead.
    """
    upload = _current(community, upload)
    if upload.stored_at or (upload.is_confirmed and upload.state == Upload.State.WORKING):
        return upload
    if upload.state != Upload.State.PREVIEW or preview_id not in (None, upload.preview["id"]):
        message = _("The preview has changed. Check the new one, and confirm that.")
        raise InputError(message, code="preview_changed", field="preview_id")
    if upload.preview["obstacles"]:
        raise InputError(joined(upload.preview["obstacles"]), code="upload_not_ready")
    upload.is_confirmed = True
    return _queue(upload, actor)


@transaction.atomic
def discard_upload(*, community: Community, upload: Upload) -> None:
    """Forget an upload from which nothing was stored."""
    _waiting(community, upload).delete()


@transaction.atomic
def store_estimates(
    *, community: Community, actor: User | None, series: Iterable[Series]
) -> Upload:
    """Store the portal's estimates as an entry that `undo_upload` can take back.

    They never replace anything more certain. Raises InputError if they hold no value.
    """
    parts = [part for one in series for _month, part in cut_into_months(one, community.zone)]
    if not parts:
        raise InputError(_("There is nothing to estimate."), code="nothing_to_estimate")
    upload = Upload.objects.create(
        community=community,
        name=_("Estimates for gaps"),
        uploaded_by=actor,
        is_estimate=True,
        stored_at=timezone.now(),
        start_s=min(part.start_s for part in parts),
        end_s=max(part.end_s for part in parts),
    )
    store.store_series(community=community, actor=actor, series=parts, upload=upload)
    return upload


@transaction.atomic
def undo_upload(*, community: Community, actor: User | None, upload: Upload) -> Upload:
    """Leave what the other uploads say, less estimates made from it. Repeating does nothing."""
    community.lock()
    stored = community.uploads.filter(pk=upload.pk, stored_at__isnull=False).first()
    if stored is None:
        message = _("Nothing from %(file)s is stored, so there is nothing to undo.")
        raise InputError(message % {"file": upload.name}, code="nothing_stored")
    if stored.undone_at is None:
        withdrawn = {one.place: one.pk for one in stored.contributions.defer("data")}
        stored.contributions.all().delete()
        changed = versions.rebuild(community, withdrawn)
        audit.record(community, actor, "readings.undone", upload=stored.pk, changed=len(changed))
        if not stored.is_estimate:
            estimates.refresh_estimates(
                actor=actor, upload=stored, changed=changed, withdrawn=withdrawn
            )
        stored.undone_at = timezone.now()
        stored.save()
    return stored


def _queue(upload: Upload, actor: User | None) -> Upload:
    upload.job = enqueue(IMPORT_JOB, upload.community, actor, upload_id=upload.pk)
    upload.save()
    return upload


def _current(community: Community, upload: Upload) -> Upload:
    community.lock()
    current = community.uploads.select_related("job").filter(pk=upload.pk).first()
    if current is None:
        raise InputError(
            _("%(file)s was removed. Upload it again.") % {"file": upload.name},
            code="upload_removed",
        )
    return current


def _waiting(community: Community, upload: Upload) -> Upload:
    upload = _current(community, upload)
    if upload.state not in (Upload.State.PREVIEW, Upload.State.FAILED):
        message = _("%(file)s is no longer waiting for you: it is being read, or is stored.")
        raise InputError(message % {"file": upload.name}, code="upload_not_waiting")
    return upload
