"""A register's running total to the energy of each interval."""

import numpy as np
from numpy.typing import NDArray

from allocation.engine.core.series import MILLI_WH_PER_KWH, Quality
from allocation.readers.problems import FileReport
from allocation.readers.tables.rows import NO_VALUE
from allocation.text import gettext as _

# A rise is a leap to another meter's total if it is beyond both of these.
_LEAP_KW = 100
_LEAP_TIMES_USUAL = 100


def register_energies(
    report: FileReport,
    lines: NDArray[np.int32],
    instants_s: NDArray[np.int64],
    totals: NDArray[np.int64],
    flags: NDArray[np.uint8],
    edges_s: NDArray[np.int64],
) -> tuple[NDArray[np.int64], NDArray[np.uint8]]:
    """Milliwatt-hours and quality between each two `edges_s`, which include all `instants_s`.

    The rise across a gap is spread evenly and marked. Across a reset it is unknown.
    """
    energies = np.full(len(edges_s) - 1, NO_VALUE)
    quality = np.full(len(energies), Quality.MISSING, dtype=np.uint8)
    kept = np.flatnonzero(totals != NO_VALUE)
    for find_faults in (_stand_in_zeros, _outliers):
        if len(kept) > 1 and (faults := find_faults(instants_s[kept], totals[kept])).any():
            message = _("Meter readings that do not fit the running total were ignored: %(count)s.")
            line = int(lines[kept[faults.argmax()]])
            report.warn(line, message, code="register_outliers", count=int(faults.sum()))
            kept = kept[~faults]
    if len(kept) < 2:
        return energies, quality

    instants_s, totals, lines, flags = instants_s[kept], totals[kept], lines[kept], flags[kept]
    rises, spans_s = np.diff(totals), np.diff(instants_s)
    is_break = (rises < 0) | _leaps(rises, spans_s)
    edge_of = np.searchsorted(edges_s, instants_s)
    slots, covered = np.diff(edge_of), slice(edge_of[0], edge_of[-1])
    is_gap = (slots > 1) & (rises > 0) & ~is_break
    running = np.append(0, np.cumsum(np.where(is_break, 0, rises)))
    at_edges = np.interp(edges_s[edge_of[0] : edge_of[-1] + 1], instants_s, running)
    spread = np.diff(np.rint(at_edges).astype(np.int64))
    energies[covered] = np.where(is_break.repeat(slots), NO_VALUE, spread)
    certainty = np.where(is_gap, Quality.INTERPOLATED, np.maximum(flags[:-1], flags[1:]))
    quality[covered] = np.where(is_break, Quality.MISSING, certainty).repeat(slots)

    reset = _(
        "The running total starts anew, as after a reset or a change of meter. The energy since "
        "the reading before is missing. Places like this: %(count)s."
    )
    gap = _(
        "Readings are absent before this one. The rise of the running total was spread evenly "
        "over the gap and marked as an estimate. Gaps like this: %(count)s."
    )
    for found, message, code in ((is_break, reset, "register_reset"), (is_gap, gap, "gap_spread")):
        if found.any():
            report.warn(int(lines[found.argmax() + 1]), message, code=code, count=int(found.sum()))
    return energies, quality


def _leaps(rises: NDArray[np.int64], spans_s: NDArray[np.int64]) -> NDArray[np.bool_]:
    kw = rises / MILLI_WH_PER_KWH * 3600 / spans_s
    rising = kw[kw > 0]
    usual_kw = np.quantile(rising, 0.75, method="lower") if len(rising) else 0
    if len(rising) == 1 and len(kw) > 2:
        usual_kw = 0
    return np.asarray(kw > max(_LEAP_KW, _LEAP_TIMES_USUAL * usual_kw))


def _stand_in_zeros(instants_s: NDArray[np.int64], totals: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Zeros that mean "no data", unlike those from which a new register starts to count."""
    is_zero = totals == 0
    faults = np.zeros(len(totals), dtype=bool)
    leaps = _leaps(np.diff(totals), np.diff(instants_s))
    bounds = np.flatnonzero(np.diff(is_zero, prepend=False, append=False))
    for first, end in bounds.reshape(-1, 2).tolist():
        if end == len(totals):
            faults[first:] = first > 0
        else:
            faults[first:end] = leaps[end - 1] or (first > 0 and totals[end] >= totals[first - 1])
    return faults


def _outliers(_instants_s: NDArray[np.int64], totals: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Dips and spikes, after which the total carries on from where it was."""
    faults = np.zeros(len(totals), dtype=bool)
    for fall in (np.flatnonzero(np.diff(totals) < 0) + 1).tolist():
        before, after = totals[fall - 1], totals[fall : fall + 100]
        if faults[fall - 1]:
            continue
        back = int((after >= before).argmax())
        # A register that was reset climbs back in small steps; one that dipped, in a single one.
        if back and after[back] - after[back - 1] > after[back - 1] - after[0]:
            faults[fall : fall + back] = True
        elif fall > 1 and totals[fall - 2] <= after[0] and totals[fall - 2] > 0:
            faults[fall - 1] = True
    return faults
