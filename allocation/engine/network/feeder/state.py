"""A window on its feeder: one power flow, and the prices and money that follow from it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from allocation.engine.core.arrays import Floats, Ints, ratio, row_blocks, weighted
from allocation.engine.core.charges import NOISE
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.feeder import NO_FEEDER
from allocation.engine.core.reasons import NotComputableError
from allocation.engine.core.setup import Pot
from allocation.engine.core.slots import local_time
from allocation.engine.network.feeder.placement import Placement
from allocation.engine.network.feeder.power_flow import Tree, solve
from allocation.text import Reason, because, gettext_noop

_NOT_CONVERGED = gettext_noop(
    "The feeder's power flow has no solution in some intervals (%(count)s in all, the first at "
    "%(time)s): the lines as entered could not carry that much power. Check the feeder's voltage "
    "and ohms, and the readings at that time."
)


class FeederState:
    """Get it from `state_of` or `solved_state`. Slots that did not converge hold NaN."""

    def __init__(self, drivers: Drivers) -> None:
        window = self.window = drivers.window
        if (feeder := window.setup.network.feeder) is None:
            raise NotComputableError(because(NO_FEEDER), code="no_feeder")
        self.feeder, self.tree, self._drivers = feeder, Tree.of(feeder), drivers
        self.placement = Placement(window, feeder, self.tree.buses)
        self.load_kw, load_kvar = self.placement.by_bus_kwh()
        self.load_kw /= window.slots.hours
        load_kvar *= np.tan(np.arccos(float(feeder.power_factor))) / window.slots.hours
        self.flow = solve(self.tree, self.load_kw, load_kvar)
        self.losses_kwh = self.flow.losses_kw.sum(axis=0) * window.slots.hours
        self.losses_cost = self.losses_kwh * window.prices.buy

    @property
    def why_unsolved(self) -> Reason | None:
        failed_s = self.window.slots.edges_s[:-1][~self.flow.converged]
        if not len(failed_s):
            return None
        first = local_time(int(failed_s[0]), self.window.setup.zone)
        return because(_NOT_CONVERGED, count=len(failed_s), time=first)

    @cached_property
    def markup(self) -> Floats:
        """Buses by slots: the locational price less `buy`."""
        return self.flow.loss_factor * self.window.prices.buy

    @cached_property
    def branch_surplus(self) -> Floats:
        """What leaves each branch less what enters it, at the prices of its ends."""
        flow, hours, buy = self.flow, self.window.slots.hours, self.window.prices.buy
        surplus = np.zeros(len(self.tree.buses))
        for bus, above in enumerate(self.tree.parents[1:], 1):
            gained = flow.delivered_kw[bus] * (self.markup[bus] - self.markup[above])
            lost = flow.losses_kw[bus] * (buy + self.markup[above])
            surplus[bus] = np.nansum((gained - lost) * hours)
        return surplus[1:]

    def by_position(self, per_slot: Floats) -> Floats:
        """Each slot's amount divided by `|x|`, or per head where that is 0 for everyone."""
        sizes_kwh, all_kwh = self._position_sizes_kwh
        is_idle = all_kwh <= NOISE
        parts = weighted(sizes_kwh, per_slot / np.where(is_idle, np.inf, all_kwh))
        return parts + self._drivers.per_head(np.where(is_idle, per_slot, 0))

    @cached_property
    def _position_sizes_kwh(self) -> tuple[Floats, Floats]:
        window = self.window
        kwh = window.import_kwh - window.export_kwh
        for rows in row_blocks(kwh):
            for one in window.stretches:
                part = kwh[rows, one.slots]
                part -= np.outer(one.ownership[rows], window.generation_kwh[one.slots])
                part += np.outer(one.battery_ownership[rows], window.charging_kwh[one.slots])
        return np.abs(kwh, out=kwh), kwh.sum(axis=0)


def state_of(drivers: Drivers) -> FeederState:
    """Raises NotComputableError without a feeder, or with a meter that is not on it."""
    return drivers.once(FeederState)


def solved_state(drivers: Drivers) -> FeederState:
    """For bills: this also raises unless every slot converged."""
    state = state_of(drivers)
    if reason := state.why_unsolved:
        raise NotComputableError(reason, code="not_converged")
    return state


def billed_losses(drivers: Drivers) -> Floats:
    """Per slot: the cost of losses that joins the network cost. Raises as `solved_state` does."""
    window, feeder = drivers.window, drivers.window.setup.network.feeder
    is_billed = np.full(len(window.slots), feeder is not None and feeder.bills_losses)
    if drivers.is_collective:
        # The supplier's meter has counted the losses, and the energy question divides its invoice.
        for slots, _amount in window.supplier_invoices:
            is_billed[slots] = False
    if not is_billed.any():
        return np.zeros(len(window.slots))
    return solved_state(drivers).losses_cost * is_billed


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
