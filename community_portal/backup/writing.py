"""Making a backup: on request, also while the site runs, and before every migration."""

import hashlib
import json
import os
import sys
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import Error, connection, transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.codec import to_json
from allocation.errors import InputError
from community_portal.accounts import encryption
from community_portal.backup import tables

FORMAT = "community-portal-backup"
FORMAT_VERSION = 1
MANIFEST = "manifest.json"
BACKUPS_KEPT = 3

# A session's key would let whoever reads the backup act as that person, and the answers that are
# kept for repeated forms belong to those sessions.
_LEFT_EMPTY = ("django_session", "submissions_submission")


@dataclass(frozen=True)
class TableEntry:
    columns: list[str]
    rows: int
    sha256: str


@dataclass(frozen=True, kw_only=True)
class Manifest:
    """What an archive holds. See docs/backup.md."""

    format: str
    format_version: int
    created_at: str
    migrations: list[tables.MigrationKey]
    tables: dict[str, TableEntry]
    # Whoever has lost the computer has usually lost its secret key too.
    second_factor_keys: Sequence[str] = ()

    @property
    def rows(self) -> int:
        return sum(table.rows for table in self.tables.values())


def entry_name(table_name: str) -> str:
    return f"tables/{table_name}.rows"


def write_backup(path: Path, *, with_key: bool = True) -> Manifest:
    """The file appears only once it is whole, and only its owner can read it."""
    if path.exists():
        message = _("%(file)s already exists. Choose another name.")
        raise InputError(message % {"file": path}, code="file_exists", field="path")
    try:
        with _finished_file(path) as draft, zipfile.ZipFile(draft, "w") as archive, _snapshot():
            manifest = _write_tables(archive, encryption.site_keys() if with_key else [])
            archive.writestr(MANIFEST, json.dumps(to_json(manifest), indent=1))
    except OSError as error:
        message = _("%(file)s cannot be written: %(reason)s. Check the folder and its free space.")
        message %= {"file": path, "reason": error.strerror}
        raise InputError(message, code="cannot_write", field="path") from error
    except Error as error:
        message = _("No backup was made, because the database cannot be read: %(reason)s")
        raise InputError(message % {"reason": str(error).strip()}, code="database_error") from error
    return manifest


def _write_tables(archive: zipfile.ZipFile, keys: list[str]) -> Manifest:
    migrations = tables.applied_migrations()
    if unknown := tables.unknown_migrations(migrations):
        message = _(
            "The database has a migration that this release does not know (%(name)s). "
            "Make the backup with the release that last ran on it."
        )
        raise InputError(message % {"name": unknown[0]}, code="unknown_migration")
    if not tables.holds_data():
        message = _(
            "There is nothing to back up. Check --data-dir, PORTAL_DATA_DIR or DATABASE_URL."
        )
        raise InputError(message, code="nothing_to_back_up")
    found = sorted(tables.tables_at(migrations).items())
    return Manifest(
        format=FORMAT,
        format_version=FORMAT_VERSION,
        created_at=timezone.now().isoformat(),
        migrations=sorted(migrations),
        tables={name: _write_table(archive, name, table) for name, table in found},
        second_factor_keys=keys,
    )


def _write_table(archive: zipfile.ZipFile, name: str, table: tables.Table) -> TableEntry:
    entry = zipfile.ZipInfo(entry_name(name), timezone.now().timetuple()[:6])
    # Readings and originals are compressed already.
    entry.compress_type = zipfile.ZIP_STORED if tables.has_binary(table) else zipfile.ZIP_DEFLATED
    digest, count = hashlib.sha256(), 0
    with archive.open(entry, "w", force_zip64=True) as target:
        for row in () if name in _LEFT_EMPTY else tables.dump_rows(table):
            target.write(row)
            digest.update(row)
            count += 1
    return TableEntry(tables.column_names(table), count, digest.hexdigest())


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
        raise InputError(message % {"reason": error}, code="backup_failed") from error
    print(_("Backed up to %(file)s before migrating.") % {"file": path}, file=sys.stderr)
    # A migration that fails at every restart must not push out the backup from before the upgrade.
    for repeat in set(folder.glob(f"before-migration-*-{state}.zip")) - {path}:
        repeat.unlink()
    for old in sorted(set(folder.glob("before-migration-*.zip")) - {path})[: 1 - BACKUPS_KEPT]:
        old.unlink()
