"""The tables as they were after a given set of migrations, whatever today's models say."""

from collections.abc import Collection

from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.db.migrations.state import ProjectState

from community_portal.backup.rows import Table

MigrationKey = tuple[str, str]

_ROOT_TABLES = ("community.user", "community.community")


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


def tables_of(state: ProjectState) -> dict[str, Table]:
    found = state.apps.get_models(include_auto_created=True)
    return {
        table._meta.db_table: table
        for table in found
        if table._meta.managed and not table._meta.proxy
    }


def tables_at(migrations: Collection[MigrationKey]) -> dict[str, Table]:
    loader = loader_at(migrations)
    return tables_of(loader.project_state(last_nodes(loader, migrations)))


def holds_data() -> bool:
    """Everything worth keeping belongs to an account or a community."""
    return any(
        table._base_manager.exists()
        for table in tables_at(applied_migrations()).values()
        if table._meta.label_lower in _ROOT_TABLES
    )
