"""Enedis (France): load curves of average power."""

import re
from dataclasses import dataclass, replace

from allocation.engine.core.series import Direction, Series
from allocation.errors import InputError
from allocation.readers.layouts.layout import Layout, read_layout
from allocation.readers.layouts.profile import Operator, Pattern, assumed_direction, optional
from allocation.readers.names import Column, has_columns, title_key
from allocation.readers.problems import no_readings, quoted
from allocation.readers.tables.energies import POWER_UNITS, Channel, unit_named
from allocation.readers.tables.labels import RowKind, check_meter_name
from allocation.readers.tables.table import Table, find_table, split_rows
from allocation.readers.text.source import Source
from allocation.text import gettext as _
from allocation.text import gettext_noop

_PRM = Column("Identifiant PRM", ["PRM"])
# Some files have lost their accented letters.
_TYPE = Pattern("typededonn.*es")
_FLOW = Pattern("grandeurm.*tier")
_UNIT = Pattern("unit.{0,4}")
_QUANTITY, _STEP = Column("Grandeur physique"), Column("Pas en minutes")
_VALUE = {Direction.IMPORT: Column("Valeur")}
_PRM_ABOVE = re.compile(r"\b(?:PRM|PDL)\b[^\d\n]*(\d(?: ?\d){13})", re.IGNORECASE)


def _direction(text: str) -> Direction | None:
    if re.search(r"prod|inject", text, re.IGNORECASE):
        return Direction.EXPORT
    return Direction.IMPORT if re.search(r"cons|soutir", text, re.IGNORECASE) else None


def _no_load_curve(source: Source, line: int, kind: str) -> InputError:
    message = _(
        "This Enedis file holds %(kind)s, not a load curve of active power. Download the "
        '"Courbe de charge" instead.'
    )
    return source.error(line, message, code="no_load_curve", kind=quoted(kind))


@dataclass(frozen=True, kw_only=True)
class _Enedis(Operator):
    id: str = "enedis"
    label: str = gettext_noop("Enedis (France)")
    unit: str | None = "W"
    stamped_at_end: bool | None = True
    usual_step_minutes: int | None = 30
    timezone: str | None = "Europe/Paris"


class _Described(_Enedis):
    """The first row under the titles from "PRM" on describes all the readings."""

    def recognises(self, source: Source) -> bool:
        return find_table(source, self._is_description) is not None

    def read(self, source: Source) -> list[Series]:
        head = find_table(source, self._is_description)
        assert head
        rows = (row for row in split_rows(source, head.separator) if row[0] > head.header_line)
        line, cells = next(rows, (head.header_line, []))
        cells += [""] * len(head.titles)
        meter, kind, quantity, flow, unit_text, step = (
            "" if (at := head.position(column)) is None else cells[at]
            for column in (_PRM, _TYPE, _QUANTITY, _FLOW, _UNIT, _STEP)
        )
        check_meter_name(source, meter, line)
        if "courbedecharge" not in title_key(kind) and title_key(kind) != "cdc":
            raise _no_load_curve(source, line, kind)
        unit = unit_named(unit_text or "W")
        if unit is None:
            raise _no_load_curve(source, line, f"{quantity} ({unit_text})")
        table = find_table(source, self.is_header)
        if table is None:
            raise no_readings(source)
        layout = self.layout(table)
        direction = _direction(flow) or assumed_direction(source)
        channels = {
            # A spreadsheet drops the zeros with which a PRM may begin.
            at: replace(channel, meter=meter.zfill(14), direction=direction, unit=unit)
            for at, channel in layout.channels.items()
        }
        minutes = int(step) if re.fullmatch(r"[1-6]0|15|5", step) else None
        return read_layout(table, replace(layout, channels=channels, declared_step_minutes=minutes))

    def _is_description(self, titles: list[str]) -> bool:
        return has_columns(titles, [_PRM, _TYPE])


class _DescribedInTheHeader(_Described):
    def _is_description(self, titles: list[str]) -> bool:
        return self.is_header(titles) and super()._is_description(titles)


class _Portal(_Enedis):
    def layout(self, table: Table) -> Layout:
        source = table.source
        meter = prm[1].replace(" ", "") if (prm := _PRM_ABOVE.search(table.preamble)) else None
        direction = (
            _direction(table.sheet or "") or _direction(table.preamble) or assumed_direction(source)
        )
        layout = super().layout(table)
        channels = dict.fromkeys(layout.channels, Channel(meter, direction, unit="kW"))
        return replace(layout, channels=channels)


def _row_kind(source: Source, line: int, label: str) -> RowKind | None:
    flow, _space, unit_text = label.rpartition(" ")
    unit = unit_named(unit_text)
    if unit_text.lower() in ("var", "kvar", "v"):
        return None
    if unit not in POWER_UNITS:
        raise _no_load_curve(source, line, label)
    return RowKind(_direction(flow) or assumed_direction(source), unit)


FORMATS = [
    _Enedis(
        stamp=[Column("Horodate")],
        meter=_PRM,
        values=_VALUE,
        kind=[_FLOW, _UNIT],
        kind_of=_row_kind,
    ),
    _DescribedInTheHeader(
        stamp=[Column("Date de la mesure"), Column("Heure de la mesure")],
        quality=optional("Statut de la mesure"),
        values=_VALUE,
    ),
    _Described(
        stamp=[Column("Horodate")],
        values=_VALUE,
    ),
    _Portal(
        stamp=[Column("Début")],
        end=[optional("Fin")],
        values={Direction.IMPORT: Column("Valeur (en kW)", ["kW"])},
        unit="kW",
    ),
]
