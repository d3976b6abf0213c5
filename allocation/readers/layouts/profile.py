"""A table format as a declaration: which columns hold the time, the meter and the energy."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

from allocation.engine.core.series import Direction, Quality, Series
from allocation.readers.layouts.layout import Layout, read_layout
from allocation.readers.names import Column, has_columns, title_key
from allocation.readers.tables.energies import Channel
from allocation.readers.tables.labels import KindOf, flag_quality
from allocation.readers.tables.stamps import StampParser, parse_stamps, preferring_day_first
from allocation.readers.tables.table import Table, find_table
from allocation.readers.text.source import Source
from allocation.text import gettext as _


@dataclass(frozen=True, kw_only=True)
class Profile:
    """A subclass overrides `is_header`, `channels` or `layout` where the titles are not fixed.

    Columns that are not declared are never read. See `Layout` for the fields it shares.
    """

    id: str
    # Marked with gettext_noop.
    label: str
    # One column, or a date column and a time column.
    stamp: Sequence[Column]
    end: Sequence[Column] = ()
    meter: Column | None = None
    # Several columns of one direction, such as tariffs, are added up.
    values: Mapping[Direction, Column | Sequence[Column]] = field(default_factory=dict)
    unit: str | None = None
    cumulative: bool | None = None
    direction_is_assumed: bool = False
    kind: Sequence[Column] = ()
    kind_of: KindOf | None = None
    quality: Column | None = None
    quality_of: Callable[[str], Quality] = flag_quality
    parse: StampParser = parse_stamps
    stamped_at_end: bool | None = None
    # For a meter with too few rows to show its step.
    usual_step_minutes: int | None = None
    # The zone of local times, where the format fixes it. Such a format has the day first.
    timezone: str | None = None
    # The beginnings of the names of other zones that the options may choose instead.
    other_timezones: tuple[str, ...] = ()
    sheet: str | None = None
    # A general layout is tried after the formats that could be mistaken for it.
    generality: int = 0

    @property
    def columns(self) -> list[Column]:
        values = [column for _direction, column in self._value_columns()]
        columns = (*self.stamp, *self.end, self.meter, *values, *self.kind, self.quality)
        return [column for column in columns if column]

    def is_header(self, titles: list[str]) -> bool:
        if not all(column.positions(titles) for column in self.stamp if column.required):
            return False
        values = [column for _direction, column in self._value_columns()]
        has_values = not values or any(column.positions(titles) for column in values)
        return has_values and has_columns(titles, self.columns)

    def channels(self, table: Table) -> dict[int, Channel]:
        """What each value column measures, by position. A meter column overrides the meter."""
        quality_at = table.position(self.quality) if self.quality else None
        channels = {}
        for direction, column in self._value_columns():
            if (at := table.position(column)) is not None:
                if self.direction_is_assumed:
                    direction = assumed_direction(table.source)
                channels[at] = Channel(None, direction, unit=self.unit, quality_at=quality_at)
        return channels

    def layout(self, table: Table) -> Layout:
        def positions(columns: Sequence[Column]) -> list[int]:
            return [at for column in columns if (at := table.position(column)) is not None]

        return Layout(
            stamp_at=positions(self.stamp),
            channels=self.channels(table),
            end_at=positions(self.end),
            meter_at=table.position(self.meter) if self.meter else None,
            kind_at=positions(self.kind),
            kind_of=self.kind_of,
            quality_of=self.quality_of,
            parse=preferring_day_first(self.parse) if self.timezone else self.parse,
            timezone=self.zone(table.source),
            stamped_at_end=self.stamped_at_end,
            cumulative=self.cumulative,
            usual_step_minutes=self.usual_step_minutes,
            may_group_thousands=self.unit not in ("kWh", "kW"),
        )

    def zone(self, source: Source) -> str | ZoneInfo | None:
        given = source.options.timezone
        return given if given and str(given).startswith(self.other_timezones) else self.timezone

    def recognises(self, source: Source) -> bool:
        return find_table(source, self.is_header, self.sheet) is not None

    def read(self, source: Source) -> list[Series]:
        table = find_table(source, self.is_header, self.sheet)
        assert table is not None
        return read_layout(table, self.layout(table))

    def _value_columns(self) -> list[tuple[Direction, Column]]:
        return [
            (direction, column)
            for direction, columns in self.values.items()
            for column in ([columns] if isinstance(columns, Column) else columns)
        ]


def assumed_direction(source: Source) -> Direction:
    """For a file that looks the same for import and export."""
    source.direction_is_assumed = True
    if source.options.direction:
        return Direction(source.options.direction)
    message = _(
        "The file does not say which way the energy flowed. It was read as electricity taken "
        "from the grid; choose the direction export if it was fed in."
    )
    source.warn(None, message, code="direction_assumed")
    return Direction.IMPORT


@dataclass(frozen=True, kw_only=True)
class Operator(Profile):
    """No option changes what an operator's layout fixes."""

    unit: str | None = "kWh"
    cumulative: bool | None = False
    stamped_at_end: bool | None = False
    usual_step_minutes: int | None = 15


class Pattern(Column):
    """`name` is a regular expression for the whole of a title's letters and digits."""

    def positions(self, titles: Sequence[str]) -> list[int]:
        return [at for at, title in enumerate(titles) if re.fullmatch(self.name, title_key(title))]


def optional(*titles: str) -> Column:
    return Column(titles[0], titles[1:], required=False)
