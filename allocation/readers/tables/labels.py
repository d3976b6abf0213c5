"""The cells that label a row: its meter, its direction and unit, and how certain it is."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from allocation.engine.core.series import Direction, Quality
from allocation.readers import limits
from allocation.readers.names import title_key
from allocation.readers.problems import quoted
from allocation.readers.tables.energies import MILLI_PER_UNIT, POWER_UNITS
from allocation.readers.tables.rows import Vocabulary
from allocation.readers.tables.table import Batch, clean_text
from allocation.readers.text.source import Source
from allocation.text import gettext as _

_LONGEST_METER_NAME = 200
_ESTIMATE = re.compile(
    r"e$|l[23]$|e?stim|geschat|ersatz|substit|interpol|berechn|rechner|calcul|reconst|provis"
)
_NO_DATA = re.compile(r"l0$|missing|nodata|fehl|keine?(daten|wert)|geen(data|gegevens)|manquant")


@dataclass(frozen=True)
class RowKind:
    """What is None is as the value column has it."""

    direction: Direction | None = None
    unit: str | None = None


# Given a line and its label. None leaves such rows out; it may also raise an error.
KindOf = Callable[[Source, int, str], RowKind | None]


def flag_quality(flag: str) -> Quality:
    key = title_key(flag)
    if _NO_DATA.match(key):
        return Quality.MISSING
    return Quality.OPERATOR_ESTIMATE if _ESTIMATE.match(key) else Quality.MEASURED


def read_flags(
    batch: Batch, position: int | None, quality_of: Callable[[str], Quality]
) -> NDArray[np.uint8]:
    if position is None:
        return np.zeros(len(batch.lines), dtype=np.uint8)
    texts, (codes,) = batch.distinct([position])
    return np.array([quality_of(text) for text in texts.to_pylist()], dtype=np.uint8).take(codes)


class RowKinds:
    # Once scaled, the units differ only in being energy or power.
    KEYS = tuple(product((None, *Direction), (None, "kWh", "kW")))
    COUNT = len(KEYS)

    def __init__(self, source: Source, positions: Sequence[int], kind_of: KindOf | None) -> None:
        self._source = source
        self._positions = positions
        self._kind_of = kind_of
        self._labels = Vocabulary()
        self._keys_and_scales: list[tuple[int, int]] = []

    def wanted(self, batch: Batch) -> Batch:
        kept = np.flatnonzero(self.keys_and_scales(batch)[0] >= 0)
        if len(kept) == len(batch.lines):
            return batch
        return Batch(batch.lines[kept], [column.take(kept) for column in batch.columns])

    def keys_and_scales(self, batch: Batch) -> NDArray[np.int32]:
        """Each row's index in `KEYS`, or -1; and its unit in thousandths, or 0."""
        codes = self._labels.encode(batch, self._positions)
        for code in range(len(self._keys_and_scales), len(self._labels.texts)):
            label, line = self._labels.texts[code].as_py(), self._labels.line_of(code)
            self._keys_and_scales.append(self._key_and_scale(line, " ".join(label.split())))
        return np.array(self._keys_and_scales, dtype=np.int32)[codes].T

    def _key_and_scale(self, line: int, label: str) -> tuple[int, int]:
        kind = self._kind_of(self._source, line, label) if self._kind_of else RowKind()
        if kind is None:
            message = _("The rows marked %(label)s were left out, as neither import nor export.")
            self._source.warn(line, message, code="rows_left_out", label=quoted(label))
            return -1, 0
        unit = kind.unit and ("kW" if kind.unit in POWER_UNITS else "kWh")
        return self.KEYS.index((kind.direction, unit)), MILLI_PER_UNIT.get(kind.unit or "", 0)


def check_meter_name(source: Source, name: str, line: int) -> None:
    if not name:
        message = _("The row names no meter. Fill it in, or remove the row.")
        raise source.error(line, message, code="meter_missing")
    if len(name) > _LONGEST_METER_NAME or min(name) < " ":
        message = _(
            "%(name)s cannot be a meter's name. Keep it to one line of at most %(count)s letters, "
            "without tabs or other control characters."
        )
        raise source.error(
            line, message, code="invalid_meter", name=quoted(name), count=_LONGEST_METER_NAME
        )
    if re.fullmatch(r"\d[.,]\d+E\+\d\d", name):
        message = _(
            "The meter %(name)s looks like a long number that a spreadsheet has rounded. Use the "
            "file as it was downloaded, so that meters are not mixed up."
        )
        source.warn(line, message, code="rounded_code", name=quoted(name))


class Meters:
    """Numbers the meters of a meter column in the order in which they appear."""

    def __init__(self, source: Source) -> None:
        self._numbers: dict[str, int] = {}
        self._source = source
        self._spellings = Vocabulary()
        self._number_by_code: list[int] = []

    @property
    def names(self) -> list[str]:
        return list(self._numbers)

    def keys(self, batch: Batch, position: int) -> NDArray[np.int32]:
        codes = self._spellings.encode(batch, [position])
        if len(self._spellings.texts) > limits.METERS:
            message = _(
                "The file names more than %(count)s meters. Check the meter column, or split it."
            )
            line = self._spellings.line_of(limits.METERS)
            raise self._source.error(line, message, code="too_many_meters", count=limits.METERS)
        for code in range(len(self._number_by_code), len(self._spellings.texts)):
            name = clean_text(self._spellings.texts[code].as_py())
            check_meter_name(self._source, name, self._spellings.line_of(code))
            self._number_by_code.append(self._numbers.setdefault(name, len(self._numbers)))
        return np.array(self._number_by_code, dtype=np.int32).take(codes)
