"""PVGIS hourly output: what a plant that is not yet built would have produced."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime

from allocation.engine.core.series import Direction, Quality, Series
from allocation.readers.intervals.readings import Intervals, ReadingList, number
from allocation.readers.problems import quoted
from allocation.readers.tables.table import Table, find_table, split_rows
from allocation.readers.text.source import Source
from allocation.text import gettext as _
from allocation.text import gettext_noop

# The share of the rated yield that is left after heat, inverter and cables: a usual figure.
PERFORMANCE_RATIO = 0.8

# The columns that add up to the plant's power in W, or to the irradiance on it in W/m².
_POWER = (["p"], ["epv"])
_IRRADIANCE = (["g(i)"], ["gb(i)", "gd(i)", "gr(i)"], ["g_i"], ["gi"], ["bi", "di", "ri"])
_WEATHER = {"h_sun", "t2m", "ws10m", "tamb", "w10"}
_TYPICAL_YEAR = "time(utc)"
_STAMP = re.compile(r"(\d{4})(\d\d)(\d\d):(\d\d)[0-5]\d")
_PEAK_POWER = re.compile(r"Nominal power.*\(kWp\)\W*?(\d+(?:[.,]\d+)?)", re.IGNORECASE)


class _Pvgis:
    id = "pvgis"
    label = gettext_noop("PVGIS hourly simulation")
    generality = -1

    def recognises(self, source: Source) -> bool:
        return find_table(source, _is_header) is not None

    def read(self, source: Source) -> list[Series]:
        table = find_table(source, _is_header)
        assert table
        if table.titles[0].lower() == _TYPICAL_YEAR:
            message = _(
                "This is a typical meteorological year from PVGIS, which knows nothing of the "
                'plant\'s slope and direction. Download "Hourly data" with "PV power" instead.'
            )
            raise source.error(None, message, code="typical_year")
        source.is_modelled = True
        if positions := _positions(table.titles, _POWER):
            kwh_per_unit = 0.001
            if peak := _PEAK_POWER.search(source.first_lines):
                source.modelled_kwp = float(peak[1].replace(",", ".")) or None
            source.warn(None, _("These values are modelled, not measured."), code="modelled")
        else:
            positions = _positions(table.titles, _IRRADIANCE)
            # A panel gives its peak power at 1,000 W/m².
            kwh_per_unit, source.modelled_kwp = PERFORMANCE_RATIO / 1000, 1.0
            message = _(
                "The file holds sunlight but no PV power. Output was modelled for 1 kWp, as "
                '%(ratio)s kWh for each kWh/m². For a better figure, download it with "PV power".'
            )
            source.warn(None, message, code="modelled_from_sunlight", ratio=PERFORMANCE_RATIO)
        hours = ReadingList()
        for line, start_s, cells in _hours(table):
            total = sum(number(source, line, cells[at].replace(",", ".")) for at in positions)
            kwh = max(total, 0) * kwh_per_unit
            hours.append(start_s, 3600, line, kwh, Quality.OPERATOR_ESTIMATE)
        intervals = Intervals(source)
        intervals.add(source.options.meter, Direction.EXPORT, hours.to_array())
        return intervals.series()


def _is_header(titles: list[str]) -> bool:
    first = titles[0].lower()
    has_weather = not _WEATHER.isdisjoint(map(str.lower, titles))
    if first == _TYPICAL_YEAR:
        return has_weather
    return (
        first in ("time", "date")
        and (has_weather or titles == ["time", "P"])
        and bool(_positions(titles, _POWER + _IRRADIANCE))
    )


def _positions(titles: list[str], choices: tuple[list[str], ...]) -> list[int]:
    lower = [title.lower() for title in titles]
    found = next((names for names in choices if set(names) <= set(lower)), [])
    return [lower.index(name) for name in found]


def _hours(table: Table) -> Iterator[tuple[int, int, list[str]]]:
    """The minutes say when the satellite looked. The value is taken for that hour of UTC."""
    for line, cells in split_rows(table.source, table.separator):
        # The legend under the data starts with letters.
        if line <= table.header_line or not cells[0][:1].isdigit():
            continue
        stamp = _STAMP.fullmatch(cells[0])
        try:
            year, month, day, hour = map(int, stamp.groups() if stamp else ())
            start = datetime(year, month, day, hour, tzinfo=UTC)
        except ValueError:
            message = _("%(value)s is not a time like 20200630:1210. Download the file again.")
            raise table.source.error(
                line, message, code="invalid_time", value=quoted(cells[0])
            ) from None
        yield line, int(start.timestamp()), cells + [""] * len(table.titles)


FORMATS = [_Pvgis()]
