"""Reading a table once it is known, by position, what each of its columns holds."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from allocation.engine.core.series import Quality, Series
from allocation.readers.intervals.builder import SeriesBuilder
from allocation.readers.tables.energies import MILLI_PER_UNIT, Channel, Energies, reading_batches
from allocation.readers.tables.labels import KindOf, Meters, RowKinds, flag_quality, read_flags
from allocation.readers.tables.rows import RowGroups, Rows, Vocabulary
from allocation.readers.tables.stamps import StampParser, Stamps, parse_stamps
from allocation.readers.tables.table import Batch, Table
from allocation.text import gettext as _


@dataclass(frozen=True, kw_only=True)
class Layout:
    """What is None here is taken from the options."""

    # One column, or several whose cells are joined by a space.
    stamp_at: Sequence[int]
    # By position. Columns of the same meter and direction are added up.
    channels: Mapping[int, Channel]
    # The end of each interval, where `stamp_at` is its start.
    end_at: Sequence[int] = ()
    meter_at: int | None = None
    # Columns whose joined cells tell `kind_of` a row's direction or unit.
    kind_at: Sequence[int] = ()
    kind_of: KindOf | None = None
    quality_of: Callable[[str], Quality] = flag_quality
    parse: StampParser = parse_stamps
    timezone: str | ZoneInfo | None = None
    stamped_at_end: bool | None = None
    cumulative: bool | None = None
    # What the file says. The stamps win where they differ.
    declared_step_minutes: int | None = None
    # For a meter with too few rows to show its step.
    usual_step_minutes: int | None = None
    # False where 1,234 and 1.234 can only be a little more than one.
    may_group_thousands: bool = True


def read_layout(table: Table, layout: Layout) -> list[Series]:
    source, options = table.source, table.source.options
    at_end = options.stamps == "end" if layout.stamped_at_end is None else layout.stamped_at_end
    cumulative = options.values == "cumulative" if layout.cumulative is None else layout.cumulative
    channels = [
        replace(c, meter=c.meter or options.meter, unit=c.unit or options.unit or "kWh")
        for c in layout.channels.values()
    ]
    reader = _RowReader(table, layout, channels)
    groups = reader.gather(cumulative=cumulative)
    if not len(reader.starts.texts):
        raise table.no_rows()

    def parsed(texts: Vocabulary) -> Stamps:
        return layout.parse(source, texts.texts, texts.line_of, layout.timezone or options.timezone)

    builder = SeriesBuilder(
        source,
        parsed(reader.starts),
        stamped_at_end=at_end and not layout.end_at,
        cumulative=cumulative,
        ends=parsed(reader.ends) if layout.end_at else None,
        fallback_step_minutes=layout.declared_step_minutes or layout.usual_step_minutes,
    )
    for key, rows in groups.drain():
        builder.add(rows, reader.channels_of(key))
    series = builder.finish()
    real = sorted({one.step_s // 60 for one in series})
    if layout.declared_step_minutes and real != [layout.declared_step_minutes]:
        message = _(
            "The file declares intervals of %(declared)s minutes, but its times are %(real)s "
            "minutes apart. The times were followed."
        )
        declared, shown = layout.declared_step_minutes, ", ".join(map(str, real))
        source.warn(None, message, code="declared_step_differs", declared=declared, real=shown)
    return series


class _RowReader:
    """Sorts the rows into groups of one meter and one kind."""

    def __init__(self, table: Table, layout: Layout, channels: list[Channel]) -> None:
        self.starts, self.ends = Vocabulary(), Vocabulary()
        self._table = table
        self._layout = layout
        self._channels = channels
        self._meters = Meters(table.source)
        self._kinds = RowKinds(table.source, layout.kind_at, layout.kind_of)
        self._scales = np.array([[MILLI_PER_UNIT[c.unit or "kWh"]] for c in channels])

    def gather(self, *, cumulative: bool) -> RowGroups:
        layout, groups = self._layout, RowGroups()
        energies = Energies(
            self._table,
            list(layout.channels),
            self._batches(),
            signed=all(channel.signed for channel in self._channels),
            cumulative=cumulative,
            may_group_thousands=layout.may_group_thousands,
        )
        distinct_at = [] if layout.meter_at is None else [[layout.meter_at]]
        distinct_at += [list(at) for at in (layout.stamp_at, layout.end_at) if len(at) == 1]
        if layout.channels:
            distinct_at.append(list(layout.channels))
        for batch in self._batches(distinct_at):
            keys, scales = np.zeros_like(batch.lines), self._scales
            if layout.meter_at is not None:
                keys = self._meters.keys(batch, layout.meter_at)
            if layout.kind_at:
                kinds, row_scales = self._kinds.keys_and_scales(batch)
                keys = keys * RowKinds.COUNT + kinds
                scales = np.where(row_scales, row_scales, scales)
            groups.add(keys, self._rows(batch, energies.read(batch, scales)))
        return groups

    def channels_of(self, key: int) -> list[Channel]:
        channels = self._channels
        if self._layout.kind_at:
            key, kind_key = divmod(key, RowKinds.COUNT)
            direction, unit = RowKinds.KEYS[kind_key]
            channels = [
                replace(c, direction=direction or c.direction, unit=unit or c.unit)
                for c in channels
            ]
        names = self._meters.names
        return [replace(c, meter=names[key]) for c in channels] if names else channels

    def _batches(self, distinct_at: Sequence[Sequence[int]] = ()) -> Iterator[Batch]:
        for batch in reading_batches(self._table, self._layout.stamp_at[0], distinct_at):
            wanted = self._kinds.wanted(batch) if self._layout.kind_at else batch
            if len(wanted.lines):
                yield wanted

    def _rows(self, batch: Batch, values: NDArray[Any]) -> Rows:
        layout, flags = self._layout, None
        if any(channel.quality_at is not None for channel in self._channels):
            positions = [channel.quality_at for channel in self._channels]
            flags = np.array([read_flags(batch, at, layout.quality_of) for at in positions])
            no_data = flags == Quality.MISSING
            # Beside a value other than zero, "no data" can only mark a stand-in.
            values[no_data & (values == 0)] = np.iinfo(values.dtype).min
            flags[no_data] = Quality.OPERATOR_ESTIMATE
        end_codes = self.ends.encode(batch, layout.end_at) if layout.end_at else None
        starts = self.starts.encode(batch, layout.stamp_at)
        return Rows(batch.lines, starts, values, flags, end_codes)
