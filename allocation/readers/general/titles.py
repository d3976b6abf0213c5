"""What a column's title says about its cells."""

import re
from dataclasses import dataclass
from functools import lru_cache

from allocation.readers.general.words import meaning_of
from allocation.readers.model import UNITS

FLOWS = ("import", "export", "use", "generation", "net")
_TIME = {"stamp", "time", "start", "end", "utc"}
_QUANTITY = {*FLOWS, "value", "power", "register", "total"}
_LONGEST_TITLE = 200

_UNITS = {unit.casefold(): unit for unit in UNITS} | {"watt": "W", "watts": "W"}
# Names may look like units, as in "Flat W" and "Roof 5 kW".
_UNIT = re.compile(
    r"(?<![^\W_])([km]?wh|(?<!\d )kw|watts?)(?![^\W_])|(?:[(\[_/]|\b(?:in|en) )\s*(w)\b",
    re.IGNORECASE,
)
_OTHER_UNIT = re.compile(
    r"[€£$%°]|(?<![^\W_])(k?varh|kvar|kvah?|m[3³]|eur|chf|gbp|sek|nok|dkk|pln|czk|hz)(?![^\W_])"
    r"|/\s*[km]wh|[(\[](v|va|var|ct|p|l|kg)[)\]]",
    re.IGNORECASE,
)
_PHRASES = [
    (re.compile(pattern, re.IGNORECASE), word)
    for pattern, word in (
        (r"\b1\.(8|29)\.0\b|\bA\+|\+A\b|from[ _]grid", " import "),
        (r"\b2\.(8|29)\.0\b|\bA-(?!\w)|(?<!\w)-A\b|to[ _]grid", " export "),
        (r"meter[ _]?reading", " register "),
        (r"(?-i:(?<=[a-z]{2})(?=[A-Z][a-z]|ID|UTC))", " "),
        (r"\b\d+[ -]?min\w*|\b[dmyj]{2,4}([-/.][dmyj]{2,4}){2}|\bhh:mm(:ss)?|\b1-[01]:", " "),
    )
]
_OFFSET = re.compile(r"(?:utc|gmt) ?([-+])(\d\d?)(?::?(\d\d))?", re.IGNORECASE)


@dataclass(frozen=True)
class Title:
    text: str
    meanings: frozenset[str]
    unit: str | None
    # The words that have no meaning here, such as a meter's name.
    name: str
    has_other_unit: bool

    def says(self, *meanings: str) -> bool:
        return not self.meanings.isdisjoint(meanings)

    @property
    def is_quantity(self) -> bool:
        return bool(self.unit) or self.says(*_QUANTITY)

    @property
    def is_measured(self) -> bool:
        return not (self.has_other_unit or self.says("derived", "not_energy", "status"))

    @property
    def is_interval_energy(self) -> bool:
        """Whether the title gives a direction and a unit of energy, and nothing to doubt them."""
        is_plain = self.is_measured and not (self.name or self.says("register", "net"))
        return is_plain and bool(self.flow) and self.unit in ("kWh", "Wh", "MWh")

    @property
    def is_time(self) -> bool:
        if self.unit or self.has_other_unit or self.text.endswith(":"):
            return False
        return self.says("stamp", "time") if self.name else self.says(*_TIME)

    def labels(self, meaning: str) -> bool:
        """Whether the column names each row's meter, direction, unit or status."""
        return self.says(meaning) and not (self.name or self.unit or self.says("register"))

    @property
    def flow(self) -> str | None:
        if self.says("import") and self.says("export"):
            return "net"
        return next((flow for flow in ("net", *FLOWS) if self.says(flow)), None)

    @property
    def without_unit(self) -> str:
        if not self.unit:
            return self.text
        return re.sub(rf"(?i)[ _]*(?:\bin )?[(\[]?{self.unit}[)\]]?$", "", self.text)

    @property
    def offset(self) -> str:
        """From UTC, as it is written after a time; empty if the title gives none."""
        if match := _OFFSET.search(self.text):
            return f"{match[1]}{int(match[2]):02}:{match[3] or '00'}"
        return "Z" if self.says("utc") else ""


@lru_cache(maxsize=1 << 14)
def read_title(text: str) -> Title:
    rest = _OFFSET.sub("utc", text[:_LONGEST_TITLE])
    rest = re.sub(r"(?<=[a-z])(?=[KkM]?W[hH]$|[Kk]W$)(?<!k)", " ", rest)
    found = _UNIT.search(rest)
    unit = _UNITS[(found[1] or found[2]).casefold()] if found else None
    has_other_unit = bool(_OTHER_UNIT.search(rest))
    rest = _UNIT.sub(" ", rest)
    for phrase, word in _PHRASES:
        rest = phrase.sub(word, rest)
    found_words = re.findall(r"[^\W_]+", rest)
    words = [(word, meaning_of(word)) for word in found_words]
    if words and len(found_words[-1]) == 1:
        # The E of "Meter E" is no Italian "and".
        words[-1] = found_words[-1], None
    meanings = frozenset(meaning for _word, meaning in words if meaning)
    name = " ".join(word for word, meaning in words if not meaning)
    if name == "W" and meanings & _QUANTITY and not unit:
        unit, name = "W", ""
    return Title(text, meanings, unit, name, has_other_unit)
