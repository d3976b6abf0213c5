"""E-REDES (Portugal); Spain's CNMC layout, as e-distribución and Datadis vary it, and i-DE's."""

import re

from allocation.engine.core.series import Direction
from allocation.readers.layouts.profile import Operator, Profile, optional
from allocation.readers.names import Column
from allocation.readers.problems import quoted
from allocation.readers.tables.energies import Channel
from allocation.readers.tables.stamps import parse_counted_hours, parse_with_season
from allocation.readers.tables.table import Table
from allocation.text import gettext as _
from allocation.text import gettext_noop


def _power(title: str) -> Column:
    return Column(f"{title}, Ativa (kW)", [f"{title} (kW)"], required=False)


# Solar sites have both pairs, for the same energy.
_REGISTERED = {
    Direction.IMPORT: _power("Consumo registado"),
    Direction.EXPORT: _power("Injeção registada"),
}
_AT_THE_SITE = {
    Direction.IMPORT: _power("Consumo medido na IC"),
    Direction.EXPORT: _power("Injeção na rede medida na IC"),
}
_STATE = Column("Estado")
_CPE = re.compile(r"^\W*CPE\b[^\w\n]*(\w[\w ]*\w)", re.IGNORECASE | re.MULTILINE)


class _ERedes(Profile):
    def channels(self, table: Table) -> dict[int, Channel]:
        source = table.source
        meter = cpe[1].replace(" ", "") if (cpe := _CPE.search(table.preamble)) else None
        pairs = [_REGISTERED, _AT_THE_SITE]
        if any(c.positions([source.options.column or ""]) for c in _AT_THE_SITE.values()):
            pairs.reverse()
        states = _STATE.positions(table.titles)
        channels = {}
        for direction in _REGISTERED:
            found = [at for pair in pairs if (at := table.position(pair[direction])) is not None]
            if not found:
                continue
            quality_at = next((state for state in states if state > found[0]), None)
            channels[found[0]] = Channel(meter, direction, unit="kW", quality_at=quality_at)
            if len(found) > 1:
                message = _("%(read)s was read, not %(other)s. Check the total against a bill.")
                read, other = (quoted(table.titles[at]) for at in found)
                table.warn(message, code="rival_column", read=read, other=other)
        return channels


_ZONE, _OTHER_ZONES = "Europe/Madrid", ("Atlantic/Canary",)

FORMATS = [
    _ERedes(
        id="e-redes",
        label=gettext_noop("E-REDES (Portugal)"),
        stamp=[Column("Data"), Column("Hora")],
        values={way: [_REGISTERED[way], _AT_THE_SITE[way]] for way in _REGISTERED},
        unit="kW",
        cumulative=False,
        stamped_at_end=True,
        usual_step_minutes=15,
        timezone="Europe/Lisbon",
        other_timezones=("Atlantic/Azores", "Atlantic/Madeira"),
    ),
    Operator(
        id="spain-cnmc",
        label=gettext_noop("CNMC, e-distribución or Datadis (Spain)"),
        meter=Column("CUPS"),
        stamp=[Column("Fecha", ["Data"]), Column("Hora")],
        parse=parse_counted_hours,
        values={
            Direction.IMPORT: Column("Consumo_kWh", ["Consumo", "AE_kWh", "Consum", "Consum_kWh"]),
            Direction.EXPORT: optional("AS_kWh", "energiaVertida_kWh"),
        },
        quality=optional("Metodo_obtencion", "REAL/ESTIMADO", "LECTURA REAL/ESTIMADA"),
        stamped_at_end=True,
        usual_step_minutes=60,
        timezone=_ZONE,
        other_timezones=_OTHER_ZONES,
    ),
    Operator(
        id="spain-ide",
        label=gettext_noop("i-DE (Spain)"),
        meter=Column("CUPS"),
        stamp=[Column("FECHA-HORA"), Column("INV / VER")],
        parse=parse_with_season,
        values={
            Direction.IMPORT: Column("CONSUMO Wh"),
            Direction.EXPORT: optional("GENERACION Wh"),
        },
        unit="Wh",
        stamped_at_end=True,
        usual_step_minutes=60,
        timezone=_ZONE,
        other_timezones=_OTHER_ZONES,
    ),
]
