"""Ordering names and ignoring letter case, the same way in every database and alphabet."""

import re
from typing import Any

from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.signals import connection_created
from django.db.models import CharField, TextField, lookups
from django.dispatch import receiver

from allocation.readers.names import without_accents

_NUMBER = re.compile(r"0*([0-9]+)")
_APOSTROPHES = re.compile(r"['’`]")


def name_key(name: str) -> bytes:
    """For `sorted`. In a query, `order_by("member")` gives the same order.

    >>> sorted(["Zoë", "Flat 10", "Änne", "flat 9", "Anton"], key=name_key)
    ['Änne', 'Anton', 'flat 9', 'Flat 10', 'Zoë']
    """
    plain = _APOSTROPHES.sub("", without_accents(name)).replace("-", " ")
    counted = _NUMBER.sub(lambda number: f"{len(number[1]):03d}{number[1]}", plain)
    return f"{counted}\0{name}".encode(errors="replace")


class NameKeyField(models.BinaryField):
    """Follows the row's `name`. Bytes, because each database sorts text by rules of its own."""

    def pre_save(self, model_instance: Any, add: bool) -> bytes:
        setattr(model_instance, self.attname, key := name_key(model_instance.name))
        return key

    def deconstruct(self) -> Any:
        """Migrations see a plain field, so that they do not depend on this module's place."""
        name, _path, arguments, options = super().deconstruct()
        return name, "django.db.models.BinaryField", arguments, options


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
