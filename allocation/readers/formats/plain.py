"""The portal's own two layouts: a row for each meter and interval, or a column for each meter."""

from allocation.engine.series import Direction
from allocation.readers.builder import Channel
from allocation.readers.columns import Column
from allocation.readers.energies import TOTAL
from allocation.readers.numbers import matching
from allocation.readers.problems import quoted
from allocation.readers.profile import Profile, check_meter_name
from allocation.readers.table import Table, clean_text
from allocation.text import gettext as _
from allocation.text import gettext_noop

_TIMESTAMP = Column("timestamp", ["datetime"])
_METER = Column("meter", ["meter id", "meter name"], required=False)
_IMPORT = Column("import_kwh", ["import"])
_EXPORT = Column("export_kwh", ["export"], required=False)


class _Long(Profile):
    def channels(self, table: Table) -> dict[int, Channel]:
        known = {table.position(column) for column in self.columns}
        others = [title for at, title in enumerate(table.titles) if title and at not in known]
        if others and any(table.position(column) is None for column in (_METER, _EXPORT)):
            # One of them may be a misspelt column, whose loss would change the bills.
            message = _("These columns were not read: %(titles)s. The known ones are %(known)s.")
            table.source.warn(
                table.header_line,
                message,
                titles=", ".join(map(quoted, others)),
                known=", ".join(column.name for column in self.columns),
            )
        return super().channels(table)


class _Wide(Profile):
    def is_header(self, titles: list[str]) -> bool:
        named = [title for title in titles if title]
        of_long_layout = any(column.positions(named) for column in (_METER, _IMPORT, _EXPORT))
        # A title row such as "Timestamp: 2025-06-30 14:15" is no header.
        labels_a_value = len(named) == 2 and named[0].endswith(":")
        return (
            len(named) > 1 and super().is_header(named) and not (of_long_layout or labels_a_value)
        )

    def channels(self, table: Table) -> dict[int, Channel]:
        source, line = table.source, table.header_line
        plants = {clean_text(name) for name in source.options.plant_meters}
        stamp_at = table.position(_TIMESTAMP) or 0
        totals = TOTAL.positions(table.titles) if sum(map(bool, table.titles)) > 3 else []
        # Untitled columns to the left are row numbers.
        _refuse_untitled(table, [i for i, t in enumerate(table.titles) if not t and i > stamp_at])
        channels: dict[int, Channel] = {}
        for position, title in enumerate(table.titles):
            if position in totals:
                message = _("The column %(title)s was left out, as a sum of the others.")
                source.warn(line, message, title=quoted(title))
            elif title and position != stamp_at:
                check_meter_name(source, title, line)
                if title in table.titles[:position]:
                    message = _("Two columns are called %(title)s. Give each meter its own name.")
                    raise source.error(line, message, title=quoted(title))
                direction = Direction.EXPORT if title in plants else Direction.IMPORT
                channels[position] = Channel(title, direction, signed=True)
        return _without_notes(table, channels)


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
        table.source.warn(table.header_line, message, title=quoted(table.titles[position]))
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
                    raise table.source.error(line, message, value=quoted(text), number=position + 1)


LONG = _Long(
    id="long",
    label=gettext_noop("Plain table, one row per meter and interval"),
    stamp=[_TIMESTAMP],
    meter=_METER,
    values={Direction.IMPORT: _IMPORT, Direction.EXPORT: _EXPORT},
    generality=1,
)
WIDE = _Wide(
    id="wide",
    label=gettext_noop("Plain table, one column per meter"),
    stamp=[_TIMESTAMP],
    generality=2,
)
FORMATS = [LONG, WIDE]
