"""The customer portals of Netz NÖ, Wiener Netze and Linz Netz (Austria)."""

import re

from allocation.engine.core.series import Direction, Quality
from allocation.readers.layouts.profile import Operator, optional
from allocation.readers.names import Column, title_key
from allocation.readers.problems import gas_file
from allocation.readers.tables.energies import Channel, unit_named
from allocation.readers.tables.labels import RowKind, flag_quality
from allocation.readers.tables.table import Table
from allocation.readers.text.source import Source
from allocation.text import gettext_noop

_ZONE = "Europe/Vienna"
_NETZ_NOE = gettext_noop("Netz NÖ (Austria)")
_WIENER_NETZE = gettext_noop("Wiener Netze (Austria)")
_LINZ_NETZ = gettext_noop("Linz Netz (Austria)")
_SUBSTITUTE = optional("Ersatzwert")
_VIENNA_TITLE = re.compile(
    r"(.+)[-–] *(verbrauch|einspeis(?:er|ung)) *[\[(]kwh[\])]", re.IGNORECASE
)
_METERING_POINT = re.compile(r"AT\d{6}[0-9A-Z]{5,}", re.IGNORECASE)


def _substitute(flag: str) -> Quality:
    """The column is empty, or says G for "gemessen", unless the value is a substitute."""
    if title_key(flag) in ("", "g", "l1", "gemessen", "nein", "false", "falsch", "0"):
        return Quality.MEASURED
    return max(flag_quality(flag), Quality.OPERATOR_ESTIMATE)


def _unit(source: Source, line: int, label: str) -> RowKind | None:
    if title_key(label) in ("m3", "nm3"):
        raise gas_file(source, line)
    return RowKind(unit=unit_named(label)) if unit_named(label or "kWh") else None


class _WienerNetze(Operator):
    """The title of a value column names its meter and direction."""

    def is_header(self, titles: list[str]) -> bool:
        return super().is_header(titles) and any(map(_VIENNA_TITLE.fullmatch, titles))

    def channels(self, table: Table) -> dict[int, Channel]:
        positions: dict[Channel, int] = {}
        for at, title in enumerate(table.titles):
            if match := _VIENNA_TITLE.fullmatch(title):
                meter = point[0].upper() if (point := _METERING_POINT.search(match[1])) else None
                is_import = match[2].lower() == "verbrauch"
                direction = Direction.IMPORT if is_import else Direction.EXPORT
                positions.setdefault(Channel(meter, direction, unit=self.unit), at)
        return {at: channel for channel, at in positions.items()}


FORMATS = [
    Operator(
        id="netz-noe",
        label=_NETZ_NOE,
        stamp=[Column("Messzeitpunkt")],
        values={
            Direction.IMPORT: optional("Gemessener Verbrauch (kWh)", "Verbrauch (kWh)"),
            Direction.EXPORT: optional("Einspeisung (kWh)", "Gemessene Menge (kWh)"),
        },
        quality=optional("Ersatzwert", "Qualität"),
        quality_of=_substitute,
        stamped_at_end=True,
        timezone=_ZONE,
    ),
    _WienerNetze(
        id="wiener-netze",
        label=_WIENER_NETZE,
        stamp=[Column("Datum"), Column("Zeit von")],
        end=[Column("Datum"), Column("Zeit bis")],
        timezone=_ZONE,
    ),
    _WienerNetze(
        id="wiener-netze",
        label=_WIENER_NETZE,
        stamp=[Column("Ende Ablesezeitraum")],
        kind=[optional("Abrechnungsmaßeinheit")],
        kind_of=_unit,
        stamped_at_end=True,
        timezone=_ZONE,
    ),
    *(
        Operator(
            id="linz-netz",
            label=_LINZ_NETZ,
            stamp=[Column("Datum von")],
            end=[Column("Datum bis")],
            values={Direction.IMPORT: Column(title)},
            direction_is_assumed=title.startswith("Energiemenge"),
            quality=_SUBSTITUTE,
            quality_of=_substitute,
            timezone=_ZONE,
        )
        for title in ("Energiemenge in kWh", "Verbrauch in kWh")
    ),
]
