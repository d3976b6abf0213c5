"""Signed shares of the flow in a busiest slot, as rates per kWh. Flows here leave out losses."""

from typing import NamedTuple

import numpy as np

from allocation.engine.arrays import Floats, Ints, ratio
from allocation.engine.drivers import Drivers
from allocation.engine.feeder.state import solved_state
from allocation.engine.setup import Pot

# A meter's resolution is coarser, and floating-point noise far finer: equal flows stay equal.
_KW_DIGITS = 7


class Peaks(NamedTuple):
    """For each bus, the flow into it and all below it. Row 0 is the whole feeder's."""

    slots: Ints  # the earliest, on a tie
    kw: Floats  # negative when feeding in; 0 without any flow


class PeakRates(NamedTuple):
    """Members' flows at `per_kwh`, buses by slots, make up `pot`."""

    per_kwh: Floats
    pot: float
    kw: float  # of the peaks that carry the pot
    without_flow: float  # what is left to go per head


def peaks(drivers: Drivers) -> Peaks:
    state = solved_state(drivers)
    below_kw = state.tree.summed_below(state.load_kw)
    sizes = np.abs(below_kw).round(_KW_DIGITS)
    slots, rows = sizes.argmax(axis=1), np.arange(len(sizes))
    return Peaks(slots, below_kw[rows, slots] * (sizes[rows, slots] > 0))


def feeder_peak_rates(drivers: Drivers) -> PeakRates:
    """The cost less the surplus, on the feeder's peak slot."""
    state = solved_state(drivers)
    pots = np.zeros(len(state.tree.buses))
    pots[0] = drivers.window.costs[Pot.NETWORK] - state.branch_surplus.sum()
    return _rates(drivers, pots)


def branch_peak_rates(drivers: Drivers) -> PeakRates:
    """Each branch's cost less its own surplus, on its busiest slot, for the buses below it."""
    state = solved_state(drivers)
    weights = np.array([branch.cost for branch in state.tree.branches], float)
    costs = drivers.window.costs[Pot.NETWORK] * weights / weights.sum()
    return _rates(drivers, np.append(0, costs - state.branch_surplus))


def _rates(drivers: Drivers, pots: Floats) -> PeakRates:
    (slots, kw), hours = drivers.once(peaks), drivers.window.slots.hours
    own = np.zeros((len(pots), len(hours)))
    own[np.arange(len(pots)), slots] = ratio(pots, kw * hours[slots])
    return PeakRates(
        per_kwh=solved_state(drivers).tree.summed_above(own),
        pot=float(pots[kw != 0].sum()),
        kw=float(np.abs(kw[pots != 0]).sum()),
        without_flow=float(pots[kw == 0].sum()),
    )
