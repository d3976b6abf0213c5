"""The one series builder: a meter's rows, in any order, to series of equal slots."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from allocation.engine.series import MILLI_WH_PER_KWH, Direction, Quality, Series
from allocation.readers.clock_changes import place_rows
from allocation.readers.problems import Choice, Question, quoted
from allocation.readers.rows import NO_VALUE, Rows
from allocation.readers.source import Source
from allocation.readers.stamps import DAY_S, Stamps
from allocation.readers.steps import Stretch, coarser_step, find_stretches
from allocation.text import gettext as _

_LONGEST_GAP_YEARS = 5
_MOST_MISSING_SLOTS = 50_000_000
_METERS_NAMED = 5
# Every time zone's hours begin on a quarter hour of UTC.
_ZONE_GRID_S = 900
_OPPOSITE = {Direction.IMPORT: Direction.EXPORT, Direction.EXPORT: Direction.IMPORT}


@dataclass(frozen=True)
class Channel:
    """What a value column measures. If `signed`, a negative value flows the other way."""

    meter: str | None
    direction: Direction
    signed: bool = False


class SeriesBuilder:
    def __init__(self, source: Source, stamps: Stamps, *, stamped_at_end: bool) -> None:
        self._source = source
        self._stamps = stamps
        self._stamped_at_end = stamped_at_end
        self._series: list[Series] = []
        self._without_step: list[tuple[Rows, NDArray[np.int64], Sequence[Channel]]] = []
        self._repeated_rows = 0
        self._missing_slots = 0
        self._seen: dict[str | None, None] = {}
        self._with_gaps: dict[str | None, None] = {}
        self._with_step_change: dict[str | None, None] = {}
        self._with_coarser_step: dict[str | None, None] = {}

    def add(self, rows: Rows, channels: Sequence[Channel]) -> None:
        """Take all the rows of one meter, or of several meters that share their rows."""
        self._seen |= dict.fromkeys(channel.meter for channel in channels)
        rows, instants_s = place_rows(self._source, rows, self._stamps)
        if not (instants_s[1:] > instants_s[:-1]).all():
            rows, instants_s = self._in_order_once(rows, instants_s, channels)
        if rows.is_empty().all():
            return
        distances_s = np.diff(instants_s)
        self._refuse_stray_date(rows, distances_s)
        if stretches := find_stretches(distances_s):
            self._build(rows, instants_s, channels, stretches)
        else:
            self._without_step.append((rows, instants_s, channels))

    def finish(self) -> list[Series]:
        steps_s = {series.step_s for series in self._series}
        for rows, instants_s, channels in self._without_step:
            step_s = self._borrowed_step(rows, steps_s)
            self._build(rows, instants_s, channels, [Stretch(0, step_s)])
        if not self._series:
            message = _("The file holds no readings. Check the period that was exported.")
            raise self._source.error(None, message)
        self._warn()
        rank = {meter: index for index, meter in enumerate(self._seen)}
        return sorted(
            self._series, key=lambda s: (rank[s.meter], s.direction != Direction.IMPORT, s.start_s)
        )

    def _place(self, rows: Rows, index: int) -> tuple[int, str]:
        return int(rows.lines[index]), self._stamps.shown(int(rows.stamp_codes[index]))

    def _in_order_once(
        self, rows: Rows, instants_s: NDArray[np.int64], channels: Sequence[Channel]
    ) -> tuple[Rows, NDArray[np.int64]]:
        order = np.argsort(instants_s, kind="stable")
        rows, instants_s = rows.take(order), instants_s[order]
        firsts = np.flatnonzero(np.diff(instants_s, prepend=0))
        if len(firsts) == len(instants_s):
            return rows, instants_s
        for index, channel in enumerate(channels):
            self._refuse_conflict(rows, instants_s, rows.column(index), channel)
        self._repeated_rows += len(instants_s) - len(firsts)
        # An empty cell is the lowest number, so a value wins over it.
        values = np.maximum.reduceat(rows.values, firsts, axis=1)
        return Rows(rows.lines[firsts], rows.stamp_codes[firsts], values), instants_s[firsts]

    def _refuse_conflict(
        self, rows: Rows, instants_s: NDArray[np.int64], values: NDArray[np.int64], channel: Channel
    ) -> None:
        filled = np.flatnonzero(values != NO_VALUE)
        clashes = (np.diff(instants_s[filled]) == 0) & (np.diff(values[filled]) != 0)
        if clashes.any():
            one, other = sorted(filled[clashes.argmax() :][:2], key=lambda i: rows.lines[i])
            line, stamp = self._place(rows, other)
            message = _(
                "Meter %(meter)s has %(value)s kWh at %(stamp)s, but line %(other_line)s gives "
                "%(other_value)s kWh for the same time. Remove the row that is wrong."
            )
            if channel.meter is None:
                message = _(
                    "There are two values for %(stamp)s: %(value)s kWh here and %(other_value)s "
                    "kWh on line %(other_line)s. Remove the row that is wrong or, if they are of "
                    "different meters, add a column that names the meter."
                )
            raise self._source.error(
                line,
                message,
                meter=_meter_name(channel.meter),
                stamp=stamp,
                value=values[other] / MILLI_WH_PER_KWH,
                other_value=values[one] / MILLI_WH_PER_KWH,
                other_line=rows.lines[one],
            )

    def _refuse_stray_date(self, rows: Rows, distances_s: NDArray[np.int64]) -> None:
        if distances_s.max(initial=0) > _LONGEST_GAP_YEARS * 366 * DAY_S:
            gap = int(distances_s.argmax())
            line, stamp = self._place(rows, gap if gap < len(distances_s) // 2 else gap + 1)
            message = _(
                "%(stamp)s lies more than %(years)s years from the other readings. Correct the "
                "date, or split the file."
            )
            raise self._source.error(line, message, stamp=stamp, years=_LONGEST_GAP_YEARS)

    def _borrowed_step(self, rows: Rows, other_steps_s: set[int]) -> int:
        if self._source.options.step_minutes:
            return int(self._source.options.step_minutes) * 60
        line, stamp = self._place(rows, min(1, len(rows.lines) - 1))
        if len(rows.lines) > 3:
            message = _(
                "The readings around %(stamp)s are not a usual interval apart. Export them for "
                "every 5, 10, 15, 30 or 60 minutes."
            )
            raise self._source.error(line, message, stamp=stamp)
        if len(other_steps_s) == 1:
            return min(other_steps_s)
        choices = [Choice(n, _("%(count)s minutes") % {"count": n}) for n in (5, 10, 15, 30, 60)]
        question = Question("step_minutes", _("How many minutes does one reading cover?"), choices)
        message = _("There are too few readings around %(stamp)s to show their interval.")
        raise self._source.ask(question, line, message, stamp=stamp)

    def _build(
        self,
        rows: Rows,
        instants_s: NDArray[np.int64],
        channels: Sequence[Channel],
        stretches: list[Stretch],
    ) -> None:
        # The distance to the next stamp measures a row's interval; with end stamps, the next row's.
        cuts = [0, *(s.first + self._stamped_at_end for s in stretches[1:]), len(instants_s)]
        if len(stretches) > 1:
            self._with_step_change |= dict.fromkeys(channel.meter for channel in channels)
        for (first, end), (_first, step_s) in zip(pairwise(cuts), stretches, strict=True):
            part = slice(first, end)
            self._refuse_off_grid(rows, instants_s, part, step_s)
            for index, channel in enumerate(channels):
                stamps_s, values = instants_s[part], rows.column(index, part)
                own_step_s = step_s
                if len(stretches) == 1 and not (filled := values != NO_VALUE).all():
                    own_step_s = coarser_step(np.diff(stamps_s[filled]), step_s) or step_s
                if own_step_s != step_s:
                    self._with_coarser_step[channel.meter] = None
                    stamps_s, values = stamps_s[filled], values[filled]
                self._fill(channel, stamps_s, values, own_step_s)

    def _refuse_off_grid(
        self, rows: Rows, instants_s: NDArray[np.int64], part: slice, step_s: int
    ) -> None:
        part_s = instants_s[part]
        phases_s = part_s - part_s // step_s * step_s
        usual_s = int(np.bincount(phases_s).argmax())
        off_grid = (phases_s != usual_s) | bool(usual_s % _ZONE_GRID_S)
        # Where the step changes, the outermost interval must not reach into its neighbour.
        if self._stamped_at_end and part.start:
            off_grid[0] |= part_s[0] - instants_s[part.start - 1] < step_s
        elif not self._stamped_at_end and part.stop < len(instants_s):
            off_grid[-1] |= instants_s[part.stop] - part_s[-1] < step_s
        if off_grid.any():
            line, stamp = self._place(rows, part.start + int(off_grid.argmax()))
            message = _(
                "%(stamp)s does not fit readings that come every %(minutes)s minutes from the "
                "full hour. Correct the time, or remove the row."
            )
            raise self._source.error(line, message, stamp=stamp, minutes=step_s // 60)

    def _fill(
        self, channel: Channel, stamps_s: NDArray[np.int64], values: NDArray[np.int64], step_s: int
    ) -> None:
        filled = values != NO_VALUE
        if not filled.any():
            return
        slots = int(stamps_s[-1] - stamps_s[0]) // step_s + 1
        quality = np.zeros(len(values), dtype=np.uint8)
        if slots > np.count_nonzero(filled):
            self._count_missing(channel, slots - len(values))
            positions, measured = (stamps_s[filled] - stamps_s[0]) // step_s, values[filled]
            values = np.zeros(slots, dtype=np.int64)
            quality = np.full(slots, Quality.MISSING, dtype=np.uint8)
            values[positions], quality[positions] = measured, Quality.MEASURED
        start_s = int(stamps_s[0]) - (step_s if self._stamped_at_end else 0)
        flows = {channel.direction: values}
        if channel.signed:
            flows[channel.direction] = np.maximum(values, 0)
            flows[_OPPOSITE[channel.direction]] = np.maximum(-values, 0)
        for direction, milli_wh in flows.items():
            self._series.append(
                Series(channel.meter, direction, start_s, step_s, milli_wh, quality.copy())
            )

    def _count_missing(self, channel: Channel, absent_rows: int) -> None:
        self._with_gaps[channel.meter] = None
        self._missing_slots += absent_rows
        if self._missing_slots > _MOST_MISSING_SLOTS:
            message = _(
                "The gaps between the readings, such as those of meter %(meter)s, are too long to "
                "hold. Look for a wrong year, or split the file at the gap."
            )
            raise self._source.error(None, message, meter=_meter_name(channel.meter))

    def _warn(self) -> None:
        if self._repeated_rows:
            message = _("Rows that repeat another row were counted once: %(count)s.")
            self._source.warn(None, message, count=self._repeated_rows)
        with_values = {series.meter for series in self._series}
        for meters, message in (
            (self._with_gaps, _("Some readings are missing for %(meters)s.")),
            (self._with_step_change, _("The length of the intervals changes for %(meters)s.")),
            (
                self._with_coarser_step,
                _("Regular empty cells were read as longer intervals for %(meters)s."),
            ),
            (
                [meter for meter in self._seen if meter not in with_values],
                _("There are no readings at all for %(meters)s."),
            ),
        ):
            if names := [_meter_name(meter) for meter in meters]:
                more = ["…"] if len(names) > _METERS_NAMED else []
                self._source.warn(None, message, meters=", ".join(names[:_METERS_NAMED] + more))


def _meter_name(meter: str | None) -> str:
    return _("(no name)") if meter is None else quoted(meter)
