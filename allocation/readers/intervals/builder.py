"""The one series builder: a meter's rows, in any order, to series of equal slots."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from allocation.engine.core.series import Direction, Quality, Series
from allocation.engine.core.slots import DAY_S
from allocation.errors import InputError
from allocation.readers import limits
from allocation.readers.intervals.ordering import place_rows, rows_in_order_once
from allocation.readers.intervals.registers import register_energies
from allocation.readers.intervals.steps import (
    Grid,
    StepRun,
    coarser_step,
    find_step_runs,
    stated_step_runs,
)
from allocation.readers.problems import Choice, Clarification, no_readings
from allocation.readers.tables.energies import (
    METER_WARNINGS,
    Channel,
    power_to_energy,
    shown_meter,
    warn_about_meters,
)
from allocation.readers.tables.rows import NO_VALUE, Rows, add_columns, join_rows
from allocation.readers.tables.stamps import Stamps
from allocation.readers.text.source import Source
from allocation.text import gettext as _

_OPPOSITE = {Direction.IMPORT: Direction.EXPORT, Direction.EXPORT: Direction.IMPORT}


class _Part(NamedTuple):
    """Rows on one grid."""

    rows: Rows
    stamps_s: NDArray[np.int64]
    step_s: int


class SeriesBuilder:
    def __init__(
        self,
        source: Source,
        stamps: Stamps,
        *,
        stamped_at_end: bool,
        cumulative: bool = False,
        ends: Stamps | None = None,
        fallback_step_minutes: int | None = None,
    ) -> None:
        self._source = source
        self._stamps = stamps
        # A register's reading holds at its stamp.
        self._stamped_at_end = stamped_at_end and not cumulative
        self._cumulative = cumulative
        self._ends = ends
        self._fallback_step_minutes = fallback_step_minutes
        self._grid = Grid(
            source, stamps, stamped_at_end=self._stamped_at_end, cumulative=cumulative
        )
        self._series: list[Series] = []
        self._without_step: list[tuple[Rows, NDArray[np.int64], Sequence[Channel]]] = []
        self._repeated_rows = 0
        self._missing_slots = 0
        self._seen: dict[str | None, None] = {}
        # The meters that each of `METER_WARNINGS` is about.
        self._noted: dict[str, list[str | None]] = defaultdict(list)

    def add(self, rows: Rows, channels: Sequence[Channel]) -> None:
        """Take all the rows of one meter, or of several meters that share their rows."""
        self._seen |= dict.fromkeys(channel.meter for channel in channels)
        if self._cumulative:
            rows = self._register_rows(rows, channels)
        rows, instants_s = place_rows(
            self._source, rows, self._stamps, stamped_at_end=self._stamped_at_end
        )
        if not (instants_s[1:] > instants_s[:-1]).all():
            count = len(instants_s)
            rows, instants_s = rows_in_order_once(
                self._source, self._stamps, rows, instants_s, channels
            )
            self._repeated_rows += count - len(instants_s)
        if rows.is_empty().all():
            return
        instants_s = self._grid.whole_minutes(rows, instants_s)
        distances_s = np.diff(instants_s)
        self._refuse_stray_date(rows, distances_s)
        if runs := self._stated_runs(rows, instants_s) or find_step_runs(distances_s):
            self._build(rows, instants_s, channels, runs)
        else:
            self._without_step.append((rows, instants_s, channels))

    def finish(self) -> list[Series]:
        steps_s = {series.step_s for series in self._series}
        for rows, instants_s, channels in self._without_step:
            step_s = self._borrowed_step(rows, steps_s)
            self._build(rows, instants_s, channels, [StepRun(0, step_s)])
        if not self._series:
            raise no_readings(self._source)
        self._warn()
        rank = {meter: index for index, meter in enumerate(self._seen)}
        self._series.sort(
            key=lambda s: (rank[s.meter], list(Direction).index(s.direction), s.start_s)
        )
        self._refuse_overlap()
        return self._series

    def _register_rows(self, rows: Rows, channels: Sequence[Channel]) -> Rows:
        if any(channel.is_power for channel in channels):
            message = _("A running total cannot be in W or kW. Check the unit of the values.")
            raise self._source.error(None, message, code="cumulative_power")
        # The next reading includes whatever stands in the hour that the clocks skipped.
        return rows.take(np.flatnonzero(~self._stamps.skipped.take(rows.stamp_codes)))

    def _stated_runs(self, rows: Rows, instants_s: NDArray[np.int64]) -> list[StepRun] | None:
        if self._ends is None or rows.end_codes is None:
            return None
        ends_s = np.array([self._ends.earlier_s, self._ends.later_s])[:, rows.end_codes]
        if (ends_s[0] - instants_s >= DAY_S - 3600).all():
            raise self._unusual_interval(rows)
        return stated_step_runs(instants_s, ends_s)

    def _refuse_overlap(self) -> None:
        for one, other in pairwise(self._series):
            is_same = (one.meter, one.direction) == (other.meter, other.direction)
            if is_same and other.start_s < one.end_s:
                message = _(
                    "Meter %(meter)s has two sets of readings for the same time, such as power "
                    "and energy. Remove one of them."
                )
                raise self._source.error(
                    None, message, code="overlapping_readings", meter=shown_meter(one.meter)
                )

    def _place(self, rows: Rows, index: int) -> tuple[int, str]:
        return int(rows.lines[index]), self._stamps.shown(int(rows.stamp_codes[index]))

    def _refuse_stray_date(self, rows: Rows, distances_s: NDArray[np.int64]) -> None:
        if distances_s.max(initial=0) > limits.GAP_YEARS * 366 * DAY_S:
            gap = int(distances_s.argmax())
            line, stamp = self._place(rows, gap if gap < len(distances_s) // 2 else gap + 1)
            message = _(
                "%(stamp)s lies more than %(years)s years from the other readings. Correct the "
                "date, or split the file."
            )
            raise self._source.error(
                line, message, code="stray_date", stamp=stamp, years=limits.GAP_YEARS
            )

    def _borrowed_step(self, rows: Rows, other_steps_s: set[int]) -> int:
        if self._source.options.step_minutes:
            return int(self._source.options.step_minutes) * 60
        hours = np.unique(self._stamps.earlier_s[rows.stamp_codes] // 3600)
        is_daily = len(hours) > 1 and np.diff(hours).min() >= 23
        if len(rows.lines) > 3 or (is_daily and self._fallback_step_minutes):
            raise self._unusual_interval(rows)
        if self._fallback_step_minutes:
            return self._fallback_step_minutes * 60
        line, stamp = self._place(rows, min(1, len(rows.lines) - 1))
        if len(other_steps_s) == 1:
            return min(other_steps_s)
        choices = [Choice(n, _("%(count)s minutes") % {"count": n}) for n in (5, 10, 15, 30, 60)]
        question = Clarification(
            "step_minutes", _("How many minutes does one reading cover?"), choices
        )
        message = _("There are too few readings around %(stamp)s to show their interval.")
        raise self._source.ask(question, line, message, stamp=stamp)

    def _unusual_interval(self, rows: Rows) -> InputError:
        line, stamp = self._place(rows, min(1, len(rows.lines) - 1))
        message = _(
            "The readings around %(stamp)s are not a usual interval apart. Export them for "
            "every 5, 10, 15, 30 or 60 minutes."
        )
        return self._source.error(line, message, code="unusual_interval", stamp=stamp)

    def _build(
        self,
        rows: Rows,
        instants_s: NDArray[np.int64],
        channels: Sequence[Channel],
        runs: list[StepRun],
    ) -> None:
        if len(runs) > 1:
            self._noted["step_changes"] += [channel.meter for channel in channels]
        parts = self._aligned_parts(rows, instants_s, channels, runs)
        flows = defaultdict(list)
        for index, channel in enumerate(channels):
            flows[channel.meter, channel.direction].append(index)
        for indices in flows.values():
            if self._cumulative:
                self._fill_from_registers(channels[indices[0]], indices, parts)
            else:
                self._fill_from_intervals({index: channels[index] for index in indices}, parts)

    def _aligned_parts(
        self,
        rows: Rows,
        instants_s: NDArray[np.int64],
        channels: Sequence[Channel],
        runs: list[StepRun],
    ) -> list[_Part]:
        # The distance to the next stamp measures a row's interval; with end stamps, the next row's.
        cuts = [0, *(s.first + self._stamped_at_end for s in runs[1:]), len(instants_s)]
        is_power = [channel.is_power for channel in channels]
        parts = []
        for (first, end), (_first, step_s) in zip(pairwise(cuts), runs, strict=True):
            some = slice(first, end)
            aligned = self._grid.align(rows.take(some), instants_s[some], step_s, is_power)
            parts.append(_Part(*aligned, step_s))
        # Where the step changes, the outermost interval must not reach into its neighbour.
        for earlier, later in pairwise(parts):
            outer, index = (later, 0) if self._stamped_at_end else (earlier, -1)
            if later.stamps_s[0] - earlier.stamps_s[-1] < outer.step_s:
                raise self._grid.misfit(outer.rows, index, outer.step_s)
        return parts

    def _fill_from_intervals(self, channels: dict[int, Channel], parts: list[_Part]) -> None:
        channel = next(iter(channels.values()))
        for rows, stamps_s, step_s in parts:
            columns = [rows.column(index) for index in channels]
            filled = np.logical_or.reduce([column != NO_VALUE for column in columns])
            may_be_coarser = len(parts) == 1 and self._ends is None and not filled.all()
            if may_be_coarser and (own_step_s := coarser_step(np.diff(stamps_s[filled]), step_s)):
                self._noted["coarser_step"].append(channel.meter)
                rows, columns = rows.take(np.flatnonzero(filled)), [c[filled] for c in columns]
                stamps_s, step_s = stamps_s[filled], own_step_s
            energies = [
                power_to_energy(column, step_s) if one.is_power else column
                for column, one in zip(columns, channels.values(), strict=True)
            ]
            values, quality = add_columns(energies, [rows.quality(index) for index in channels])
            self._fill(channel, stamps_s, values, quality, step_s)

    def _fill_from_registers(
        self, channel: Channel, indices: list[int], parts: list[_Part]
    ) -> None:
        rows = join_rows([part.rows for part in parts])
        instants_s = np.concatenate([part.stamps_s for part in parts])
        ends_s = [*(part.stamps_s[0] for part in parts[1:]), instants_s[-1]]
        grids = [np.arange(p.stamps_s[0], e, p.step_s) for p, e in zip(parts, ends_s, strict=True)]
        edges_s = np.concatenate([*grids, instants_s[-1:]])
        self._count_absent(channel, len(edges_s) - len(instants_s))
        registers = [
            register_energies(
                self._source, rows.lines, instants_s, totals, rows.quality(i), edges_s
            )
            for i in indices
            if ((totals := rows.column(i)) != NO_VALUE).any()
        ]
        if not registers:
            return
        energies, qualities = zip(*registers, strict=True)
        values, quality = add_columns(energies, qualities)
        # Unlike an empty tariff column, an unknown register may well have counted something.
        values[np.maximum.reduce(qualities) == Quality.MISSING] = NO_VALUE
        first = 0
        for part, grid in zip(parts, grids, strict=True):
            some = slice(first, first := first + len(grid))
            self._fill(channel, grid, values[some], quality[some], part.step_s)

    def _fill(
        self,
        channel: Channel,
        stamps_s: NDArray[np.int64],
        values: NDArray[np.int64],
        quality: NDArray[np.uint8],
        step_s: int,
    ) -> None:
        filled = values != NO_VALUE
        if not filled.any():
            return
        slots = int(stamps_s[-1] - stamps_s[0]) // step_s + 1
        if slots > np.count_nonzero(filled):
            self._noted["gaps"].append(channel.meter)
            self._count_absent(channel, slots - len(values))
            positions = (stamps_s[filled] - stamps_s[0]) // step_s
            known = values[filled], quality[filled]
            values = np.zeros(slots, dtype=np.int64)
            quality = np.full(slots, Quality.MISSING, dtype=np.uint8)
            values[positions], quality[positions] = known
        start_s = int(stamps_s[0]) - (step_s if self._stamped_at_end else 0)
        flows = {channel.direction: values}
        if channel.signed:
            flows[channel.direction] = np.maximum(values, 0)
            flows[_OPPOSITE[channel.direction]] = np.maximum(-values, 0)
        for direction, milli_wh in flows.items():
            self._series.append(
                Series(channel.meter, direction, start_s, step_s, milli_wh, quality.copy())
            )

    def _count_absent(self, channel: Channel, absent_rows: int) -> None:
        self._missing_slots += absent_rows
        if self._missing_slots > limits.MISSING_SLOTS:
            message = _(
                "The gaps between the readings, such as those of meter %(meter)s, are too long to "
                "hold. Look for a wrong year, or split the file at the gap."
            )
            raise self._source.error(
                None, message, code="gaps_too_long", meter=shown_meter(channel.meter)
            )

    def _warn(self) -> None:
        self._grid.warn()
        if self._repeated_rows:
            message = _("Rows that repeat another row were counted once: %(count)s.")
            self._source.warn(None, message, code="repeated_rows", count=self._repeated_rows)
        with_values = {series.meter for series in self._series}
        self._noted["meters_without_readings"] = [m for m in self._seen if m not in with_values]
        for code in METER_WARNINGS:
            warn_about_meters(self._source, code, self._noted[code])
