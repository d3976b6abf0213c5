"""Finding a name or a column title, however a person spelled it."""

import difflib
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from allocation.text import gettext as _

# Unicode does not take these apart into a letter and an accent.
_STROKED_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ð": "d", "æ": "ae", "œ": "oe"})


@dataclass(frozen=True)
class Column:
    """Titled `name` or one of `aliases`, ignoring case, accents, spaces and punctuation."""

    name: str
    aliases: Sequence[str] = ()
    required: bool = True

    @cached_property
    def _keys(self) -> set[str]:
        return {title_key(title) for title in (self.name, *self.aliases)}

    def positions(self, titles: Sequence[str]) -> list[int]:
        return [index for index, title in enumerate(titles) if title_key(title) in self._keys]


@lru_cache(maxsize=1 << 14)
def title_key(title: str) -> str:
    return "".join(filter(str.isalnum, without_accents(title)))


def without_accents(text: str) -> str:
    """In lower case."""
    letters = unicodedata.normalize("NFKD", text).casefold().translate(_STROKED_LETTERS)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def has_columns(titles: Sequence[str], columns: Sequence[Column]) -> bool:
    """Whether every required column is there, and at least one of any kind."""
    found = [column for column in columns if column.positions(titles)]
    return bool(found) and all(column in found for column in columns if column.required)


_MOST_NAMED = 12


class Names:
    """Finds a name as it is spelled, or else in another letter case if only one fits."""

    def __init__(self, names: Iterable[str], others: Mapping[str, str] | None = None) -> None:
        self._exact = {**(others or {}), **{name: name for name in names}}
        self._loose: dict[str, str | None] = {}
        for spelling, name in self._exact.items():
            is_clear = self._loose.get(name_key(spelling), name) == name
            self._loose[name_key(spelling)] = name if is_clear else None

    def find(self, text: str) -> str | None:
        return self._exact.get(text) or self._loose.get(name_key(text))

    def suggestion(self, text: str) -> str:
        """What to write instead of a name that was not found."""
        spellings = {name_key(spelling): spelling for spelling in self._exact}
        if nearest := difflib.get_close_matches(name_key(text), spellings, n=1, cutoff=0.7):
            return _('Did you mean "%(name)s"?') % {"name": spellings[nearest[0]]}
        if not self._exact:
            return _("Remove it.")
        return _("Use one of: %(names)s.") % {"names": some_of(self._exact)}


def some_of(names: Iterable[object]) -> str:
    texts = list(map(str, names))
    shown, rest = ", ".join(texts[:_MOST_NAMED]), len(texts) - _MOST_NAMED
    return (
        _("%(names)s and %(count)d more") % {"names": shown, "count": rest} if rest > 0 else shown
    )


def name_key(name: str) -> str:
    return " ".join(name.casefold().split())
