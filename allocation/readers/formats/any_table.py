"""Any other table of readings. What its titles and cells leave open becomes a question."""

from dataclasses import replace

from allocation.engine.core.series import Direction
from allocation.readers.layouts.layout import Layout
from allocation.readers.layouts.shape import Shape, ShapedFormat
from allocation.readers.layouts.times import settle_stamps
from allocation.readers.layouts.titles import read_title
from allocation.readers.layouts.values import (
    DIRECTIONS,
    ValueColumn,
    choose_values,
    settle_cumulative,
    settle_direction,
    settle_unit,
)
from allocation.readers.problems import quoted
from allocation.readers.tables.energies import Channel
from allocation.readers.tables.labels import KindOf, RowKind, check_meter_name
from allocation.readers.text.source import Source
from allocation.text import gettext as _
from allocation.text import gettext_noop


def _layout(shape: Shape) -> Layout:
    sample, labels = shape.sample, shape.labels
    free = [at for at in shape.free if not sample.titles[at].is_time]
    columns = choose_values(sample, free, has_meters="meter" in labels)
    channels = {column.position: _channel(shape, column, columns) for column in columns}
    kind_at = [labels[meaning] for meaning in ("direction", "unit") if meaning in labels]
    keys_at = [at for meaning, at in labels.items() if meaning != "status"]
    energies = [at for at, channel in channels.items() if not channel.is_power]
    is_cumulative = bool(energies) and settle_cumulative(sample, energies, keys_at)
    # A register's reading holds at its stamp, unless that is the start of a stated interval.
    at_end = not is_cumulative and settle_stamps(sample, shape.times, usual=None) == "end"
    layout = shape.layout(channels, stamped_at_end=at_end)
    if is_cumulative and shape.times.end_positions:
        layout = replace(layout, stamp_at=shape.times.end_positions)
    return replace(layout, kind_at=kind_at, kind_of=_row_kinds(shape), cumulative=is_cumulative)


def _channel(shape: Shape, column: ValueColumn, columns: list[ValueColumn]) -> Channel:
    sample, labels, position = shape.sample, shape.labels, column.position
    source, line = sample.table.source, sample.table.header_line
    if column.meter is not None:
        check_meter_name(source, column.meter, line)
    unit = None if "unit" in labels else settle_unit(sample, position)
    direction, is_signed = column.direction, False
    if direction is None and "direction" not in labels:
        is_plant = column.meter in source.options.plant_meters
        direction = Direction.EXPORT if is_plant else settle_direction(sample, position)
        others = [other for other in columns if other.meter == column.meter and other.direction]
        if any(other.direction == direction for other in others):
            message = _("%(title)s would count the same energy as another column. Remove one.")
            raise source.error(line, message, code="counted_twice", title=sample.title(position))
        is_net = sample.titles[position].flow == "net"
        has_negatives = any(cell.startswith(("-", "−")) for cell in sample.with_digits(position))
        is_signed = not others and (is_net or has_negatives)
    quality_at = labels.get("status")
    if position + 1 in sample.titles and sample.titles[position + 1].says("status"):
        quality_at = position + 1
    return Channel(column.meter, direction or Direction.IMPORT, is_signed, unit, quality_at)


def _row_kinds(shape: Shape) -> KindOf:
    def kind_of(source: Source, line: int, label: str) -> RowKind | None:
        said = read_title(f"{label[: label.rfind(' ') + 1]}({label.rpartition(' ')[2]})")
        if not said.is_measured or (said.says("total") and not said.flow):
            return None
        direction = DIRECTIONS.get(said.flow or "")
        if "direction" in shape.labels and direction is None:
            message = _("%(label)s names no direction. Write import or export in that column.")
            raise source.error(line, message, code="direction_missing", label=quoted(label))
        if "unit" in shape.labels and said.unit is None:
            message = _("%(label)s names no unit. Write kWh, Wh, MWh, kW or W in that column.")
            raise source.error(line, message, code="unit_missing", label=quoted(label))
        return RowKind(direction, said.unit)

    return kind_of


FORMATS = [ShapedFormat("table", gettext_noop("General table"), _layout, generality=3)]
