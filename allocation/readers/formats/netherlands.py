"""HomeWizard and DSMR-reader, which log a meter's P1 port in the Netherlands and elsewhere."""

import re
from itertools import pairwise
from statistics import median

from allocation.engine.core.series import Direction
from allocation.readers.layouts.profile import Operator, Pattern, optional
from allocation.readers.names import Column, has_columns
from allocation.readers.problems import gas_file
from allocation.readers.tables.table import Table, find_table
from allocation.readers.text.source import Source
from allocation.text import gettext_noop

_ZONE, _ANY_ZONE = "Europe/Amsterdam", ("",)
_HOMEWIZARD = gettext_noop("HomeWizard")
_TIME = Column("time")
_IMPORT = Column("Import kWh")
_ROWS_LOOKED_AT = 200


class _KwhMeter(Operator):
    """Other tables have these titles too, so the values must look like a running total."""

    def recognises(self, source: Source) -> bool:
        gas = find_table(
            source, lambda titles: has_columns(titles, [_TIME, Column("Total gas used")])
        )
        table = find_table(source, self.is_header)
        if gas and not table:
            raise gas_file(source, gas.header_line)
        if table is None or source.options.values == "interval":
            return False
        titles = [title.casefold() for title in table.titles if title]
        is_own = all(re.fullmatch(r"time|(im|ex)port kwh|l[123] max w", t) for t in titles)
        return is_own and ("l1 max w" in titles or _is_running_total(table))


def _is_running_total(table: Table) -> bool:
    batch = next(table.batches(), None)
    for at, title in enumerate(table.titles):
        if batch and title.casefold().endswith("kwh"):
            cells = [
                c.strip().replace(",", ".") for c in batch.columns[at][:_ROWS_LOOKED_AT].tolist()
            ]
            totals = [n for c in cells if re.fullmatch(r"\d+\.?\d*", c) and (n := float(c))]
            moves = [later - earlier for earlier, later in pairwise(totals) if later != earlier]
            rising = sum(move > 0 for move in moves)
            is_one_way = min(rising, len(moves) - rising) <= len(moves) // 10
            if moves and is_one_way and median(totals) > 10 * median(map(abs, moves)):
                return True
    return False


FORMATS = [
    Operator(
        id="homewizard",
        label=_HOMEWIZARD,
        stamp=[_TIME],
        values={
            way: [optional(f"{way} T{tariff} kWh") for tariff in range(1, 5)]
            for way in (Direction.IMPORT, Direction.EXPORT)
        },
        cumulative=True,
        timezone=_ZONE,
        other_timezones=_ANY_ZONE,
    ),
    _KwhMeter(
        id="homewizard",
        label=_HOMEWIZARD,
        stamp=[_TIME],
        values={Direction.IMPORT: _IMPORT, Direction.EXPORT: optional("Export kWh")},
        cumulative=True,
        timezone=_ZONE,
        other_timezones=_ANY_ZONE,
    ),
    Operator(
        id="dsmr-reader",
        label=gettext_noop("DSMR-reader"),
        stamp=[Column("Hour Start")],
        values={
            Direction.IMPORT: [Pattern(f"electricity{n}(?!returned|cost).*") for n in "12"],
            Direction.EXPORT: [Pattern(f"electricity{n}returned.*", required=False) for n in "12"],
        },
        usual_step_minutes=60,
        timezone=_ZONE,
        other_timezones=_ANY_ZONE,
    ),
]
