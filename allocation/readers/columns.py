"""Finding a column by its title, however the title is spelled."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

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
