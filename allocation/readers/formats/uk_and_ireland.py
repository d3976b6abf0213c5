"""ESB Networks' harmonised file (Ireland), and Octopus Energy's download and API dumps (UK)."""

import re

from allocation.engine.core.series import Direction
from allocation.readers.layouts.profile import Operator
from allocation.readers.names import Column
from allocation.readers.problems import gas_file, quoted
from allocation.readers.tables.energies import Channel, unit_named
from allocation.readers.tables.labels import RowKind
from allocation.readers.tables.table import Table
from allocation.readers.text.source import Source
from allocation.text import gettext as _
from allocation.text import gettext_noop

_READ_TYPE = re.compile(r"active (import|export) interval *\((kwh?)\)", re.IGNORECASE)


def _row_kind(source: Source, line: int, label: str) -> RowKind | None:
    if "register" in label.lower():
        message = _(
            "This ESB file holds daily register readings (%(type)s). Download the 30-minute "
            "readings instead."
        )
        raise source.error(line, message, code="register_file", type=quoted(label))
    if match := _READ_TYPE.fullmatch(label):
        return RowKind(Direction(match[1].lower()), unit_named(match[2]))
    if "reactive" in label.lower():
        return None
    message = _("%(type)s is not a read type of ESB Networks. Download the file again.")
    raise source.error(line, message, code="unknown_read_type", type=quoted(label))


_CUBIC_METRES = Column("Consumption (m³)")


class _Octopus(Operator):
    def is_header(self, titles: list[str]) -> bool:
        # Many tables have such titles, but few put the value first and the times last.
        named = [title for title in titles if title]
        ends = self.stamp[0].positions(named[-2:-1]) and self.end[0].positions(named[-1:])
        return bool(ends) and super().is_header(named[:1] + named[-2:])

    def channels(self, table: Table) -> dict[int, Channel]:
        if _CUBIC_METRES.positions(table.titles):
            raise gas_file(table.source, table.header_line)
        return super().channels(table)


FORMATS = [
    Operator(
        id="esb-hdf",
        label=gettext_noop("ESB Networks (Ireland)"),
        meter=Column("MPRN"),
        stamp=[Column("Read Date and End Time")],
        values={Direction.IMPORT: Column("Read Value")},
        kind=[Column("Read Type")],
        kind_of=_row_kind,
        stamped_at_end=True,
        usual_step_minutes=30,
        timezone="Europe/Dublin",
    ),
    *(
        _Octopus(
            id="octopus",
            label=gettext_noop("Octopus Energy (UK)"),
            stamp=[Column("Start", ["interval_start"])],
            end=[Column("End", ["interval_end"])],
            values={direction: column},
            direction_is_assumed=direction == Direction.IMPORT,
            usual_step_minutes=30,
            timezone="Europe/London",
            other_timezones=("",),
        )
        for direction, column in (
            (Direction.IMPORT, Column("Consumption (kWh)", ["consumption", _CUBIC_METRES.name])),
            (Direction.EXPORT, Column("Export (kWh)")),
        )
    ),
]
