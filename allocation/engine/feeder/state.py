"""A window on its feeder: one power flow, and the prices and money that follow from it."""

from functools import cached_property

import numpy as np

from allocation.engine.arrays import Floats, row_blocks, weighted
from allocation.engine.charges import NOISE
from allocation.engine.drivers import Drivers
from allocation.engine.feeder.model import NO_FEEDER
from allocation.engine.feeder.placement import Placement
from allocation.engine.feeder.power_flow import Tree, solve
from allocation.engine.reasons import NotComputableError, Reason, because
from allocation.engine.slots import local_time
from allocation.text import gettext_noop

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
            raise NotComputableError(because(NO_FEEDER))
        self.feeder, self.tree, self._presence = feeder, Tree.of(feeder), drivers.presence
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
        for stretch in self.window.stretches:
            heads = stretch.present if stretch.present.any() else self._presence
            parts += heads / heads.sum() * per_slot[stretch.slots][is_idle[stretch.slots]].sum()
        return parts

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
        raise NotComputableError(reason)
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
