"""Names that a person typed: finding the one that was meant, and listing some in a message."""

import difflib
from collections.abc import Iterable, Mapping

from allocation.text import gettext as _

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

    def cure(self, text: str) -> str:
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
