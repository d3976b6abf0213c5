"""Telling the length of the intervals from the distances between their timestamps."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from allocation.readers.model import STEPS_MINUTES

_STEPS_S = [minutes * 60 for minutes in STEPS_MINUTES]
# One stray stamp makes at most two short distances in a row.
_SHORTEST_RUN = 3
# A few long distances amid short ones are gaps, not another step.
_SHORTEST_COARSE_RUN = 12


class Stretch(NamedTuple):
    """The distances from index `first` up to the next stretch are multiples of `step_s`."""

    first: int
    step_s: int


def find_stretches(distances_s: NDArray[np.int64]) -> list[Stretch]:
    """Empty if no two stamps lie one usual step apart."""
    if len(distances_s) and distances_s[0] in _STEPS_S and (distances_s == distances_s[0]).all():
        return [Stretch(0, int(distances_s[0]))]
    firsts = np.flatnonzero(np.diff(distances_s, prepend=0))
    ends = np.append(firsts[1:], len(distances_s))[: len(firsts)]
    steps_s, lengths = distances_s[firsts], ends - firsts
    usual = np.isin(steps_s, _STEPS_S)
    if not usual.any():
        return []
    convincing = usual & (lengths >= _SHORTEST_RUN)
    if not convincing.any():
        return [Stretch(0, _likeliest_step(distances_s, steps_s[usual]))]
    finest = steps_s == steps_s[convincing].min()
    at_an_edge = (firsts == 0) | (ends == len(distances_s))
    runs = np.flatnonzero(convincing & (finest | at_an_edge | (lengths >= _SHORTEST_COARSE_RUN)))

    stretches = [Stretch(0, int(steps_s[runs[0]]))]
    for change in np.flatnonzero(np.diff(steps_s[runs])):
        old, new = runs[change], runs[change + 1]
        # The coarser step reaches as far into the gaps between the two runs as it fits.
        between = np.arange(ends[old], firsts[new])
        misfits = between[distances_s[between] % max(steps_s[old], steps_s[new]) != 0]
        if steps_s[new] < steps_s[old]:
            first = misfits[0] if len(misfits) else firsts[new]
        else:
            first = misfits[-1] + 1 if len(misfits) else ends[old]
        stretches.append(Stretch(int(first), int(steps_s[new])))
    return stretches


def stated_stretches(
    instants_s: NDArray[np.int64], ends_s: NDArray[np.int64]
) -> list[Stretch] | None:
    """From each row's end, given in two readings. None where the ends cannot be trusted."""
    lengths_s = ends_s - instants_s
    lengths_s = np.where(lengths_s[0] > 0, lengths_s[0], lengths_s[1])
    # An end such as 00:00 of the same date, or one in the hour of a clock change, says nothing.
    fits = np.append(lengths_s[:-1] <= np.diff(instants_s), True)
    known = np.flatnonzero(np.isin(lengths_s, _STEPS_S) & fits)
    if 2 * len(known) <= len(instants_s):
        return None
    firsts = known[np.flatnonzero(np.diff(lengths_s[known], prepend=0))].tolist()
    return [Stretch(first if n else 0, int(lengths_s[first])) for n, first in enumerate(firsts)]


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
