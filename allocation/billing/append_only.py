"""Tables whose rows the database itself refuses to change or delete.

Put `AppendOnly("app.Model")` in a migration. SQLite alters a table by copying it, which drops its
triggers, so `restore_triggers` installs them all again at the end of every `migrate`.
"""

from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.db import connections, transaction
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.operations.base import Operation
from django.db.migrations.state import ProjectState

_REFUSAL = "rows of this table can be added, but never changed or deleted"


class AppendOnly(Operation):
    reduces_to_sql = False

    def __init__(self, model_label: str) -> None:
        self.model_label = model_label

    def describe(self) -> str:
        return f"Refuse changes to {self.model_label}"

    def state_forwards(self, app_label: str, state: ProjectState) -> None:
        """Triggers are no part of a model's state."""

    def database_forwards(
        self,
        app_label: str,
        schema_editor: BaseDatabaseSchemaEditor,
        from_state: ProjectState,
        to_state: ProjectState,
    ) -> None:
        _install(schema_editor.connection, to_state.apps.get_model(self.model_label)._meta.db_table)

    def database_backwards(
        self,
        app_label: str,
        schema_editor: BaseDatabaseSchemaEditor,
        from_state: ProjectState,
        to_state: ProjectState,
    ) -> None:
        table = from_state.apps.get_model(self.model_label)._meta.db_table
        drop_triggers(schema_editor.connection, table)


def guarded_tables(connection: BaseDatabaseWrapper) -> Iterator[str]:
    loader = MigrationLoader(connection)
    for key, migration in loader.disk_migrations.items():
        for operation in migration.operations:
            if isinstance(operation, AppendOnly) and key in loader.applied_migrations:
                yield apps.get_model(operation.model_label)._meta.db_table


def restore_triggers(using: str, **signal: Any) -> None:
    with transaction.atomic(using):
        for table in guarded_tables(connections[using]):
            _install(connections[using], table)


def drop_triggers(connection: BaseDatabaseWrapper, table: str) -> None:
    on_table = f' ON "{table}"' if connection.vendor == "postgresql" else ""
    with connection.cursor() as cursor:
        for name in _triggers(connection.vendor, table):
            cursor.execute(f'DROP TRIGGER IF EXISTS "{name}"{on_table}')


def _install(connection: BaseDatabaseWrapper, table: str) -> None:
    drop_triggers(connection, table)
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(
                "CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS "
                f"$$ BEGIN RAISE restrict_violation USING MESSAGE = '{_REFUSAL}'; END $$"
            )
        for name, definition in _triggers(connection.vendor, table).items():
            cursor.execute(f'CREATE TRIGGER "{name}" BEFORE {definition}')


def _triggers(vendor: str, table: str) -> dict[str, str]:
    if vendor == "postgresql":
        refuse = "EXECUTE FUNCTION refuse_change()"
        return {
            f"{table}_no_change": f'UPDATE OR DELETE ON "{table}" FOR EACH ROW {refuse}',
            f"{table}_no_truncate": f'TRUNCATE ON "{table}" FOR EACH STATEMENT {refuse}',
        }
    refuse = f"BEGIN SELECT RAISE(ABORT, '{_REFUSAL}'); END"
    is_taken = f'EXISTS (SELECT 1 FROM "{table}" WHERE id = NEW.id)'
    return {
        f"{table}_no_update": f'UPDATE ON "{table}" {refuse}',
        f"{table}_no_delete": f'DELETE ON "{table}" {refuse}',
        # REPLACE removes the old row without firing the trigger on DELETE.
        f"{table}_no_replace": f'INSERT ON "{table}" WHEN {is_taken} {refuse}',
    }
