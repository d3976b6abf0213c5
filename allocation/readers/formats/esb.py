"""ESB Networks (Ireland): the harmonised downloadable file."""

import re

from allocation.engine.core.series import Direction
from allocation.readers.layouts.profile import Operator
from allocation.readers.names import Column
from allocation.readers.problems import quoted
from allocation.readers.tables.energies import unit_named
from allocation.readers.tables.labels import RowKind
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
    )
]
