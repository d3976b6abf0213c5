"""The report on an energy community from Austria's EDA portal: several columns for each meter."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from allocation.engine.series import MILLI_WH_PER_KWH, Direction, Quality, Series
from allocation.readers.clock_changes import place_rows
from allocation.readers.columns import title_key
from allocation.readers.intervals import Intervals, meter_names, readings
from allocation.readers.numbers import PlacedTexts, plain_numbers, settle_decimal_mark
from allocation.readers.profile import check_meter_name
from allocation.readers.rows import NO_VALUE, Rows, Vocabulary
from allocation.readers.source import Source
from allocation.readers.stamps import parse_stamps
from allocation.readers.table import Batch, Table, clean_text, find_table
from allocation.text import gettext as _

_SHEET = "Energiedaten"
_ZONE = "Europe/Vienna"
# By the start of the meter code. The other codes are derived from these.
_CODES = {
    title_key("Gesamtverbrauch lt. Messung"): Direction.IMPORT,
    title_key("Gesamte gemeinschaftliche Erzeugung"): Direction.EXPORT,
    title_key("Eigendeckung gemeinschaftliche Erzeugung"): Direction.SHARED,
}
_QUALITY_TITLE, _SUM_TITLE = "mm", "total"
_MOST_LABEL_ROWS = 50
_COMPARED_KWH = 10**12


@dataclass(frozen=True)
class _Channel:
    meter: str
    direction: Direction
    value_at: int
    quality_at: int | None
    step_s: int


class _Eda:
    id = "eda"
    generality = -1

    @property
    def name(self) -> str:
        return _("EDA community report (Austria)")

    def recognises(self, source: Source) -> bool:
        return find_table(source, _is_header, preferred_sheet=_SHEET) is not None

    def read(self, source: Source) -> list[Series]:
        table = find_table(source, _is_header, preferred_sheet=_SHEET)
        assert table
        # The other sheets with this header repeat the data, so none is missed.
        source.header = []
        labelled, first_line = _labelled_rows(table)
        channels = _channels(table, labelled)
        intervals = Intervals(source)
        if channels and first_line:
            _read_values(table, first_line, channels, intervals)
        series = intervals.series()
        named = {
            t for t in table.titles[1:] if title_key(t) not in ("", _QUALITY_TITLE, _SUM_TITLE)
        }
        if without := sorted(named - {one.meter for one in series}):
            message = _("There are no readings at all for %(meters)s.")
            source.warn(None, message, meters=meter_names(without))
        return series


def _is_header(titles: list[str]) -> bool:
    keys = map(title_key, titles)
    return next(keys) == "meteringpointid" and not {_QUALITY_TITLE, _SUM_TITLE}.isdisjoint(keys)


def _labelled_rows(table: Table) -> tuple[dict[str, list[str]], int | None]:
    """The rows above the readings by their label, and the line of the first reading."""
    labelled: dict[str, list[str]] = {}
    for batch in table.batches():
        for index, line in enumerate(batch.lines.tolist()):
            cells = [clean_text(column[index].as_py()) for column in batch.columns]
            label = cells[0]
            if label[:1].isdigit() or line > table.header_line + _MOST_LABEL_ROWS:
                return labelled, line
            labelled[title_key(label)] = cells
    return labelled, None


def _channels(table: Table, labelled: dict[str, list[str]]) -> list[_Channel]:
    if "metercode" not in labelled:
        message = _('The row "Metercode" is missing. Download the report again; do not edit it.')
        raise table.source.error(None, message)
    keys = [*map(title_key, table.titles), ""]
    steps = labelled.get("meteringinterval", [""] * len(keys))
    channels = []
    for at, code in enumerate(map(title_key, labelled["metercode"])):
        direction = next((d for start, d in _CODES.items() if code.startswith(start)), None)
        if direction and keys[at] != _SUM_TITLE:
            check_meter_name(table.source, table.titles[at], table.header_line)
            quality_at = at + 1 if keys[at + 1] == _QUALITY_TITLE else None
            step_s = {"H": 3600, "D": 86_400}.get(steps[at].partition(" ")[0].upper(), 900)
            channels.append(_Channel(table.titles[at], direction, at, quality_at, step_s))
    return channels


def _read_values(
    table: Table, first_line: int, channels: list[_Channel], intervals: Intervals
) -> None:
    source, positions = table.source, [channel.value_at for channel in channels]
    samples = (_cells(batch, positions)[0] for batch in _batches(table, first_line))
    mark = settle_decimal_mark(source, table.separator, samples)
    stamp_texts, parts = Vocabulary(), []
    for batch in _batches(table, first_line):
        cells, codes = _cells(batch, positions)
        kwh = plain_numbers(source, cells, mark).cast(pa.float64()).to_numpy(zero_copy_only=False)
        flags = np.array([_qualities(batch, channel.quality_at) for channel in channels])
        parts.append((batch.lines, stamp_texts.encode(batch, [0]), kwh[codes], flags))
    lines, stamp_codes, kwh, flags = (np.concatenate(p, axis=-1) for p in zip(*parts, strict=True))

    stamps = parse_stamps(source, stamp_texts.texts, stamp_texts.line_of, _ZONE)
    milli_wh = (np.nan_to_num(kwh).clip(0, _COMPARED_KWH) * MILLI_WH_PER_KWH).astype(np.int64)
    milli_wh[np.isnan(kwh)] = NO_VALUE
    rows, start_s = place_rows(source, Rows(lines, stamp_codes, milli_wh), stamps)
    at = np.searchsorted(lines, rows.lines)
    for channel, values, quality in zip(channels, kwh[:, at], flags[:, at], strict=True):
        # "No data" beside a value that is not zero can only be a stand-in.
        quality[(quality == Quality.MISSING) & (values > 0)] = Quality.OPERATOR_ESTIMATE
        found = readings(
            start_s, step_s=channel.step_s, line=rows.lines, value=values, quality=quality
        )
        intervals.add(channel.meter, channel.direction, found)


def _batches(table: Table, first_line: int) -> Iterator[Batch]:
    for batch in table.batches():
        first = int(np.searchsorted(batch.lines, first_line))
        if first < len(batch.lines):
            yield Batch(batch.lines[first:], [column[first:] for column in batch.columns])


def _cells(batch: Batch, positions: list[int]) -> tuple[PlacedTexts, NDArray[np.int32]]:
    texts, codes = batch.distinct(positions)
    return (texts, lambda code: int(batch.lines[(codes == code).any(axis=0).argmax()])), codes


def _qualities(batch: Batch, position: int | None) -> NDArray[np.uint8]:
    """L1 is measured, L2 and L3 are substitutes, and L0 is no data."""
    if position is None:
        return np.zeros(len(batch.lines), np.uint8)
    texts, (codes,) = batch.distinct([position])
    known = {"": Quality.MEASURED, "L1": Quality.MEASURED, "L0": Quality.MISSING}
    flags = [known.get(text.upper(), Quality.OPERATOR_ESTIMATE) for text in texts.to_pylist()]
    return np.array(flags, np.uint8)[codes]


FORMATS = [_Eda()]
