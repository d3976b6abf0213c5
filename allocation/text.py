"""Translation for the packages that must not import Django."""

from collections.abc import Callable

_translate: Callable[[str], str] = str


def gettext(message: str) -> str:
    """Translate into the reader's language; English where no site is running."""
    return _translate(message)


def gettext_noop(message: str) -> str:
    """Mark a constant for translation; pass it to `gettext` when it is shown."""
    return message


def use_translator(translate: Callable[[str], str]) -> None:
    global _translate
    _translate = translate
