"""JSON or TOML that a person may have edited, read with refusals that name the place."""

import json
import math
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any, Self, TypeVar

from allocation.errors import InputError
from allocation.text import gettext as _

_T = TypeVar("_T")
_LONGEST_SHOWN = 60


@dataclass(frozen=True)
class Value:
    """Part of a document. `place` is its path, such as `groups[2].weights`."""

    content: Any
    place: str = ""
    file_name: str = ""  # if refusals are to begin with it

    def child(self, key: str, default: object = None) -> Self:
        place = f"{self.place}.{key}" if self.place else key
        return replace(self, content=self.content.get(key, default), place=place)

    def refusal(self, text: str, code: str) -> InputError:
        where = ", ".join(filter(None, [self.file_name, self.place]))
        return InputError(f"{where}: {text}" if where else text, code=code, field=self.place)

    def error(self, message: str, code: str = "bad_value", **details: object) -> InputError:
        """The message may show the content as `%(found)s`."""
        found = shown(self.content) if "%(found)s" in message else ""
        return self.refusal(message % {"found": found, **details}, code)

    def of_type(self, kind: type[_T], message: str, **details: object) -> _T:
        if not isinstance(self.content, kind):
            raise self.error(message, "wrong_type", **details)
        return self.content

    def entries(self) -> "Fields":
        content = self.of_type(dict, _("Expected an object in curly brackets, not %(found)s."))
        return {key: self.child(Value(key, self.place).name()) for key in content}

    def fields(self, required: Collection[str], optional: Collection[str] = ()) -> "Fields":
        entries = self.entries()
        for key in entries:
            Value(key, self.place).one_of([*required, *optional])
        for key in required:
            if key not in entries:
                raise self.error(
                    _("The key %(key)s is missing. Add it."), "missing_key", key=shown(key)
                )
        return entries

    def items(self, *, may_be_empty: bool = False) -> list["Value"]:
        self.of_type(list, _("Expected a list in square brackets, not %(found)s."))
        if not self.content and not may_be_empty:
            raise self.error(_("The list is empty. Give at least one entry."), "empty_list")
        return [Value(item, f"{self.place}[{index}]") for index, item in enumerate(self.content)]

    def name(self) -> str:
        if not isinstance(self.content, str) or not self.content.strip():
            raise self.error(_("Expected a name in double quotes, not %(found)s."), "wrong_type")
        if any("\ud800" <= letter <= "\udfff" for letter in self.content):
            raise self.error(_("The name %(found)s holds a broken character. Type it again."))
        return self.content

    def one_of(self, known: Collection[str]) -> str:
        name = self.name()
        if name in known:
            return name
        if nearest := nearest_name(name, known):
            message = _("%(found)s is not known here. Did you mean %(nearest)s?")
            raise self.error(message, "unknown_name", nearest=shown(nearest))
        message = _("%(found)s is not known here. Use one of: %(known)s.")
        raise self.error(message, "unknown_name", known=", ".join(known))

    def number(self, *, may_be_negative: bool = True) -> float:
        if not isinstance(self.content, float) or not math.isfinite(self.content):
            raise self.error(
                _("Expected a number such as 0.5, without quotes, not %(found)s."), "wrong_type"
            )
        if self.content < 0 and not may_be_negative:
            raise self.error(_("%(found)s is negative. Use 0 or more."), "out_of_range")
        return self.content

    def fraction(self) -> float:
        if not 0 <= self.number() <= 1:
            raise self.error(
                _("Expected a fraction from 0 to 1, such as 0.5, not %(found)s."), "out_of_range"
            )
        return self.number()

    def whole_number(self, *, below: int) -> int:
        if not (self.number().is_integer() and 0 <= self.number() < below):
            message = _("Expected a whole number from 0 to %(most)s, not %(found)s.")
            raise self.error(message, "out_of_range", most=below - 1)
        return int(self.number())

    def refuse_repeats(self, names: Iterable[str]) -> None:
        for name, times in Counter(names).items():
            if times > 1:
                message = _("%(name)s appears more than once. Remove or rename the repeat.")
                raise self.error(message, "repeated_name", name=shown(name))


Fields = dict[str, Value]


def nearest_name(name: str, known: Collection[str], least_likeness: float = 0.6) -> str:
    """What was probably meant, or "" if nothing is close."""
    return next(iter(get_close_matches(name.lower(), known, n=1, cutoff=least_likeness)), "")


def parse_json(content: bytes | str) -> Value:
    """Bytes may be UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    try:
        return Value(json.loads(content, parse_int=float, object_pairs_hook=_object))
    except json.JSONDecodeError as error:
        message = _(
            "Line %(line)s, column %(column)s is not valid JSON (%(reason)s). Correct it, or "
            "download the record again."
        )
        details = {"line": error.lineno, "column": error.colno, "reason": error.msg}
        raise InputError(message % details, code="bad_json") from None
    except UnicodeDecodeError:
        raise InputError(
            _("This is not Unicode text. Save the record as UTF-8."), code="bad_json"
        ) from None
    except RecursionError:
        raise InputError(
            _("This is nested too deeply to be a vote's record."), code="bad_json"
        ) from None


def shown(content: object) -> str:
    text = json.dumps(content, ensure_ascii=False).encode(errors="backslashreplace").decode()
    return text if len(text) <= _LONGEST_SHOWN else text[:_LONGEST_SHOWN] + "…"


def _object(pairs: list[tuple[str, object]]) -> dict[str, object]:
    Value(None).refuse_repeats(key for key, _content in pairs)
    return dict(pairs)
