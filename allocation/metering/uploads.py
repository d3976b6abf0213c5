"""Taking in a file of readings. `importing` does the work in the background."""

from typing import IO

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.community.jobs import enqueue
from allocation.community.models import Community, User
from allocation.errors import InputError
from allocation.metering import originals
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
