"""E-REDES (Portugal): average power for each quarter hour, under a block that names the CPE."""

import re

from allocation.engine.core.series import Direction
from allocation.readers.layouts.profile import Profile
from allocation.readers.names import Column
from allocation.readers.problems import quoted
from allocation.readers.tables.energies import Channel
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
        above = "\n".join(source.first_lines.split("\n")[: table.header_line - 1])
        meter = cpe[1].replace(" ", "") if (cpe := _CPE.search(above)) else None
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
                source.warn(table.header_line, message, code="rival_column", read=read, other=other)
        return channels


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
    )
]
