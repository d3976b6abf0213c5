"""Making a backup: on request, also while the site runs, and before every migration."""

import hashlib
import json
import os
import sys
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import Error, connection, transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.errors import InputError
from community_portal.accounts import encryption
from community_portal.backup import tables

FORMAT = "community-portal-backup"
FORMAT_VERSION = 1
MANIFEST = "manifest.json"
KEYS = "second_factor_keys"

# A session's key would let whoever reads the backup act as that person, and the answers that are
# kept for repeated forms belong to those sessions.
_LEFT_EMPTY = ("django_session", "submissions_submission")

Manifest = dict[str, Any]


def entry_name(table_name: str) -> str:
    return f"tables/{table_name}.rows"


def write_backup(path: Path, *, with_key: bool = True) -> Manifest:
    """The file appears only once it is whole, and only its owner can read it."""
    if path.exists():
        raise InputError(_("%(file)s already exists. Choose another name.") % {"file": path})
    try:
        with _finished_file(path) as draft, zipfile.ZipFile(draft, "w") as archive, _snapshot():
            manifest = _write_tables(archive)
            # Whoever has lost the computer has usually lost its secret key too.
            manifest[KEYS] = encryption.site_keys() if with_key else []
            archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
    except OSError as error:
        message = _("%(file)s cannot be written: %(reason)s. Check the folder and its free space.")
        raise InputError(message % {"file": path, "reason": error.strerror}) from error
    except Error as error:
        message = _("No backup was made, because the database cannot be read: %(reason)s")
        raise InputError(message % {"reason": str(error).strip()}) from error
    return manifest


def _write_tables(archive: zipfile.ZipFile) -> Manifest:
    migrations = tables.applied_migrations()
    if unknown := tables.unknown_migrations(migrations):
        message = _(
            "The database has a migration that this release does not know (%(name)s). "
            "Make the backup with the release that last ran on it."
        )
        raise InputError(message % {"name": unknown[0]})
    if not tables.holds_data():
        raise InputError(
            _("There is nothing to back up. Check --data-dir, PORTAL_DATA_DIR or DATABASE_URL.")
        )
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "created_at": timezone.now().isoformat(),
        "migrations": sorted(migrations),
        "tables": {
            name: _write_table(archive, name, table)
            for name, table in sorted(tables.tables_at(migrations).items())
        },
    }


def _write_table(archive: zipfile.ZipFile, name: str, table: tables.Table) -> dict[str, Any]:
    entry = zipfile.ZipInfo(entry_name(name), timezone.now().timetuple()[:6])
    # Readings and originals are compressed already.
    entry.compress_type = zipfile.ZIP_STORED if tables.has_binary(table) else zipfile.ZIP_DEFLATED
    digest, count = hashlib.sha256(), 0
    with archive.open(entry, "w", force_zip64=True) as target:
        for row in () if name in _LEFT_EMPTY else tables.dump_rows(table):
            target.write(row)
            digest.update(row)
            count += 1
    columns = [column.column for column in tables.columns_of(table)]
    return {"columns": columns, "rows": count, "sha256": digest.hexdigest()}


@contextmanager
def _finished_file(path: Path) -> Iterator[Path]:
    handle, name = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.", suffix=".partial")
    draft = Path(name)
    try:
        with os.fdopen(handle, "wb") as file:
            yield draft
            os.fsync(file)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _snapshot() -> Iterator[None]:
    """Every query sees the same moment, and no writer has to wait."""
    begin = {
        # `atomic` would take SQLite's write lock.
        "sqlite": "BEGIN DEFERRED",
        "postgresql": "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY",
    }
    transaction.set_autocommit(False)
    try:
        with connection.cursor() as cursor:
            cursor.execute(begin[connection.vendor])
        yield
    finally:
        transaction.rollback()
        transaction.set_autocommit(True)


BACKUPS_KEPT = 3


def back_up_before_migrating(plan: Sequence[Any], **signal: Any) -> None:
    """Receives `pre_migrate`, so an error here stops the migration."""
    if not plan or not tables.holds_data():
        return
    folder = Path(settings.DATA_DIR) / "backups"
    state = hashlib.sha256(repr(sorted(tables.applied_migrations())).encode()).hexdigest()[:8]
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
