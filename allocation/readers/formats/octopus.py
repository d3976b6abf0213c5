"""Octopus Energy (UK): the account's download, and dumps of its API."""

from allocation.engine.core.series import Direction
from allocation.readers.layouts.profile import Operator
from allocation.readers.names import Column
from allocation.readers.problems import gas_file
from allocation.readers.tables.energies import Channel
from allocation.readers.tables.table import Table
from allocation.text import gettext_noop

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
]
