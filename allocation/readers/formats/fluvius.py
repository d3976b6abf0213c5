"""Fluvius (Belgium): a row for each quarter hour and direction, in any of three languages."""

import re
from dataclasses import replace

from allocation.engine.core.series import Direction
from allocation.readers.layouts.layout import Layout
from allocation.readers.layouts.profile import Operator
from allocation.readers.names import title_key
from allocation.readers.problems import gas_file
from allocation.readers.tables.energies import POWER_UNITS, Channel, unit_named
from allocation.readers.tables.labels import RowKind
from allocation.readers.tables.table import Table
from allocation.readers.text.source import Source
from allocation.text import gettext_noop

# Counted from the first title.
_START, _END, _EAN, _REGISTER, _VOLUME, _UNIT, _STATUS = 0, 2, 4, 7, 8, 9, 10


def _row_kind(source: Source, line: int, label: str) -> RowKind | None:
    """From the register and the unit, as in "Afname Nacht kWh"."""
    key, unit = title_key(label), unit_named(label.rpartition(" ")[2])
    if key.endswith("m3"):
        raise gas_file(source, line)
    if unit in POWER_UNITS or key.endswith("varh"):
        return None
    if re.match("afname|offtake|prelev|consom", key):
        return RowKind(Direction.IMPORT, unit)
    return RowKind(Direction.EXPORT, unit) if key.startswith("inject") else None


def _first(titles: list[str]) -> int:
    return next((at for at, title in enumerate(titles) if title), 0)


class _Fluvius(Operator):
    def is_header(self, titles: list[str]) -> bool:
        keys = [title_key(title) for title in titles[_first(titles) :]]
        return len(keys) > _STATUS and "ean" in keys[_EAN] and keys[_REGISTER].startswith("regist")

    def layout(self, table: Table) -> Layout:
        first = _first(table.titles)
        volume = Channel(None, Direction.IMPORT, unit=self.unit, quality_at=first + _STATUS)
        return replace(
            super().layout(table),
            stamp_at=[first + _START, first + _START + 1],
            end_at=[first + _END, first + _END + 1],
            meter_at=first + _EAN,
            kind_at=[first + _REGISTER, first + _UNIT],
            channels={first + _VOLUME: volume},
        )


FORMATS = [
    _Fluvius(
        id="fluvius",
        label=gettext_noop("Fluvius (Belgium)"),
        stamp=[],
        kind_of=_row_kind,
        timezone="Europe/Brussels",
    )
]
