"""The portal's own two layouts: a row for each meter and interval, or a column for each meter."""

from dataclasses import replace

from allocation.engine.core.series import Direction
from allocation.readers.layouts.layout import Layout
from allocation.readers.layouts.shape import EXPORT, IMPORT, METER, Shape, ShapedFormat
from allocation.readers.layouts.times import TIMESTAMP, settle_stamps
from allocation.readers.layouts.titles import Title
from allocation.readers.layouts.values import DIRECTIONS, stated_unit
from allocation.readers.problems import quoted
from allocation.readers.tables.energies import TOTAL, Channel
from allocation.readers.tables.labels import check_meter_name
from allocation.readers.tables.numbers import matching
from allocation.readers.tables.table import Table, clean_text
from allocation.text import gettext as _
from allocation.text import gettext_noop

_COLUMNS = (TIMESTAMP, METER, IMPORT, EXPORT)


def _layout(shape: Shape, channels: dict[int, Channel]) -> Layout:
    sample = shape.sample
    if TIMESTAMP.positions(sample.table.titles):
        marks = sample.table.source.options.stamps
    else:
        marks = settle_stamps(sample, shape.times, usual="start")
    with_units = {at: replace(c, unit=stated_unit(sample, at)) for at, c in channels.items()}
    return shape.layout(with_units, stamped_at_end=marks == "end")


def _long(shape: Shape) -> Layout:
    table, titles = shape.sample.table, shape.sample.titles
    found = {Direction.IMPORT: table.position(IMPORT), Direction.EXPORT: table.position(EXPORT)}
    for at in shape.free:
        direction = DIRECTIONS.get(titles[at].flow or "")
        if direction and found[direction] is None and titles[at].is_interval_energy:
            found[direction] = at
    others = [titles[at].text for at in shape.free if at not in found.values()]
    if others and ("meter" not in shape.labels or None in found.values()):
        # One of them may be a misspelt column, whose loss would change the bills.
        message = _("These columns were not read: %(titles)s. The known ones are %(known)s.")
        table.warn(
            message,
            code="unread_columns",
            titles=", ".join(map(quoted, others)),
            known=", ".join(column.name for column in _COLUMNS),
        )
    quality_at = shape.labels.get("status")
    channels = {
        at: Channel(None, direction, quality_at=quality_at)
        for direction, at in found.items()
        if at is not None
    }
    return _layout(shape, channels)


def _wide(shape: Shape) -> Layout:
    table = shape.sample.table
    source, line = table.source, table.header_line
    plants = {clean_text(name) for name in source.options.plant_meters}
    # Untitled columns to the left are row numbers.
    stamp_at = shape.times.positions[0]
    _refuse_untitled(table, [i for i, t in enumerate(table.titles) if not t and i > stamp_at])
    channels: dict[int, Channel] = {}
    names = set()
    for position in shape.free:
        title = shape.sample.titles[position]
        name = (
            title.without_unit if title.unit == "kWh" and title.text not in plants else title.text
        )
        if name not in plants and (message := _why_no_meter(title, len(shape.free))):
            source.warn(line, message, code="column_left_out", title=quoted(title.text))
            continue
        check_meter_name(source, name, line)
        if name in names:
            message = _("Two columns are called %(title)s. Give each meter its own name.")
            raise source.error(line, message, code="duplicate_column", title=quoted(name))
        names.add(name)
        direction = Direction.EXPORT if name in plants else Direction.IMPORT
        channels[position] = Channel(name, direction, True, quality_at=shape.labels.get("status"))
    return _layout(shape, _without_notes(table, channels))


def _why_no_meter(title: Title, column_count: int) -> str | None:
    is_total = TOTAL.positions([title.without_unit]) or (title.says("total") and not title.name)
    if is_total and column_count > 2:
        return _("The column %(title)s was left out, as a sum of the others.")
    if title.has_other_unit or not (title.name or title.is_measured):
        return _("The column %(title)s was left out, because it is not measured electricity.")
    return None


def _without_notes(table: Table, channels: dict[int, Channel]) -> dict[int, Channel]:
    """A column without any digit holds remarks or nothing, but no meter's readings."""
    notes = list(channels)
    for batch in table.batches():
        notes = [at for at in notes if not matching(batch.columns[at], r"\d").any()]
        if not notes:
            break
    if len(notes) == len(channels):
        return channels
    for position in notes:
        message = _("The column %(title)s was left out, because it holds no numbers.")
        table.warn(message, code="column_without_numbers", title=quoted(table.titles[position]))
    return {at: channel for at, channel in channels.items() if at not in notes}


def _refuse_untitled(table: Table, positions: list[int]) -> None:
    for batch in table.batches() if positions else ():
        for position in positions:
            texts, (codes,) = batch.distinct([position])
            for code, text in enumerate(texts.to_pylist()):
                if text:
                    message = _(
                        "%(value)s stands in column %(number)s, which has no title. Put the "
                        "meter's name above it, or remove it."
                    )
                    line = int(batch.lines[(codes == code).argmax()])
                    shown = {"value": quoted(text), "number": position + 1}
                    raise table.source.error(line, message % shown, code="untitled_column")


LONG = ShapedFormat(
    "long",
    gettext_noop("Plain table, one row per meter and interval"),
    _long,
    generality=1,
    columns=_COLUMNS,
)
WIDE = ShapedFormat("wide", gettext_noop("Plain table, one column per meter"), _wide, generality=2)
FORMATS = [LONG, WIDE]
