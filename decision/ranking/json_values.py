"""JSON that a person may have edited, read with errors that name the place."""

import json
import math
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from allocation.errors import InputError
from allocation.text import gettext as _

_LONGEST_SHOWN = 60


@dataclass(frozen=True)
class Value:
    """Part of a document. `place` is its path, such as `groups[2].weights`."""

    content: Any
    place: str = ""

    def error(self, message: str, **details: Any) -> InputError:
        text = message % {"found": shown(self.content), **details}
        return InputError(f"{self.place}: {text}" if self.place else text)

    def entries(self) -> dict[str, "Value"]:
        if not isinstance(self.content, dict):
            raise self.error(_("Expected an object in curly brackets, not %(found)s."))
        for key in self.content:
            Value(key, self.place).name()
        prefix = f"{self.place}." if self.place else ""
        return {key: Value(content, prefix + key) for key, content in self.content.items()}

    def fields(self, required: Collection[str], optional: Collection[str] = ()) -> "Fields":
        entries = self.entries()
        for key in entries:
            Value(key, self.place).one_of([*required, *optional])
        for key in required:
            if key not in entries:
                raise self.error(_("The key %(key)s is missing. Add it."), key=shown(key))
        return entries

    def items(self, *, may_be_empty: bool = False) -> list["Value"]:
        if not isinstance(self.content, list):
            raise self.error(_("Expected a list in square brackets, not %(found)s."))
        if not self.content and not may_be_empty:
            raise self.error(_("The list is empty. Give at least one entry."))
        return [Value(item, f"{self.place}[{index}]") for index, item in enumerate(self.content)]

    def name(self) -> str:
        if not isinstance(self.content, str) or not self.content.strip():
            raise self.error(_("Expected a name in double quotes, not %(found)s."))
        if any("\ud800" <= letter <= "\udfff" for letter in self.content):
            raise self.error(_("The name %(found)s holds a broken character. Type it again."))
        return self.content

    def one_of(self, known: Collection[str]) -> str:
        name = self.name()
        if name in known:
            return name
        if nearest := get_close_matches(name.lower(), known, n=1):
            message = _("%(found)s is not known here. Did you mean %(nearest)s?")
            raise self.error(message, nearest=shown(nearest[0]))
        message = _("%(found)s is not known here. Use one of: %(known)s.")
        raise self.error(message, known=", ".join(known))

    def number(self, *, may_be_negative: bool = True) -> float:
        if not isinstance(self.content, float) or not math.isfinite(self.content):
            raise self.error(_("Expected a number such as 0.5, without quotes, not %(found)s."))
        if self.content < 0 and not may_be_negative:
            raise self.error(_("%(found)s is negative. Use 0 or more."))
        return self.content

    def fraction(self) -> float:
        if not 0 <= self.number() <= 1:
            raise self.error(_("Expected a fraction from 0 to 1, such as 0.5, not %(found)s."))
        return self.number()

    def whole_number(self, *, below: int) -> int:
        if not (self.number().is_integer() and 0 <= self.number() < below):
            message = _("Expected a whole number from 0 to %(most)s, not %(found)s.")
            raise self.error(message, most=below - 1)
        return int(self.number())

    def refuse_repeats(self, names: Iterable[str]) -> None:
        for name, times in Counter(names).items():
            if times > 1:
                message = _("%(name)s appears more than once. Remove or rename the repeat.")
                raise self.error(message, name=shown(name))


Fields = dict[str, Value]


def parse(content: bytes | str) -> Value:
    """Bytes may be UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    try:
        return Value(json.loads(content, parse_int=float, object_pairs_hook=_object))
    except json.JSONDecodeError as error:
        message = _(
            "Line %(line)s, column %(column)s is not valid JSON (%(reason)s). Correct it, or "
            "download the record again."
        )
        details = {"line": error.lineno, "column": error.colno, "reason": error.msg}
        raise InputError(message % details) from None
    except UnicodeDecodeError:
        raise InputError(_("This is not Unicode text. Save the record as UTF-8.")) from None
    except RecursionError:
        raise InputError(_("This is nested too deeply to be a vote's record.")) from None


def shown(content: Any) -> str:
    text = json.dumps(content, ensure_ascii=False).encode(errors="backslashreplace").decode()
    return text if len(text) <= _LONGEST_SHOWN else text[:_LONGEST_SHOWN] + "…"


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    Value(None).refuse_repeats(key for key, _content in pairs)
    return dict(pairs)
