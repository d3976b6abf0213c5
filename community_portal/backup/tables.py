"""The tables as they were after given migrations, and their rows as bytes for any database.

A row is one line of JSON, followed by the bytes of its binary columns; the line has their lengths.
JSON columns travel as their text, which keeps a JSON null apart from an empty column.
"""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date, time
from functools import cache
from typing import IO, Any

from django.db import connection, models
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.db.models.functions import Cast

Table = type[models.Model]
Column = models.Field[Any, Any]
MigrationKey = tuple[str, str]

_ROOT_TABLES = ("community.user", "community.community")
_ROWS_PER_FETCH = 100
_BINARY_ROWS_PER_FETCH = 8
_VALUES_PER_INSERT = 900
_BYTES_PER_INSERT = 4 * 1024**2


def columns_of(table: Table) -> list[Column]:
    return sorted(table._meta.local_concrete_fields, key=lambda field: str(field.column))


def column_names(table: Table) -> list[str]:
    return [str(column.column) for column in columns_of(table)]


def has_binary(table: Table) -> bool:
    return any(isinstance(column, models.BinaryField) for column in columns_of(table))


def dump_rows(table: Table) -> Iterator[bytes]:
    selected = [
        Cast(one.attname, models.TextField()) if isinstance(one, models.JSONField) else one.attname
        for one in columns_of(table)
    ]
    rows = table._base_manager.order_by("pk").values_list(*selected)
    for row in rows.iterator(_BINARY_ROWS_PER_FETCH if has_binary(table) else _ROWS_PER_FETCH):
        binary = [value for value in row if isinstance(value, bytes | memoryview)]
        yield b"".join([json.dumps(row, default=_plain).encode(), b"\n", *binary])


def load_rows(table: Table, source: IO[bytes]) -> None:
    """In plain SQL, so that no default or `auto_now` replaces a stored value."""
    columns = columns_of(table)
    values: list[Any] = []
    inserted_bytes = 0
    while line := source.readline():
        values += [
            _for_database(column, value, source)
            for column, value in zip(columns, json.loads(line), strict=True)
        ]
        if len(values) > _VALUES_PER_INSERT or source.tell() - inserted_bytes > _BYTES_PER_INSERT:
            _insert(table, columns, values)
            values, inserted_bytes = [], source.tell()
    if values:
        _insert(table, columns, values)


def _plain(value: object) -> int | str:
    if isinstance(value, bytes | memoryview):
        return len(value)
    return value.isoformat() if isinstance(value, date | time) else str(value)


def _for_database(column: Column, value: Any, source: IO[bytes]) -> Any:
    if value is None or isinstance(column, models.JSONField):
        return value
    value = (
        source.read(value) if isinstance(column, models.BinaryField) else column.to_python(value)
    )
    return column.get_db_prep_save(value, connection)


def _insert(table: Table, columns: Sequence[Column], values: Sequence[Any]) -> None:
    quote = connection.ops.quote_name
    names = ", ".join(quote(str(column.column)) for column in columns)
    rows = ", ".join([f"({', '.join(['%s'] * len(columns))})"] * (len(values) // len(columns)))
    with connection.cursor() as cursor:
        cursor.execute(f"INSERT INTO {quote(table._meta.db_table)} ({names}) VALUES {rows}", values)


def applied_migrations() -> set[MigrationKey]:
    return set(MigrationRecorder(connection).applied_migrations())


def unknown_migrations(migrations: Collection[MigrationKey]) -> list[str]:
    on_disk = MigrationLoader(None).disk_migrations
    known = {*on_disk, *(key for one in on_disk.values() for key in one.replaces)}
    return sorted(".".join(key) for key in migrations if key not in known)


def loader_at(migrations: Collection[MigrationKey]) -> MigrationLoader:
    """Its graph has the steps of a squashed migration if only some of them are among these."""
    loader = MigrationLoader(None)
    for squashed in loader.replacements.values():
        if len({key in migrations for key in squashed.replaces}) > 1:
            return MigrationLoader(None, replace_migrations=False)
    return loader


def last_nodes(loader: MigrationLoader, migrations: Collection[MigrationKey]) -> list[MigrationKey]:
    def is_reached(key: MigrationKey) -> bool:
        if key not in loader.replacements:
            return key in migrations
        steps = loader.replacements[key].replaces
        is_squashed: bool = loader.replace_migrations  # type: ignore[attr-defined]
        return is_squashed and all(step in migrations for step in steps)

    return sorted(
        key
        for key, node in loader.graph.node_map.items()
        if is_reached(key) and not any(is_reached(child.key) for child in node.children)
    )


def tables_at(migrations: Collection[MigrationKey]) -> Mapping[str, Table]:
    """By table name, as they were after these migrations, whatever today's models say."""
    return _tables_at(frozenset(migrations))


@cache
def _tables_at(migrations: frozenset[MigrationKey]) -> Mapping[str, Table]:
    loader = loader_at(migrations)
    state = loader.project_state(last_nodes(loader, migrations))
    return {
        table._meta.db_table: table
        for table in state.apps.get_models(include_auto_created=True)
        if table._meta.managed and not table._meta.proxy
    }


def holds_data() -> bool:
    """Everything worth keeping belongs to an account or a community."""
    return any(
        table._base_manager.exists()
        for table in tables_at(applied_migrations()).values()
        if table._meta.label_lower in _ROOT_TABLES
    )
