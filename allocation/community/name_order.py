"""The one order of names: whatever their case and accents, and with numbers by their value."""

import re
from typing import Any

from django.db import models

from allocation.readers.columns import without_accents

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
