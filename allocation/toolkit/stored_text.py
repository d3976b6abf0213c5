"""Sentences that jobs store are English. This translates one for whoever reads it.

It finds the message that the sentence was made from, and fills its values into the translation.
What it does not recognise stays English.
"""

import json
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import cache, cached_property
from pathlib import Path

from django.conf import settings
from django.utils.formats import date_format
from django.utils.translation import get_language, gettext, ngettext, to_locale

from allocation.engine.core.reasons import quoted_direction
from allocation.engine.core.series import DIRECTION_LABELS
from allocation.toolkit.formatting import locale, month_name

SENTENCES_FILE = "sentences.json"

_PLACEHOLDER = re.compile(r"%\((\w+)\)[.\d]*([a-z])")
_SENTENCE_END = re.compile(r"(?<=[.:?]) ")
_ENGLISH_NUMBER = re.compile(r"-?(\d{1,3}(,\d{3})+|\d+)(\.\d+)?%?")
# Matching gets slow on long texts, and no message is that long.
_LONGEST_CHARS = 1500


@dataclass(frozen=True)
class _Message:
    english: str
    # The singular and the plural, if it has them.
    forms: tuple[str, ...]

    @cached_property
    def words(self) -> list[str]:
        return [part.replace("%%", "%") for part in _PLACEHOLDER.split(self.english)[::3]]

    @cached_property
    def pattern(self) -> re.Pattern[str]:
        pattern = re.escape(self.words[0])
        for (name, kind), words in zip(
            _PLACEHOLDER.findall(self.english), self.words[1:], strict=True
        ):
            value = ".*?" if kind == "s" else r"-?[\d.]+"
            is_repeated = f"(?P<{name}>" in pattern
            pattern += f"(?P={name})" if is_repeated else f"(?P<{name}>{value})"
            pattern += re.escape(words)
        return re.compile(pattern)

    def made(self, match: re.Match[str]) -> bool:
        """Words between two values fit many a name and sentence, so ask for a value of ours."""
        if self.words[0] or self.words[-1]:
            return True
        return any(_ENGLISH_NUMBER.fullmatch(one) or _value(one) != one for one in match.groups())

    def translated(self, values: dict[str, str]) -> str:
        singular, *plural = self.forms
        count = 1 if self.english == singular else 2
        text = ngettext(singular, plural[0], count) if plural else gettext(singular)
        shown = {
            # What stands in quotation marks is the user's own text.
            name: value if f"“%({name})s”" in self.english else _value(value)
            for name, value in values.items()
        }
        if values.get("direction") in DIRECTION_LABELS:
            shown["direction"] = quoted_direction(values["direction"])
        return _PLACEHOLDER.sub(r"%(\1)s", text) % shown if values else text


def compiled_folder(language: str) -> Path:
    return Path(settings.LOCALE_PATHS[0], to_locale(language), "LC_MESSAGES")


def retold(text: object) -> str:
    if get_language() in (None, settings.LANGUAGE_CODE):
        return str(text or "")
    return "\n".join(map(_line, str(text or "").split("\n")))


@cache
def _messages(folder: Path) -> list[_Message]:
    """The wordiest first: "%(first)s to %(last)s" fits many a sentence that it never made."""
    stored = json.loads((folder / SENTENCES_FILE).read_text())
    all_forms = [(one,) if isinstance(one, str) else tuple(one) for one in stored]
    messages = [_Message(english, forms) for forms in all_forms for english in forms]
    return sorted(messages, key=lambda message: -sum(map(len, message.words)))


def _line(text: str) -> str:
    if len(text) > _LONGEST_CHARS:
        return text
    messages = _messages(compiled_folder(get_language() or settings.LANGUAGE_CODE))
    for message in (one for one in messages if one.words[0] in text):
        if any(message.words) and all(words in text for words in message.words):
            if (match := message.pattern.fullmatch(text)) and message.made(match):
                return message.translated(match.groupdict())
            if sentences := _around(message, text):
                return sentences
    return text


def _around(message: _Message, text: str) -> str | None:
    """For a message that was joined to others, or put behind the name of a file."""
    if not message.english.endswith((".", "?")):
        return None
    for start in (0, *(gap.end() for gap in _SENTENCE_END.finditer(text))):
        match = message.pattern.match(text, start)
        if match and text[match.end() :][:1] in ("", " "):
            before, after = text[:start].rstrip(), text[match.end() :].lstrip()
            place = before.removesuffix(":")
            parts = _line(place) + before[len(place) :], message.translated(match.groupdict())
            return " ".join(filter(None, [*parts, _line(after)]))
    return None


def _value(text: str) -> str:
    if _ENGLISH_NUMBER.fullmatch(text):
        symbols = locale().number_symbols["latn"]
        return text.translate({ord("."): symbols["decimal"], ord(","): symbols["group"]})
    for layout, show in (("%B %Y", month_name), ("%d %b %Y", date_format)):
        with suppress(ValueError):
            return show(datetime.strptime(text, layout).date())  # noqa: DTZ007
    # One word is more likely a name than a message.
    return _line(text) if " " in text else text
