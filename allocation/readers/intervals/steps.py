"""The length of the intervals, and stray timestamps brought onto their grid."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from allocation.engine.core.slots import QUARTER_HOUR_S
from allocation.errors import InputError
from allocation.readers.model import STEPS_MINUTES
from allocation.readers.problems import FileReport
from allocation.readers.tables.rows import NO_VALUE, Rows
from allocation.readers.tables.stamps import Stamps
from allocation.text import gettext as _

_STEPS_S = [minutes * 60 for minutes in STEPS_MINUTES]
# One stray stamp makes at most two short distances in a row.
_SHORTEST_RUN = 3
# A few long distances amid short ones are gaps, not another step.
_SHORTEST_COARSE_RUN = 12


class StepRun(NamedTuple):
    """The distances from index `first` up to the next run are multiples of `step_s`."""

    first: int
    step_s: int


def find_step_runs(distances_s: NDArray[np.int64]) -> list[StepRun]:
    """Empty if no two stamps lie one usual step apart."""
    if len(distances_s) and distances_s[0] in _STEPS_S and (distances_s == distances_s[0]).all():
        return [StepRun(0, int(distances_s[0]))]
    firsts = np.flatnonzero(np.diff(distances_s, prepend=0))
    ends = np.append(firsts[1:], len(distances_s))[: len(firsts)]
    steps_s, lengths = distances_s[firsts], ends - firsts
    usual = np.isin(steps_s, _STEPS_S)
    if not usual.any():
        return []
    convincing = usual & (lengths >= _SHORTEST_RUN)
    if not convincing.any():
        return [StepRun(0, _likeliest_step(distances_s, steps_s[usual]))]
    finest = steps_s == steps_s[convincing].min()
    at_an_edge = (firsts == 0) | (ends == len(distances_s))
    runs = np.flatnonzero(convincing & (finest | at_an_edge | (lengths >= _SHORTEST_COARSE_RUN)))

    step_runs = [StepRun(0, int(steps_s[runs[0]]))]
    for change in np.flatnonzero(np.diff(steps_s[runs])):
        old, new = runs[change], runs[change + 1]
        # The coarser step reaches as far into the gaps between the two runs as it fits.
        between = np.arange(ends[old], firsts[new])
        misfits = between[distances_s[between] % max(steps_s[old], steps_s[new]) != 0]
        if steps_s[new] < steps_s[old]:
            first = misfits[0] if len(misfits) else firsts[new]
        else:
            first = misfits[-1] + 1 if len(misfits) else ends[old]
        step_runs.append(StepRun(int(first), int(steps_s[new])))
    return step_runs


def stated_step_runs(
    instants_s: NDArray[np.int64], ends_s: NDArray[np.int64]
) -> list[StepRun] | None:
    """From each row's end, given in two readings. None where the ends cannot be trusted."""
    lengths_s = ends_s - instants_s
    lengths_s = np.where(lengths_s[0] > 0, lengths_s[0], lengths_s[1])
    # An end such as 00:00 of the same date, or one in the hour of a clock change, says nothing.
    fits = np.append(lengths_s[:-1] <= np.diff(instants_s), True)
    known = np.flatnonzero(np.isin(lengths_s, _STEPS_S) & fits)
    if 2 * len(known) <= len(instants_s):
        return None
    firsts = known[np.flatnonzero(np.diff(lengths_s[known], prepend=0))].tolist()
    return [StepRun(first if n else 0, int(lengths_s[first])) for n, first in enumerate(firsts)]


def coarser_step(distances_s: NDArray[np.int64], step_s: int) -> int | None:
    """The step of a column that is only ever filled in every second, third or fourth row."""
    shortest_s = int(distances_s.min(initial=_STEPS_S[-1]))
    if np.count_nonzero(distances_s == shortest_s) < max(_SHORTEST_RUN, len(distances_s) / 2):
        return None
    fits = shortest_s > step_s and shortest_s in _STEPS_S and not (distances_s % shortest_s).any()
    return shortest_s if fits else None


def _likeliest_step(distances_s: NDArray[np.int64], candidates_s: NDArray[np.int64]) -> int:
    if not (distances_s % candidates_s.min()).any():
        return int(candidates_s.min())
    return int(max(np.unique(candidates_s), key=lambda step_s: np.sum(distances_s == step_s)))


_ROWS_PER_STRAY = 20


class Grid:
    def __init__(
        self, report: FileReport, stamps: Stamps, *, stamped_at_end: bool, cumulative: bool
    ) -> None:
        self._report = report
        self._stamps = stamps
        self._stamped_at_end = stamped_at_end
        self._cumulative = cumulative
        self._has_seconds = bool((stamps.earlier_s % 60).any())
        self._moved: list[tuple[int, str, int]] = []
        self._merged: list[tuple[int, str, int]] = []

    def whole_minutes(self, rows: Rows, instants_s: NDArray[np.int64]) -> NDArray[np.int64]:
        if not self._has_seconds:
            return instants_s
        rounded_s = (instants_s + 30) // 60 * 60
        kept_apart = np.diff(rounded_s) > 0
        can_move = np.append(True, kept_apart) & np.append(kept_apart, True)
        self._note(self._moved, rows, np.flatnonzero(can_move & (rounded_s != instants_s)))
        return np.where(can_move, rounded_s, instants_s)

    def align(
        self, rows: Rows, instants_s: NDArray[np.int64], step_s: int, is_power: Sequence[bool]
    ) -> tuple[Rows, NDArray[np.int64]]:
        """A stray moves to the nearest free slot, or else joins the slot in which it lies."""
        phases_s = instants_s - instants_s // step_s * step_s
        counts = np.bincount(phases_s)
        usual_s = int(counts[::QUARTER_HOUR_S].argmax()) * QUARTER_HOUR_S
        if counts[usual_s] == len(instants_s):
            return rows, instants_s
        strays = np.flatnonzero(phases_s != usual_s)
        if len(strays) > max(len(instants_s) > 2, len(instants_s) // _ROWS_PER_STRAY):
            raise self.misfit(rows, int(strays[0]), step_s)

        instants_s = instants_s.copy()
        values = np.array([rows.column(index) for index in range(len(is_power))])
        row_at = {instant_s: index for index, instant_s in enumerate(instants_s.tolist())}
        moved, merged = [], []
        for stray in strays.tolist():
            past_s = int(phases_s[stray] - usual_s) % step_s
            before_s = int(instants_s[stray]) - past_s
            own_s = before_s + step_s * self._stamped_at_end
            nearest_s = before_s + step_s * (2 * past_s > step_s)
            free_s = next((s for s in (nearest_s, own_s) if s not in row_at), None)
            if free_s is not None:
                instants_s[stray], row_at[free_s] = free_s, stray
                moved.append(stray)
                continue
            merged.append(stray)
            if not self._cumulative:
                share = (past_s if self._stamped_at_end else step_s - past_s) / step_s
                _merge(values[:, row_at[own_s]], values[:, stray], is_power, share)
        self._note(self._moved, rows, np.array(moved, dtype=np.intp))
        self._note(self._merged, rows, np.array(merged, dtype=np.intp))
        kept = np.delete(np.arange(len(instants_s)), merged)
        kept = kept[np.argsort(instants_s[kept])]
        return replace(rows, values=values).take(kept), instants_s[kept]

    def misfit(self, rows: Rows, index: int, step_s: int) -> InputError:
        message = _(
            "%(stamp)s does not fit readings that come every %(minutes)s minutes from the "
            "full hour. Correct the time, or remove the row."
        )
        stamp = self._stamps.shown(int(rows.stamp_codes[index]))
        line = int(rows.lines[index])
        return self._report.error(line, message, code="off_grid", stamp=stamp, minutes=step_s // 60)

    def warn(self) -> None:
        moved = _(
            "%(stamp)s is slightly off the regular times and was moved onto them. Rows like "
            "this: %(count)s."
        )
        merged = _(
            "%(stamp)s is an extra row between the regular times. Its energy counts towards the "
            "interval in which it lies. Rows like this: %(count)s."
        )
        for notes, message, code in (
            (self._moved, moved, "stamps_moved"),
            (self._merged, merged, "rows_merged"),
        ):
            if notes:
                line, stamp, _count = min(notes)
                self._report.warn(
                    line, message, code=code, stamp=stamp, count=sum(n[2] for n in notes)
                )

    def _note(self, notes: list[tuple[int, str, int]], rows: Rows, at: NDArray[np.intp]) -> None:
        if len(at):
            stamp = self._stamps.shown(int(rows.stamp_codes[at[0]]))
            notes.append((int(rows.lines[at[0]]), stamp, len(at)))


def _merge(
    into: NDArray[np.int64], extra: NDArray[np.int64], is_power: Sequence[bool], share: float
) -> None:
    """Energies add up. A power counts for the `share` of the interval for which it held."""
    for column in np.flatnonzero(extra != NO_VALUE).tolist():
        if into[column] == NO_VALUE:
            into[column] = extra[column]
        elif is_power[column]:
            into[column] += round(share * (extra[column] - into[column]))
        else:
            into[column] += extra[column]
