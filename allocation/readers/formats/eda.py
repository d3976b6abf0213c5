"""The report on an energy community from Austria's EDA portal: several columns for each meter."""

from dataclasses import replace
from itertools import islice

from allocation.engine.core.series import Direction, Series
from allocation.readers.layouts.layout import Layout, read_layout
from allocation.readers.names import title_key
from allocation.readers.problems import no_readings
from allocation.readers.tables.energies import Channel, warn_about_meters
from allocation.readers.tables.labels import check_meter_name
from allocation.readers.tables.stamps import parse_stamps, preferring_day_first
from allocation.readers.tables.table import Table, find_table, split_rows
from allocation.readers.text.source import Source
from allocation.text import gettext as _
from allocation.text import gettext_noop

_SHEET = "Energiedaten"
_ZONE = "Europe/Vienna"
# By the start of the meter code. The other codes are derived from these.
_CODES = {
    title_key("Gesamtverbrauch lt. Messung"): Direction.IMPORT,
    title_key("Gesamte gemeinschaftliche Erzeugung"): Direction.EXPORT,
    title_key("Eigendeckung gemeinschaftliche Erzeugung"): Direction.SHARED,
}
_QUALITY_TITLE, _SUM_TITLE = "mm", "total"
_MOST_HEAD_ROWS = 100


class _Eda:
    id = "eda"
    label = gettext_noop("EDA community report (Austria)")
    generality = -1

    def recognises(self, source: Source) -> bool:
        return find_table(source, _is_header, preferred_sheet=_SHEET) is not None

    def read(self, source: Source) -> list[Series]:
        table = find_table(source, _is_header, preferred_sheet=_SHEET)
        assert table
        # The other sheets with this header repeat the data, so none is missed.
        source.header = []
        codes, last_line = _meter_codes(table)
        layout = Layout(
            stamp_at=[0],
            channels=_channels(table, codes),
            parse=preferring_day_first(parse_stamps),
            timezone=_ZONE,
            stamped_at_end=False,
            cumulative=False,
            usual_step_minutes=15,
            may_group_thousands=False,
        )
        series = read_layout(replace(table, header_line=last_line), layout)
        named = {
            t for t in table.titles[1:] if title_key(t) not in ("", _QUALITY_TITLE, _SUM_TITLE)
        }
        without = sorted(named - {channel.meter for channel in layout.channels.values()})
        warn_about_meters(source, "meters_without_readings", without)
        return series


def _is_header(titles: list[str]) -> bool:
    keys = map(title_key, titles)
    return next(keys) == "meteringpointid" and not {_QUALITY_TITLE, _SUM_TITLE}.isdisjoint(keys)


def _meter_codes(table: Table) -> tuple[list[str], int]:
    """The row of meter codes, and the last line above the readings. The rows between vary."""
    codes, last_line = [], table.header_line
    for line, cells in islice(split_rows(table.source, table.separator), _MOST_HEAD_ROWS):
        if line > table.header_line and cells[0][:1].isdigit():
            break
        if title_key(cells[0]) == "metercode":
            codes = cells[: len(table.titles)]
        last_line = line
    if not codes:
        message = _('The row "Metercode" is missing. Download the report again; do not edit it.')
        raise table.source.error(None, message, code="missing_meter_codes")
    return codes, last_line


def _channels(table: Table, codes: list[str]) -> dict[int, Channel]:
    keys = [*map(title_key, table.titles), ""]
    channels = {}
    for at, code in enumerate(map(title_key, codes)):
        direction = next((d for start, d in _CODES.items() if code.startswith(start)), None)
        if not direction or keys[at] == _SUM_TITLE:
            continue
        check_meter_name(table.source, table.titles[at], table.header_line)
        quality_at = at + 1 if keys[at + 1] == _QUALITY_TITLE else None
        channels[at] = Channel(table.titles[at], direction, unit="kWh", quality_at=quality_at)
    if not channels:
        raise no_readings(table.source)
    return channels


FORMATS = [_Eda()]
