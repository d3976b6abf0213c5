"""Makes `icontains` and `iexact` ignore case in every alphabet. SQLite does so only for A to Z."""

from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.signals import connection_created
from django.db.models import CharField, TextField, lookups
from django.dispatch import receiver


@receiver(connection_created)
def _teach_sqlite(connection: BaseDatabaseWrapper, **signal: Any) -> None:
    if connection.vendor == "sqlite":
        connection.connection.create_function(
            "casefold", 1, lambda text: text and text.casefold(), deterministic=True
        )


class _Folded(lookups.BuiltinLookup[str]):
    def as_sqlite(self, compiler: Any, connection: BaseDatabaseWrapper) -> tuple[str, list[Any]]:
        stored, stored_params = self.process_lhs(compiler, connection)
        sought, sought_params = self.process_rhs(compiler, connection)
        comparison = self.get_rhs_op(connection, f"casefold({sought})")
        return f"casefold({stored}) {comparison}", [*stored_params, *sought_params]


@CharField.register_lookup
@TextField.register_lookup
class _IContains(lookups.IContains, _Folded):
    pass


@CharField.register_lookup
@TextField.register_lookup
class _IExact(lookups.IExact[str], _Folded):
    pass
