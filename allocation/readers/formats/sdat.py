"""SDAT-CH E66, the Swiss message of validated readings."""

from datetime import UTC, datetime

from allocation.engine.core.series import Direction, Quality, Series
from allocation.readers.intervals.readings import Intervals, ReadingList, number, whole_number
from allocation.readers.problems import gas_file, quoted
from allocation.readers.tables.labels import check_meter_name
from allocation.readers.text.source import Source
from allocation.readers.text.xml_stream import Element, elements, is_xml_with
from allocation.text import gettext as _
from allocation.text import gettext_noop

_POINTS = {
    "ConsumptionMeteringPoint/VSENationalID": Direction.IMPORT,
    "ProductionMeteringPoint/VSENationalID": Direction.EXPORT,
}
_KWH_PER_UNIT = {"KWH": 1.0, "MWH": 1000.0, "WHR": 0.001}
_SECONDS_PER_UNIT = {"MIN": 60, "HUR": 3600}
_PROVISIONAL = "21"
_GAS_SECTOR = "27"
_ELEMENTS = ("InstanceDocument", "BusinessScopeProcess", "MeteringData", "Observation")
_SEQUENCES = range(1, 10**7)


class _Sdat:
    id = "sdat-ch"
    label = gettext_noop("SDAT-CH E66 (Switzerland)")
    generality = -2

    def recognises(self, source: Source) -> bool:
        return is_xml_with(source.head, b"ValidatedMeteredData")

    def read(self, source: Source) -> list[Series]:
        intervals, observations = Intervals(source), ReadingList()
        with source.open() as stream:
            for element in elements(source, stream, _ELEMENTS):
                if element.name == "Observation":
                    _observe(source, element, observations)
                elif element.name == "MeteringData":
                    _add(source, element, observations, intervals)
                    observations = ReadingList()
                elif element["Creation"]:
                    source.issued_s = _instant_s(source, element, "Creation")
                elif element["BusinessSectorType"] == _GAS_SECTOR:
                    raise gas_file(source, None)
        return intervals.series()


def _observe(source: Source, element: Element, observations: ReadingList) -> None:
    """Keeps the sequence number in place of the start, which `_add` works out."""
    line, condition = element.line or 0, element["Condition"]
    sequence = whole_number(source, line, element["Position/Sequence"], "Sequence", _SEQUENCES)
    volume = number(source, line, element["Volume"])
    quality = Quality.OPERATOR_ESTIMATE if condition else Quality.MEASURED
    if condition == _PROVISIONAL and not volume:
        # Zeros hold the place of a day that has not been read yet.
        quality = Quality.MISSING
    observations.append(sequence, 0, line, volume, quality)


def _add(source: Source, data: Element, observations: ReadingList, intervals: Intervals) -> None:
    unit = data["Product/MeasureUnit"].upper()
    point = next((path for path in _POINTS if data[path]), None)
    if unit not in _KWH_PER_UNIT or point is None:
        message = _("Readings in %(unit)s were left out, as neither import nor export of a meter.")
        source.warn(None, message, code="readings_left_out", unit=quoted(unit))
        return
    check_meter_name(source, data[point], data.line or 0)
    start_s = _instant_s(source, data, "Interval/StartDateTime")
    end_s = _instant_s(source, data, "Interval/EndDateTime")
    units = whole_number(
        source, data.line, data["Resolution/Resolution"], "Resolution", range(1, 1441)
    )
    step_s = units * _SECONDS_PER_UNIT.get(data["Resolution/Unit"].upper(), 0)
    found = observations.to_array()
    beyond = found[found["start_s"] * step_s > end_s - start_s]
    if len(beyond):
        message = _(
            "Reading number %(number)s lies after the end of its period. Download the file again, "
            "and do not edit it."
        )
        line, sequence = int(beyond["line"][0]), beyond["start_s"][0]
        raise source.error(line, message, code="reading_after_period", number=sequence)
    found["start_s"] = start_s + (found["start_s"] - 1) * step_s
    found["step_s"] = step_s
    found["value"] *= _KWH_PER_UNIT[unit]
    intervals.add(data[point], _POINTS[point], found)


def _instant_s(source: Source, element: Element, path: str) -> int:
    try:
        instant = datetime.fromisoformat(element[path])
    except ValueError:
        message = _("%(name)s is %(value)s, not a time like 2025-06-30T22:00:00Z. Correct it.")
        raise source.error(
            element.line, message, code="invalid_time", name=path, value=quoted(element[path])
        ) from None
    return int(instant.replace(tzinfo=instant.tzinfo or UTC).timestamp())


FORMATS = [_Sdat()]
