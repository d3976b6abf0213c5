"""Taking in a file of readings. `importing` does the work in the background."""

from collections.abc import Iterable
from typing import IO

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.community import audit
from allocation.community.jobs import enqueue
from allocation.community.models import Community, User
from allocation.engine.series import Series
from allocation.errors import InputError
from allocation.metering import originals, store, versions
from allocation.metering.merging import cut_into_months
from allocation.metering.models import Upload
from allocation.readers.problems import printable

IMPORT_JOB = "metering.import"


@transaction.atomic
def start_upload(
    *, community: Community, actor: User | None, name: str, content: IO[bytes]
) -> Upload:
    """Keep the file and queue its import, which is `upload.job`."""
    upload = Upload.objects.create(
        community=community, name=printable(name)[-255:], size_bytes=0, uploaded_by=actor
    )
    upload.size_bytes = originals.keep(upload, content)
    return _queue(upload, actor)


@transaction.atomic
def retry_upload(
    *, community: Community, actor: User | None, upload: Upload, answer: str = ""
) -> Upload:
    """Import a failed upload again. `answer` is one of the choices of its open question."""
    upload = _failed(community, upload)
    if question := upload.question:
        choices = {str(choice["value"]): choice["value"] for choice in question["choices"]}
        if answer not in choices:
            message = _("Choose one of the answers first: %(question)s")
            raise InputError(message % {"question": question["text"]})
        upload.answers[question["option"]] = choices[answer]
    upload.question, upload.unknown_meters = None, []
    return _queue(upload, actor)


@transaction.atomic
def discard_upload(*, community: Community, upload: Upload) -> None:
    """Forget a file from which nothing was stored."""
    _failed(community, upload).delete()


@transaction.atomic
def store_estimates(
    *, community: Community, actor: User | None, series: Iterable[Series]
) -> Upload:
    """Store the portal's estimates as an entry that `undo_upload` can take back.

    They never replace anything more certain. Raises InputError if they hold no value.
    """
    parts = [part for one in series for _month, part in cut_into_months(one, community.zone)]
    if not parts:
        raise InputError(_("There is nothing to estimate."))
    upload = Upload.objects.create(
        community=community,
        name=_("Estimates for gaps"),
        size_bytes=0,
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
    """Leave exactly what the other uploads say. A second call does nothing."""
    community.lock()
    stored = community.uploads.filter(pk=upload.pk, stored_at__isnull=False).first()
    if stored is None:
        message = _("Nothing from %(file)s is stored, so there is nothing to undo.")
        raise InputError(message % {"file": upload.name})
    if stored.undone_at is None:
        changed = versions.withdraw(stored)
        stored.undone_at = timezone.now()
        stored.save(update_fields=["undone_at"])
        audit.record(community, actor, "readings.undone", upload=stored.pk, changed=changed)
    return stored


def _queue(upload: Upload, actor: User | None) -> Upload:
    upload.job = enqueue(IMPORT_JOB, upload.community, actor, upload_id=upload.pk)
    upload.save()
    return upload


def _failed(community: Community, upload: Upload) -> Upload:
    community.lock()
    stored = community.uploads.select_related("job").filter(pk=upload.pk).first()
    if stored is None or not stored.has_failed:
        message = _("%(file)s is no longer waiting for you: it is being read, stored or removed.")
        raise InputError(message % {"file": upload.name})
    return stored
