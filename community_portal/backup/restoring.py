"""Putting a backup into an empty installation, in one transaction."""

import hashlib
import json
import zipfile
import zlib
from io import BufferedReader
from pathlib import Path
from typing import cast

from django.core.management.color import no_style
from django.core.management.sql import emit_post_migrate_signal
from django.db import Error, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder
from django.utils.translation import gettext as _

from allocation.codec import from_json
from allocation.errors import InputError
from community_portal.accounts import second_factor
from community_portal.backup import tables
from community_portal.backup.writing import FORMAT, FORMAT_VERSION, MANIFEST, Manifest, entry_name

_SIGNS_OF_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError),
    *(AttributeError, KeyError, TypeError, ValueError),
)


def restore_backup(path: Path) -> Manifest:
    """Builds the tables as they were at the backup, fills them, and migrates to this release."""
    manifest = _checked_manifest(path)
    try:
        # SQLite can alter tables inside a transaction only if its checks were off before it began.
        with connection.constraint_checks_disabled(), transaction.atomic():
            _drop_empty_tables()
            _migrate_to(manifest.migrations)
            _load(path, manifest)
            executor = MigrationExecutor(connection)
            state = executor.migrate(executor.loader.graph.leaf_nodes())
            state.clear_delayed_apps_cache()
            second_factor.move_to_present_key(manifest.second_factor_keys)
            emit_post_migrate_signal(0, False, connection.alias, apps=state.apps, plan=[])
    except InputError:
        raise
    except (Error, ValueError) as error:
        message = _("Nothing was restored, because the database refused: %(reason)s")
        raise InputError(message % {"reason": str(error).strip()}, code="database_error") from error
    return manifest


def _checked_manifest(path: Path) -> Manifest:
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = _read_manifest(archive)
    except OSError as error:
        message = _("%(file)s cannot be read: %(reason)s.")
        message %= {"file": path, "reason": error.strerror}
        raise InputError(message, code="cannot_read", field="path") from error
    except _SIGNS_OF_DAMAGE as error:
        message = _(
            "%(file)s is damaged, or is not a backup of Community Portal. Nothing was restored. "
            "Copy it again, or use another backup."
        )
        raise InputError(message % {"file": path}, code="damaged_backup", field="path") from error
    if manifest is None:
        message = _("%(file)s was made by a newer release. Upgrade Community Portal first.")
        raise InputError(message % {"file": path}, code="newer_backup", field="path")
    return manifest


def _read_manifest(archive: zipfile.ZipFile) -> Manifest | None:
    """None if a newer release wrote it. Raises ValueError unless the tables agree with it."""
    stored = json.loads(archive.read(MANIFEST))
    if stored["format"] != FORMAT:
        raise ValueError("another format")
    if stored["format_version"] > FORMAT_VERSION:
        return None
    manifest = from_json(stored, Manifest)
    if tables.unknown_migrations(manifest.migrations):
        return None
    expected = tables.tables_at(manifest.migrations)
    if expected.keys() != manifest.tables.keys():
        raise ValueError("other tables")
    for name, listed in manifest.tables.items():
        with archive.open(entry_name(name)) as source:
            digest = hashlib.file_digest(cast(BufferedReader, source), "sha256").hexdigest()
        if (digest, tables.column_names(expected[name])) != (listed.sha256, listed.columns):
            raise ValueError(name)
    return manifest


def _drop_empty_tables() -> None:
    """A site that was started once has tables, which may be newer than the backup's."""
    if tables.holds_data():
        message = _(
            "This installation already has accounts or communities, and a backup never "
            "replaces them. Restore into a new data folder or an empty database."
        )
        raise InputError(message, code="installation_in_use")
    names = [*tables.tables_at(tables.applied_migrations())]
    names.append(MigrationRecorder.Migration._meta.db_table)
    cascade = " CASCADE" if connection.vendor == "postgresql" else ""
    with connection.cursor() as cursor:
        for name in names:
            cursor.execute(f"DROP TABLE IF EXISTS {connection.ops.quote_name(name)}{cascade}")


def _migrate_to(migrations: list[tables.MigrationKey]) -> None:
    executor = MigrationExecutor(connection)
    executor.loader = tables.loader_at(migrations)
    executor.loader.applied_migrations = {}
    executor.migrate(tables.last_nodes(executor.loader, migrations))


def _load(path: Path, manifest: Manifest) -> None:
    found = tables.tables_at(manifest.migrations)
    with zipfile.ZipFile(path) as archive, connection.cursor() as cursor:
        for name, table in found.items():
            # A migration may have put rows there, which the backup has too.
            cursor.execute(f"DELETE FROM {connection.ops.quote_name(name)}")
            with archive.open(entry_name(name)) as source:
                tables.load_rows(table, source)
            if table._base_manager.count() != manifest.tables[name].rows:
                message = _("%(file)s is damaged: %(table)s has the wrong number of rows.")
                raise InputError(message % {"file": path, "table": name}, code="wrong_row_count")
        connection.check_constraints()
        for statement in connection.ops.sequence_reset_sql(no_style(), list(found.values())):
            cursor.execute(statement)
