"""The backup that every migration of a database with data begins with."""

import hashlib
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.errors import InputError
from community_portal.backup import schema
from community_portal.backup.writing import write_backup

BACKUPS_KEPT = 3


def back_up_before_migrating(plan: Sequence[Any], **signal: Any) -> None:
    """Receives `pre_migrate`, so an error here stops the migration."""
    if not plan or not schema.holds_data():
        return
    folder = Path(settings.DATA_DIR) / "backups"
    state = hashlib.sha256(repr(sorted(schema.applied_migrations())).encode()).hexdigest()[:8]
    path = folder / f"before-migration-{timezone.now():%Y%m%dT%H%M%S.%f}-{state}.zip"
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        write_backup(path)
    except (InputError, OSError) as error:
        message = _("The database was not migrated, because its backup failed. %(reason)s")
        raise InputError(message % {"reason": error}) from error
    print(_("Backed up to %(file)s before migrating.") % {"file": path}, file=sys.stderr)
    # A migration that fails at every restart must not push out the backup from before the upgrade.
    for repeat in set(folder.glob(f"before-migration-*-{state}.zip")) - {path}:
        repeat.unlink()
    for old in sorted(set(folder.glob("before-migration-*.zip")) - {path})[: 1 - BACKUPS_KEPT]:
        old.unlink()
