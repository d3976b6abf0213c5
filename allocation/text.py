"""Wording and translation, for the packages that must not import Django too."""

from collections.abc import Callable, Sequence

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


def first_few(names: Sequence[str], most: int = 5) -> str:
    """A list that is short enough for a message.

    >>> first_few(["Ana", "Ben", "Cem"], most=2)
    'Ana, Ben, …'
    """
    return ", ".join([*names[:most], "…"] if len(names) > most else names)
