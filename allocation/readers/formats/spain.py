"""Spain: the CNMC layout with its variants from e-distribución and Datadis, and i-DE's own."""

from allocation.engine.core.series import Direction
from allocation.readers.layouts.profile import Operator, optional
from allocation.readers.names import Column
from allocation.readers.tables.stamps import parse_counted_hours, parse_with_season
from allocation.text import gettext_noop

_ZONE, _OTHER_ZONES = "Europe/Madrid", ("Atlantic/Canary",)

FORMATS = [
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
