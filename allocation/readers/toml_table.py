"""Checked access to a TOML file: every complaint names the file, the key and the cure."""

import codecs
import difflib
import tomllib
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Self

from allocation.errors import InputError
from allocation.text import gettext as _

_LARGEST = 1_000_000_000


@dataclass(frozen=True)
class TomlTable:
    file_name: str
    values: dict[str, Any]
    path: tuple[str, ...] = ()

    @classmethod
    def parse(cls, file_name: str, content: bytes) -> Self:
        try:
            return cls(file_name, tomllib.loads(_decode(content)))
        except (ValueError, RecursionError) as error:
            message = _("%(file)s is not valid TOML: %(reason)s. Correct it there.")
            raise InputError(message % {"file": file_name, "reason": error}) from None

    def problem(self, key: str, cause: str) -> InputError:
        return InputError(f"{self.file_name}, {'.'.join([*self.path, key])}: {cause}")

    def unknown(self, key: str, cause: str, name: str, known: Collection[str]) -> InputError:
        """A problem that ends with the known name nearest to `name`."""
        if nearest := difflib.get_close_matches(name.lower(), known, n=1, cutoff=0.5):
            cure = _('Did you mean "%(name)s"?') % {"name": nearest[0]}
        elif known:
            cure = _("Use one of: %(names)s.") % {"names": ", ".join(list(known)[:20])}
        else:
            cure = _("Remove it.")
        return self.problem(key, f"{cause} {cure}")

    def allow(self, known: Collection[str]) -> None:
        for key in self.values:
            if key not in known:
                raise self.unknown(key, _("This key is not known."), key, known)

    def table(self, key: str, known: Collection[str] | None = None) -> "TomlTable":
        """The table under this key, empty if there is none."""
        values = self.values.get(key, {})
        if not isinstance(values, dict):
            section = ".".join([*self.path, key])
            raise self.problem(
                key, _("Write this as a table, headed [%(key)s].") % {"key": section}
            )
        table = TomlTable(self.file_name, values, (*self.path, key))
        if known is not None:
            table.allow(known)
        return table

    def require(self, key: str, example: str) -> None:
        if key not in self.values:
            cause = _("This is required. Add it, for example: %(key)s = %(example)s")
            raise self.problem(key, cause % {"key": key, "example": example})

    def text(self, key: str, default: str = "", choices: Collection[str] = ()) -> str:
        value = self.values.get(key, default)
        if not isinstance(value, str):
            raise self.problem(key, _("Write this as text, in quotation marks."))
        if choices and value not in choices:
            cause = _('"%(value)s" is not one of the choices.') % {"value": value}
            raise self.unknown(key, cause, value, choices)
        return value

    def switch(self, key: str) -> bool:
        if not isinstance(value := self.values.get(key, False), bool):
            raise self.problem(key, _("Write this as true or false, without quotation marks."))
        return value

    def names(self, key: str) -> tuple[str, ...]:
        value = self.values.get(key, [])
        names = [value] if isinstance(value, str) else value
        if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
            raise self.problem(key, _('Write this as a list of names, such as ["roof"].'))
        return tuple(dict.fromkeys(names))

    def number(
        self, key: str, minimum: float = -_LARGEST, maximum: float = _LARGEST
    ) -> float | None:
        value = self.values.get(key)
        if value is None:
            return None
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise self.problem(
                key, _("Write this as a number such as 0.25, without quotation marks.")
            )
        if not minimum <= value <= maximum:
            cause = _("%(value)s is out of range. Use a number from %(minimum)s to %(maximum)s.")
            raise self.problem(
                key, cause % {"value": value, "minimum": minimum, "maximum": maximum}
            )
        return float(value)

    def positive(self, key: str) -> float | None:
        if (value := self.number(key)) is not None and value <= 0:
            raise self.problem(key, _("Use a number above 0, or leave this key out."))
        return value

    def day(self, key: str) -> date | None:
        value = self.values.get(key)
        if value is None:
            return None
        if isinstance(value, str):
            with suppress(ValueError):
                value = date.fromisoformat(value)
        if (
            isinstance(value, datetime)
            or not isinstance(value, date)
            or not 1900 <= value.year < 2200
        ):
            raise self.problem(key, _("Write this as a date without a time, such as 2025-03-01."))
        return value


def _decode(content: bytes) -> str:
    """UTF-8, or what Windows editors save: UTF-16 or the Western code page."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    if b"\0" in content[:2]:
        return content.decode("utf-16-be" if content[0] == 0 else "utf-16-le")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        # A wrong guess cannot pass unnoticed: names must match the meters'.
        return content.decode("cp1252")
