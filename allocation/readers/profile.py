"""A table format as a declaration: which columns hold the time, the meter and the energy."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from allocation.engine.series import Direction, Series
from allocation.readers.builder import Channel, SeriesBuilder
from allocation.readers.columns import Column, has_columns
from allocation.readers.energies import read_energies
from allocation.readers.problems import quoted
from allocation.readers.rows import RowGroups, Rows, Vocabulary
from allocation.readers.source import Source
from allocation.readers.stamps import parse_stamps
from allocation.readers.table import Batch, Table, clean_text, find_table
from allocation.text import gettext as _

_MOST_METERS = 20_000
_LONGEST_METER_NAME = 200


@dataclass(frozen=True, kw_only=True)
class Profile:
    """A subclass overrides `is_header` and `channels` where the titles are not fixed."""

    id: str
    # Marked with gettext_noop.
    label: str
    # One column, or a date column and a time column.
    stamp: Sequence[Column]
    meter: Column | None = None
    values: Mapping[Direction, Column] = field(default_factory=dict)
    stamped_at_end: bool = False
    # The zone of local times, where the format fixes it.
    timezone: str | None = None
    # A general layout is tried after the formats that could be mistaken for it.
    generality: int = 0

    @property
    def name(self) -> str:
        return _(self.label)

    @property
    def columns(self) -> list[Column]:
        return [*self.stamp, *([self.meter] if self.meter else []), *self.values.values()]

    def is_header(self, titles: list[str]) -> bool:
        return has_columns(titles, self.columns)

    def channels(self, table: Table) -> dict[int, Channel]:
        """What each value column measures, by position. A meter column overrides the meter."""
        found = {direction: table.position(column) for direction, column in self.values.items()}
        return {at: Channel(None, direction) for direction, at in found.items() if at is not None}

    def recognises(self, source: Source) -> bool:
        return find_table(source, self.is_header) is not None

    def read(self, source: Source) -> list[Series]:
        table = find_table(source, self.is_header)
        assert table is not None
        channels = self.channels(table)
        stamp_at = [at for column in self.stamp if (at := table.position(column)) is not None]
        meter_at = table.position(self.meter) if self.meter else None
        stamp_texts, meters, groups = Vocabulary(), _Meters(source), RowGroups()
        signed = all(channel.signed for channel in channels.values())
        energies = read_energies(table, list(channels), stamp_at=stamp_at[0], signed=signed)
        for batch, values in energies:
            keys = np.zeros_like(batch.lines) if meter_at is None else meters.keys(batch, meter_at)
            groups.add(keys, Rows(batch.lines, stamp_texts.encode(batch, stamp_at), values))
        if not len(stamp_texts.texts):
            message = _("There are no rows under the header. Check the period that was exported.")
            raise source.error(table.header_line, message)

        options = source.options
        timezone = self.timezone or options.timezone
        stamps = parse_stamps(source, stamp_texts.texts, stamp_texts.line_of, timezone)
        at_end = options.stamps == "end" if options.stamps else self.stamped_at_end
        builder = SeriesBuilder(source, stamps, stamped_at_end=at_end)
        names = list(meters.numbers)
        for key, rows in groups.drain():
            builder.add(
                rows,
                [
                    Channel(names[key] if names else c.meter, c.direction, c.signed)
                    for c in channels.values()
                ],
            )
        return builder.finish()


def check_meter_name(source: Source, name: str, line: int) -> None:
    if not name:
        raise source.error(line, _("The row names no meter. Fill it in, or remove the row."))
    if len(name) > _LONGEST_METER_NAME or min(name) < " ":
        message = _(
            "%(name)s cannot be a meter's name. Keep it to one line of at most %(count)s letters, "
            "without tabs or other control characters."
        )
        raise source.error(line, message, name=quoted(name), count=_LONGEST_METER_NAME)


class _Meters:
    """Numbers the meters of a meter column in the order in which they appear."""

    def __init__(self, source: Source) -> None:
        self.numbers: dict[str, int] = {}
        self._source = source
        self._spellings = Vocabulary()
        self._number_by_code: list[int] = []

    def keys(self, batch: Batch, position: int) -> NDArray[np.int32]:
        codes = self._spellings.encode(batch, [position])
        if len(self._spellings.texts) > _MOST_METERS:
            message = _(
                "The file names more than %(count)s meters. Check the meter column, or split it."
            )
            line = self._spellings.line_of(_MOST_METERS)
            raise self._source.error(line, message, count=_MOST_METERS)
        for code in range(len(self._number_by_code), len(self._spellings.texts)):
            name = clean_text(self._spellings.texts[code].as_py())
            check_meter_name(self._source, name, self._spellings.line_of(code))
            self._number_by_code.append(self.numbers.setdefault(name, len(self.numbers)))
        return np.array(self._number_by_code, dtype=np.int32).take(codes)
