"""Putting a backup into an empty installation, in one transaction."""

import hashlib
import json
import zipfile
import zlib
from pathlib import Path

from django.core.management.color import no_style
from django.core.management.sql import emit_post_migrate_signal
from django.db import Error, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder
from django.utils.translation import gettext as _

from allocation.errors import InputError
from community_portal.accounts import second_factor
from community_portal.backup import tables as rows
from community_portal.backup import tables as schema
from community_portal.backup.writing import (
    FORMAT,
    FORMAT_VERSION,
    KEYS,
    MANIFEST,
    Manifest,
    entry_name,
)

_SIGNS_OF_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError)


class _DamageError(Exception):
    pass


def restore_backup(path: Path) -> Manifest:
    """Builds the tables as they were at the backup, fills them, and migrates to this release."""
    manifest = _checked_manifest(path)
    migrations = _migrations(manifest)
    try:
        # SQLite can alter tables inside a transaction only if its checks were off before it began.
        with connection.constraint_checks_disabled(), transaction.atomic():
            _drop_empty_tables()
            _migrate_to(migrations)
            _load(path, manifest)
            executor = MigrationExecutor(connection)
            state = executor.migrate(executor.loader.graph.leaf_nodes())
            state.clear_delayed_apps_cache()
            second_factor.move_to_present_key(manifest.get(KEYS, []))
            emit_post_migrate_signal(0, False, connection.alias, apps=state.apps, plan=[])
    except InputError:
        raise
    except (Error, ValueError) as error:
        message = _("Nothing was restored, because the database refused: %(reason)s")
        raise InputError(message % {"reason": str(error).strip()}) from error
    return manifest


def _migrations(manifest: Manifest) -> set[schema.MigrationKey]:
    return {(app, name) for app, name in manifest["migrations"]}


def _checked_manifest(path: Path) -> Manifest:
    try:
        with zipfile.ZipFile(path) as archive:
            manifest: Manifest = json.loads(archive.read(MANIFEST))
            if manifest["format"] != FORMAT:
                raise _DamageError
            is_newer = manifest["format_version"] > FORMAT_VERSION or schema.unknown_migrations(
                _migrations(manifest)
            )
            if not is_newer:
                _check_tables(archive, manifest)
    except OSError as error:
        message = _("%(file)s cannot be read: %(reason)s.")
        raise InputError(message % {"file": path, "reason": error.strerror}) from error
    except (_DamageError, NotImplementedError, *_SIGNS_OF_DAMAGE) as error:
        message = _(
            "%(file)s is damaged, or is not a backup of Community Portal. Nothing was restored. "
            "Copy it again, or use another backup."
        )
        raise InputError(message % {"file": path}) from error
    if is_newer:
        message = _("%(file)s was made by a newer release. Upgrade Community Portal first.")
        raise InputError(message % {"file": path})
    return manifest


def _check_tables(archive: zipfile.ZipFile, manifest: Manifest) -> None:
    expected = {
        name: [column.column for column in rows.columns_of(table)]
        for name, table in schema.tables_at(_migrations(manifest)).items()
    }
    if expected != {name: listed["columns"] for name, listed in manifest["tables"].items()}:
        raise _DamageError
    for name, listed in manifest["tables"].items():
        digest = hashlib.sha256()
        with archive.open(entry_name(name)) as source:
            while piece := source.read(1024**2):
                digest.update(piece)
        if digest.hexdigest() != listed["sha256"]:
            raise _DamageError


def _drop_empty_tables() -> None:
    """A site that was started once has tables, which may be newer than the backup's."""
    if schema.holds_data():
        raise InputError(
            _(
                "This installation already has accounts or communities, and a backup never "
                "replaces them. Restore into a new data folder or an empty database."
            )
        )
    names = [*schema.tables_at(schema.applied_migrations())]
    names.append(MigrationRecorder.Migration._meta.db_table)
    cascade = " CASCADE" if connection.vendor == "postgresql" else ""
    with connection.cursor() as cursor:
        for name in names:
            cursor.execute(f"DROP TABLE IF EXISTS {connection.ops.quote_name(name)}{cascade}")


def _migrate_to(migrations: set[schema.MigrationKey]) -> None:
    executor = MigrationExecutor(connection)
    executor.loader = schema.loader_at(migrations)
    executor.loader.applied_migrations = {}
    executor.migrate(schema.last_nodes(executor.loader, migrations))


def _load(path: Path, manifest: Manifest) -> None:
    tables = schema.tables_at(_migrations(manifest))
    with zipfile.ZipFile(path) as archive, connection.cursor() as cursor:
        for name, table in tables.items():
            # A migration may have put rows there, which the backup has too.
            cursor.execute(f"DELETE FROM {connection.ops.quote_name(name)}")
            with archive.open(entry_name(name)) as source:
                rows.load_rows(table, source)
            if table._base_manager.count() != manifest["tables"][name]["rows"]:
                message = _("%(file)s is damaged: %(table)s has the wrong number of rows.")
                raise InputError(message % {"file": path, "table": name})
        connection.check_constraints()
        for statement in connection.ops.sequence_reset_sql(no_style(), list(tables.values())):
            cursor.execute(statement)
