"""Translated messages that can be stored, for the packages that must not import Django too.

`gettext` and `ngettext` return a `Message`: a string that also knows its `Reason`, which is the
catalogue's id and the values filled in with `%`. Store the reason, and `explain` it to each reader.

>>> left = ngettext("%(count)d gap is left.", "%(count)d gaps are left.", 3) % {"count": 3}
>>> left, left.reason["values"]
('3 gaps are left.', {'count': 3})
>>> explain(left.reason)
'3 gaps are left.'
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import cache
from typing import TYPE_CHECKING, Any, NotRequired, Protocol, TypedDict

if TYPE_CHECKING:
    from babel import Locale

_PLACEHOLDER = re.compile(r"%\((\w+)\)([-+.\d]*[a-z])|%%")


class Translation(Protocol):
    """As `django.utils.translation` has it."""

    def gettext(self, message: str, /) -> str: ...

    def ngettext(self, singular: str, plural: str, number: int, /) -> str: ...

    def get_language(self) -> str | None: ...


_translation: Translation | None = None


def use_translation(translation: Translation) -> None:
    """Until this is called, as where no site is running, everything is English."""
    global _translation
    _translation = translation


class Reason(TypedDict):
    """A message as JSON. If the catalogue no longer has its id, it is shown in English."""

    # The catalogue's id, which is the English text. For a number or a date, the value itself.
    message: str
    # Texts, whole numbers and other reasons.
    values: dict[str, Any]
    code: NotRequired[str]
    plural: NotRequired[str]
    count: NotRequired[int]
    # "number", "date", or a date's CLDR skeleton such as "yMMMM".
    format: NotRequired[str]


class Message(str):
    """In the language that was active when it was made. `+` and f-strings forget the reason."""

    __slots__ = ("reason",)
    reason: Reason

    def __str__(self) -> "Message":
        return self

    def __mod__(self, values: Any) -> str:
        text = super().__mod__(values)
        if not isinstance(values, Mapping):
            return text
        source = self.reason["message"] + self.reason.get("plural", "")
        kept = {
            name: _storable(values[name], conversion)
            for name, conversion in _PLACEHOLDER.findall(source)
            if name in values
        }
        return _message(text, self.reason | {"values": self.reason["values"] | kept})


def gettext(message: str) -> str:
    text = _translation.gettext(message) if _translation else message
    return _message(text, {"message": str(message), "values": {}})


def ngettext(singular: str, plural: str, count: int) -> str:
    english = singular if count == 1 else plural
    text = _translation.ngettext(singular, plural, count) if _translation else english
    return _message(
        text, {"message": singular, "plural": plural, "count": int(count), "values": {}}
    )


def gettext_noop(message: str) -> str:
    """Mark a constant for translation; pass it to `gettext` or `because` later."""
    return message


# Values of `%(direction)s` are stored as these keys.
DIRECTION_LABELS = {
    "import": gettext_noop("Used"),
    "export": gettext_noop("Fed in"),
    "shared": gettext_noop("From the community"),
}


def because(message: str, **values: object) -> Reason:
    """A reason that nobody reads yet, from a message marked with `gettext_noop`."""
    return {"message": message, "values": {name: str(value) for name, value in values.items()}}


def explain(reason: Reason) -> Message:
    """The reason in the reader's language."""
    english = reason["message"]
    if "format" in reason:
        return _message(_formatted(english, reason["format"]), reason)
    if "plural" in reason:
        text = ngettext(english, reason["plural"], reason["count"])
    else:
        text = gettext(english)
    values = _shown_values(reason)
    if text != english and (label := DIRECTION_LABELS.get(str(values.get("direction")))):
        # In quotation marks, a label fits any grammar.
        values["direction"] = gettext("“%(name)s”") % {"name": gettext(label)}
    filled = _PLACEHOLDER.sub(lambda at: str(values.get(at[1], at[0])) if at[1] else "%", text)
    return _message(filled, reason)


def joined(parts: Iterable[str], separator: str = " ") -> str:
    """Like `separator.join`, but each part can still be translated. Empty ones are left out."""
    named = {f"part{at}": part for at, part in enumerate(filter(None, parts))}
    pattern = separator.join(f"%({name})s" for name in named)
    values = {name: _storable(part) for name, part in named.items()}
    return _message(separator.join(named.values()), {"message": pattern, "values": values})


def coded(text: str, code: str) -> Message:
    """With a name that stays the same whatever the wording."""
    plain: Reason = {"message": "%(text)s", "values": {"text": text}}
    reason = text.reason if isinstance(text, Message) else plain
    return _message(text, reason | {"code": code} if code else reason)


def code_of(text: str) -> str:
    return text.reason.get("code", "") if isinstance(text, Message) else ""


def values_of(text: str) -> dict[str, str | int]:
    """What was filled into a message, and into the messages inside it."""
    own = _shown_values(text.reason) if isinstance(text, Message) else {}
    inner = (values_of(one) for one in own.values() if isinstance(one, str))
    return {name: value for values in (*inner, own) for name, value in values.items()}


def with_values_replaced(message: Message, replace: Callable[[str], str]) -> Message:
    """For taking a name out of the values, and never out of the catalogue's id."""

    def replaced(value: Any) -> Any:
        if isinstance(value, dict):
            return value | {"values": {key: replaced(one) for key, one in value["values"].items()}}
        return replace(value) if isinstance(value, str) else value

    return explain(replaced(message.reason))


def grouped(count: int) -> Message:
    """With marks between the thousands.

    >>> grouped(20_000)
    '20,000'
    """
    return explain({"message": f"{count:,}", "format": "number", "values": {}})


def date_text(day: date, skeleton: str = "date") -> Message:
    """Of a moment, the day on its own clock.

    >>> date_text(date(2025, 9, 1)), date_text(date(2025, 9, 1), "yMMMM")
    ('1 Sep 2025', 'September 2025')
    """
    return explain({"message": day.isoformat()[:10], "format": skeleton, "values": {}})


def first_few(names: Sequence[str], most: int = 5) -> str:
    """A list that is short enough for a message.

    >>> first_few(["Ana", "Ben", "Cem"], most=2)
    'Ana, Ben, …'
    """
    return ", ".join([*names[:most], "…"] if len(names) > most else names)


def locale() -> "Locale":
    return _parse_locale((_translation and _translation.get_language()) or "en-gb")


@cache
def _parse_locale(language: str) -> "Locale":
    from babel import Locale

    return Locale.parse(language, sep="-")


def _message(text: str, reason: Reason) -> Message:
    message = Message(text)
    message.reason = reason
    return message


def _storable(value: object, conversion: str = "s") -> str | int | Reason:
    if isinstance(value, Message):
        return value.reason
    if type(value) is int and conversion in ("s", "d"):
        return value
    text = f"%{conversion}" % (value,)
    is_number = isinstance(value, float | Decimal)
    return {"message": text, "format": "number", "values": {}} if is_number else text


def _shown_values(reason: Reason) -> dict[str, str | int]:
    return {
        name: value if isinstance(value, str | int) else explain(value)
        for name, value in reason["values"].items()
    }


def _formatted(value: str, kind: str) -> str:
    from babel import dates

    if kind == "number":
        symbols = locale().number_symbols["latn"]
        return value.translate({ord("."): symbols["decimal"], ord(","): symbols["group"]})
    day = date.fromisoformat(value)
    if kind == "date":
        text = dates.format_date(day, locale=locale())
    else:
        text = dates.format_skeleton(kind, day, locale=locale())
    # Babel writes "Sept" where Django, and so the templates, write "Sep".
    return re.sub(r"\bSept\b", "Sep", text) if locale().language == "en" else text
