"""NEM12, the Australian market's format: a record for each channel, then one for each day."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from allocation.engine.core.series import Direction, Quality, Series
from allocation.readers.intervals.readings import Intervals, number, readings, whole_number
from allocation.readers.problems import gas_file, quoted
from allocation.readers.tables.labels import check_meter_name
from allocation.readers.tables.table import split_rows
from allocation.readers.text.source import Source
from allocation.text import gettext as _
from allocation.text import gettext_noop

_OPENING = re.compile(
    r'\s*"?(?:100"?([,;\t]) *"?NEM1[23]\b|200"?([,;\t]).*\n\s*"?300"?\2 *"?\d{8}\b)', re.IGNORECASE
)
_DIRECTIONS = {"E": Direction.IMPORT, "B": Direction.EXPORT}
_KWH_PER_UNIT = {"wh": 0.001, "kwh": 1.0, "mwh": 1000.0}
_QUALITIES = {
    "A": Quality.MEASURED,
    "E": Quality.OPERATOR_ESTIMATE,
    "F": Quality.OPERATOR_ESTIMATE,
    "S": Quality.OPERATOR_ESTIMATE,
    "N": Quality.MISSING,
    # Varies: the 400 records that follow say more.
    "V": Quality.MEASURED,
}
_FLAG = re.compile(r"[AEFSNV]\d{0,2}", re.IGNORECASE)
_WESTERN_AUSTRALIA = ("Australia/Perth", "Australia/West")
_DAY_MINUTES = 1440


@dataclass(frozen=True)
class _Channel:
    meter: str
    suffix: str
    minutes: int
    # None for reactive energy and whatever else is not read.
    direction: Direction | None
    kwh_per_unit: float


class _Nem12:
    id = "nem12"
    label = gettext_noop("NEM12 (Australia)")
    generality = -1

    def recognises(self, source: Source) -> bool:
        return _OPENING.match(source.first_lines) is not None

    def read(self, source: Source) -> list[Series]:
        opening = _OPENING.match(source.first_lines)
        assert opening
        intervals, channel, day = Intervals(source), None, None
        for line, cells in split_rows(source, opening[1] or opening[2]):
            record = cells[0]
            if record == "200":
                channel, day = _channel(source, line, cells + [""] * 9), None
            elif record == "300" and channel:
                if channel.direction:
                    day = _day(source, line, cells, channel)
                    intervals.add(channel.meter, channel.direction, day, channel.suffix)
            elif record == "400" and channel:
                if day is not None:
                    _mark_range(source, line, cells + [""] * 4, day)
            elif record == "250" or "NEM13" in map(str.upper, cells[:2]):
                message = _("This is a NEM13 file of register readings. Ask for NEM12 data.")
                raise source.error(None, message, code="register_file")
            elif record not in ("100", "500", "900"):
                message = _("A record of type %(type)s cannot stand here. Download the file again.")
                raise source.error(line, message, code="misplaced_record", type=quoted(record))
        return intervals.series()


def _channel(source: Source, line: int, cells: list[str]) -> _Channel:
    meter, suffix, unit = cells[1], cells[4].upper(), cells[7].lower()
    check_meter_name(source, meter, line)
    if unit in ("mj", "m3", "m³"):
        raise gas_file(source, line)
    direction = _DIRECTIONS.get(suffix[:1]) if unit in _KWH_PER_UNIT else None
    if direction is None and "var" not in unit:
        message = _("Channel %(suffix)s in %(unit)s was left out, as neither import nor export.")
        source.warn(
            None, message, code="readings_left_out", suffix=quoted(suffix), unit=quoted(cells[7])
        )
    minutes = whole_number(source, line, cells[8], "IntervalLength", range(1, 61))
    return _Channel(meter, suffix, minutes, direction, _KWH_PER_UNIT.get(unit, 0))


def _day(source: Source, line: int, cells: list[str], channel: _Channel) -> NDArray[Any]:
    count = _DAY_MINUTES // channel.minutes
    flag_at = next((at for at, c in enumerate(cells) if c > "9" and _FLAG.fullmatch(c)), None)
    found = (flag_at or max(at + 1 for at, cell in enumerate(cells) if cell)) - 2
    if found != count:
        message = _(
            "The day has %(found)s values, but intervals of %(minutes)s minutes make %(count)s. "
            "Download the file again, and do not edit it."
        )
        counts = {"found": max(found, 0), "minutes": channel.minutes, "count": count}
        raise source.error(line, message % counts, code="wrong_value_count")
    values = [number(source, line, cell.replace(",", ".")) for cell in cells[2 : 2 + count]]
    flag, _code, _reason, updated = (cells[2 + count :] + [""] * 4)[:4]
    step_s = channel.minutes * 60
    return readings(
        _midnight_s(source, line, cells[1]) + step_s * np.arange(count),
        step_s=step_s,
        line=line,
        value=np.array(values) * channel.kwh_per_unit,
        quality=_QUALITIES[flag[:1].upper() or "A"],
        issued=int(updated.ljust(14, "0")) if re.fullmatch(r"[0-9]{8,14}", updated) else 0,
    )


def _midnight_s(source: Source, line: int, text: str) -> int:
    try:
        midnight = datetime.strptime(text.rjust(8), "%Y%m%d").replace(tzinfo=UTC)
    except ValueError:
        message = _("%(value)s is not a date like 20250630. Correct it.")
        raise source.error(line, message, code="invalid_date", value=quoted(text)) from None
    # Market time does not change in summer.
    offset_h = 8 if str(source.options.timezone) in _WESTERN_AUSTRALIA else 10
    return int(midnight.timestamp()) - offset_h * 3600


def _mark_range(source: Source, line: int, cells: list[str], day: NDArray[Any]) -> None:
    first = whole_number(source, line, cells[1], "StartInterval", range(1, len(day) + 1))
    last = whole_number(source, line, cells[2], "EndInterval", range(first, len(day) + 1))
    if not _FLAG.fullmatch(cells[3]):
        message = _("%(value)s is not a quality flag of NEM12. Download the file again.")
        raise source.error(line, message, code="invalid_quality_flag", value=quoted(cells[3]))
    day["quality"][first - 1 : last] = _QUALITIES[cells[3][0].upper()]


FORMATS = [_Nem12()]
