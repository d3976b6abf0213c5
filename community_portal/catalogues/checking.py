"""What can be wrong with a translation, short of its meaning."""

import re
from collections import Counter

from babel.messages import Message

_PLACEHOLDER = re.compile(r"%\(\w+\)[.\d]*[a-z]|%%|%[sd]|\{\w*\}")
_MARKUP = re.compile(r"</?[a-z][^>]*>|&\w+;")


def forms_of(text: str | tuple[str, ...] | list[str] | None) -> list[str]:
    return [text or ""] if text is None or isinstance(text, str) else list(text)


def fault_of(message: Message) -> str | None:
    translations, english = forms_of(message.string), forms_of(message.id)[-1]
    if not all(one.strip() for one in translations):
        return "not translated"
    if message.fuzzy:
        return "fuzzy"
    for index, translation in enumerate(translations):
        # The singular may follow the English one, which can spell out its number.
        models = [english, forms_of(message.id)[0]] if index == 0 else [english]
        if _placeholders(translation) not in map(_placeholders, models):
            return "placeholders differ"
        if _markup(translation) not in map(_markup, models):
            return "HTML differs"
        # A lone one would break a message that is filled in.
        if _PLACEHOLDER.search(english) and "%" in _PLACEHOLDER.sub("", translation):
            return "a percent sign must be written %%"
        if '"' in _MARKUP.sub("", translation) and '"' not in english:
            return "a straight quotation mark would end an HTML attribute"
    return None


def _placeholders(text: str) -> set[str]:
    return set(_PLACEHOLDER.findall(text))


def _markup(text: str) -> Counter[str]:
    return Counter(_MARKUP.findall(text))
