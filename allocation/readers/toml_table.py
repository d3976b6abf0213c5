"""Checked access to a TOML file: every refusal names the file and the key, and says what to do."""

import codecs
import tomllib
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any, Self, cast

from allocation.errors import InputError
from allocation.text import gettext as _
from allocation.values import Value, nearest_name

_LARGEST = 1_000_000_000


@dataclass(frozen=True)
class TomlTable:
    value: Value

    @classmethod
    def parse(cls, file_name: str, content: bytes) -> Self:
        try:
            return cls(Value(tomllib.loads(_decode(content)), file_name=file_name))
        except (ValueError, RecursionError) as error:
            message = _("%(file)s is not valid TOML: %(reason)s. Correct it there.")
            message %= {"file": file_name, "reason": error}
            raise InputError(message, code="bad_toml") from None

    @property
    def values(self) -> Mapping[str, Any]:
        return cast(Mapping[str, Any], self.value.content)

    def problem(self, key: str, cause: str, code: str = "bad_value") -> InputError:
        return self.value.child(key).refusal(cause, code)

    def unknown(self, key: str, cause: str, name: str, known: Collection[str]) -> InputError:
        """A problem that ends with the known name nearest to `name`."""
        if nearest := nearest_name(name, known, least_likeness=0.5):
            advice = _('Did you mean "%(name)s"?') % {"name": nearest}
        elif known:
            advice = _("Use one of: %(names)s.") % {"names": ", ".join(list(known)[:20])}
        else:
            advice = _("Remove it.")
        return self.problem(key, f"{cause} {advice}", "unknown_name")

    def allow(self, known: Collection[str]) -> None:
        for key in self.values:
            if key not in known:
                raise self.unknown(key, _("This key is not known."), key, known)

    def table(self, key: str, known: Collection[str] | None = None) -> "TomlTable":
        """The table under this key, empty if there is none."""
        child = self.value.child(key, {})
        child.of_type(dict, _("Write this as a table, headed [%(key)s]."), key=child.place)
        if known is not None:
            TomlTable(child).allow(known)
        return TomlTable(child)

    def require(self, key: str, example: str) -> None:
        if key not in self.values:
            cause = _("This is required. Add it, for example: %(key)s = %(example)s")
            raise self.problem(key, cause % {"key": key, "example": example}, "missing_key")

    def text(self, key: str, default: str = "", choices: Collection[str] = ()) -> str:
        child = self.value.child(key, default)
        text = child.of_type(str, _("Write this as text, in quotation marks."))
        if choices and text not in choices:
            cause = _('"%(value)s" is not one of the choices.') % {"value": text}
            raise self.unknown(key, cause, text, choices)
        return text

    def switch(self, key: str) -> bool:
        message = _("Write this as true or false, without quotation marks.")
        return self.value.child(key, False).of_type(bool, message)

    def names(self, key: str) -> tuple[str, ...]:
        value = self.values.get(key, [])
        names = [value] if isinstance(value, str) else value
        if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
            cause = _('Write this as a list of names, such as ["roof"].')
            raise self.problem(key, cause, "wrong_type")
        return tuple(dict.fromkeys(names))

    def number(
        self, key: str, minimum: float = -_LARGEST, maximum: float = _LARGEST
    ) -> float | None:
        if (value := self.values.get(key)) is None:
            return None
        if isinstance(value, bool) or not isinstance(value, int | float):
            cause = _("Write this as a number such as 0.25, without quotation marks.")
            raise self.problem(key, cause, "wrong_type")
        if not minimum <= value <= maximum:
            cause = _("%(value)s is out of range. Use a number from %(minimum)s to %(maximum)s.")
            cause %= {"value": value, "minimum": minimum, "maximum": maximum}
            raise self.problem(key, cause, "out_of_range")
        return float(value)

    def positive(self, key: str) -> float | None:
        if (value := self.number(key)) is not None and value <= 0:
            raise self.problem(
                key, _("Use a number above 0, or leave this key out."), "out_of_range"
            )
        return value

    def day(self, key: str) -> date | None:
        if (value := self.values.get(key)) is None:
            return None
        if isinstance(value, str):
            with suppress(ValueError):
                value = date.fromisoformat(value)
        if type(value) is not date or not 1900 <= value.year < 2200:
            cause = _("Write this as a date without a time, such as 2025-03-01.")
            raise self.problem(key, cause, "bad_date")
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
