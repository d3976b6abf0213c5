"""e-distribuzione (Italy): a row for each day, with a column for each quarter hour."""

import re

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from allocation.engine.core.series import MILLI_WH_PER_KWH, Series
from allocation.readers.intervals.builder import SeriesBuilder
from allocation.readers.layouts.profile import Operator, assumed_direction
from allocation.readers.names import Column
from allocation.readers.tables.energies import Channel, Energies
from allocation.readers.tables.rows import NO_VALUE, Rows, add_columns, widen
from allocation.readers.tables.stamps import Stamps, parse_stamps, preferring_day_first
from allocation.readers.tables.table import Batch, Table, clean, find_table, split_rows
from allocation.readers.text.source import Source
from allocation.text import gettext as _
from allocation.text import gettext_noop, grouped

_QUARTER = re.compile(r"\d\d?[:.]\d\d ?[-–] ?\d\d?[:.]\d\d")
_STEP_S = 900
_SHORT_DAY, _DAY, _LONG_DAY = 92, 96, 100
# The clocks change at 02:00 in spring, and an hour later in autumn.
_TWO, _THREE, _FOUR = 8, 12, 16
_MOST_DAYS = 20_000


class _DayRows(Operator):
    def is_header(self, titles: list[str]) -> bool:
        labels = [title for title in titles[1:] if _QUARTER.fullmatch(title)]
        return bool(self.stamp[0].positions(titles[:1])) and len(labels) in (_DAY, _LONG_DAY)

    def read(self, source: Source) -> list[Series]:
        table = find_table(source, self.is_header)
        assert table
        batch = _days(table)
        energies = Energies(table, [*range(1, _LONG_DAY + 1)], [batch], may_group_thousands=False)
        values = widen(energies.read(batch, np.array(MILLI_WH_PER_KWH))).T
        days = preferring_day_first(parse_stamps)(
            source, clean(batch.columns[0]), lambda at: int(batch.lines[at]), self.timezone
        )
        counts = np.where(days.day_end_s, (days.day_end_s - days.earlier_s) // _STEP_S, 0)
        slots = [_slots(source, *day) for day in zip(batch.lines, values, counts, strict=True)]
        starts_s = np.concatenate(
            [s + _STEP_S * np.arange(n) for s, n in zip(days.earlier_s, counts, strict=True)]
        )
        texts = days.texts.take(np.arange(len(counts)).repeat(counts))
        stamps = Stamps(texts, starts_s, starts_s, starts_s < 0, np.zeros_like(starts_s))
        codes = np.arange(len(starts_s), dtype=np.int32)
        builder = SeriesBuilder(source, stamps, stamped_at_end=False)
        builder.add(
            Rows(batch.lines.repeat(counts), codes, np.concatenate(slots)[np.newaxis]),
            [Channel(source.options.meter, assumed_direction(source))],
        )
        return builder.finish()


def _days(table: Table) -> Batch:
    """The day that has 25 hours may be wider than the header."""
    source, lines = table.source, []
    rows: list[list[str]] = []
    for line, cells in split_rows(source, table.separator):
        if line > table.header_line and cells[0] != table.titles[0]:
            if any(cells[_LONG_DAY + 1 :]):
                raise _misfit(source, line)
            if len(rows) == _MOST_DAYS:
                message = _("The file has more than %(count)s days. Split it by period.")
                raise source.error(line, message, code="too_many_rows", count=grouped(_MOST_DAYS))
            lines.append(line)
            rows.append((cells + [""] * _LONG_DAY)[: _LONG_DAY + 1])
    if not rows:
        raise table.no_rows()
    return Batch(np.array(lines, np.int32), [pa.array(cells) for cells in zip(*rows, strict=True)])


def _slots(source: Source, line: int, values: NDArray[np.int64], count: int) -> NDArray[np.int64]:
    """One value for each quarter hour that the day really has."""
    used = len(np.trim_zeros(values != NO_VALUE, "b"))
    if not count or (values[max(count, _DAY) :] > 0).any():
        raise _misfit(source, line)
    if count == _LONG_DAY and used <= _DAY:
        return np.insert(values[:_DAY], _THREE, [NO_VALUE] * 4)
    skipped = values[_TWO:_THREE]
    if count == _SHORT_DAY and (values[_SHORT_DAY:] > 0).any() | (skipped <= 0).all():
        if (skipped > 0).any():
            message = _("Values in the hour that the clocks skipped were added to the next hour.")
            source.warn(line, message, code="skipped_hour_added")
            flags = [np.zeros(4, np.uint8)] * 2
            values[_THREE:_FOUR] = add_columns([skipped, values[_THREE:_FOUR]], flags)[0]
        if used > _SHORT_DAY or (skipped == NO_VALUE).all():
            return np.delete(values[:_DAY], slice(_TWO, _THREE))
    return values[:count]


def _misfit(source: Source, line: int) -> Exception:
    message = _("The row is not a date with a value for each of its quarter hours. Correct it.")
    return source.error(line, message, code="invalid_day_row")


FORMATS = [
    _DayRows(
        id="e-distribuzione",
        label=gettext_noop("e-distribuzione (Italy)"),
        stamp=[Column("Giorno")],
        timezone="Europe/Rome",
    )
]
