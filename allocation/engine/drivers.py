"""What the methods divide by. Each figure is worked out once per window, when first asked for."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np

from allocation.engine.arrays import Floats, ratio, valued, weighted
from allocation.engine.flows import Flows, settled_with_grid
from allocation.engine.setup import Arrangement, Pot, SharingKey
from allocation.engine.window import Window

_T = TypeVar("_T")


class Drivers:
    """A window's `metered` flows, the `billed` ones that the community charges for, its pots."""

    def __init__(self, window: Window) -> None:
        self.window = window
        self.is_collective = window.setup.arrangement == Arrangement.COLLECTIVE
        self.metered = Flows(
            window, window.import_kwh, window.export_kwh, window.generation_kwh, window.charging_kwh
        )
        # With own suppliers, the batteries count as part of the plants.
        self._output_kwh = window.generation_kwh - window.charging_kwh
        self._known: dict[Hashable, Any] = {}

    def once(self, work: Callable[..., _T], *arguments: Hashable) -> _T:
        """`work(self, *arguments)`, for what several methods have in common."""
        if (key := (work, arguments)) not in self._known:
            self._known[key] = work(self, *arguments)
        return cast(_T, self._known[key])

    @cached_property
    def offer_kwh(self) -> Floats:
        """Per slot: what homes, plants and batteries have for the members."""
        return self.metered.feed_kwh + np.maximum(self._output_kwh, 0)

    @cached_property
    def billed(self) -> Flows:
        if self.is_collective:
            return self.metered
        received = self._received_kwh()
        delivered = np.minimum(1, ratio(received.sum(axis=0), self.offer_kwh))
        output = np.maximum(self._output_kwh, 0)
        return Flows(self.window, received, self.window.export_kwh * delivered, output * delivered)

    def _received_kwh(self) -> Floats:
        window = self.window
        if window.setup.sharing_key == SharingKey.STATIC:
            received = np.empty_like(window.import_kwh)
            for stretch in window.stretches:
                offer_kwh = self.offer_kwh[stretch.slots]
                received[:, stretch.slots] = np.outer(stretch.ownership, offer_kwh)
            return np.minimum(received, window.import_kwh, out=received)
        if window.operator_shared_kwh is not None:
            return np.minimum(window.operator_shared_kwh, window.import_kwh)
        return window.import_kwh * self._self_supplied

    @cached_property
    def _self_supplied(self) -> Floats:
        offer_kwh = self.offer_kwh
        if self.is_collective:
            # Here a battery can also charge from what the homes feed in.
            generation_kwh = np.maximum(self.window.generation_kwh, 0)
            offer_kwh = self.metered.feed_kwh + generation_kwh - self.window.charging_kwh
        return ratio(offer_kwh, self.metered.load_kwh).clip(0, 1)

    @cached_property
    def from_community_kwh(self) -> Floats:
        if self.is_collective:
            return weighted(self.window.import_kwh, self._self_supplied)
        return self.billed.used_kwh

    @cached_property
    def presence(self) -> Floats:
        """The fraction of the window for which each is a member."""
        return self.window.while_present(self.window.slots.hours) / self.window.hours

    @cached_property
    def pool(self) -> float:
        """What the pool methods divide, once exports are credited."""
        return self.energy_total + float(self.billed.export_credit.sum())

    @cached_property
    def ownership(self) -> Floats:
        return self.window.by_ownership(self.window.slots.hours) / self.window.hours

    @cached_property
    def battery_ownership(self) -> Floats:
        if not self.is_collective:
            return self.ownership
        return self.window.by_battery_ownership(self.window.slots.hours) / self.window.hours

    @cached_property
    def plant_running_cost(self) -> float:
        return float(np.maximum(self.window.generation_kwh, 0) @ self.window.prices.plant)

    @cached_property
    def _plant_grid_costs(self) -> Floats:
        if self.is_collective:
            return np.zeros(len(self.window.slots))
        return settled_with_grid(self.window, self.billed.generation_kwh - self._output_kwh)

    @cached_property
    def plant_grid_cost(self) -> float:
        """Own suppliers only: the plants' own use, less the sale of what no member took."""
        return float(self._plant_grid_costs.sum())

    @cached_property
    def computed_grid_cost(self) -> Floats:
        """Per slot: what the community's supplier should charge, going by the readings."""
        return self.billed.grid_cost + self._plant_grid_costs

    @cached_property
    def supplier_difference(self) -> float:
        """How much more the supplier's invoices are than the computed grid cost."""
        invoices = self.window.supplier_invoices
        return float(sum(amount - self.computed_grid_cost[part].sum() for part, amount in invoices))

    @cached_property
    def energy_total(self) -> float:
        """What every energy method divides."""
        costs = self.window.costs
        grid_cost = float(self.computed_grid_cost.sum()) + self.supplier_difference
        return grid_cost + self.plant_running_cost + costs[Pot.ASSETS] + costs[Pot.SERVICE]

    @cached_property
    def with_supplier(self) -> Floats:
        """What each member still settles with a supplier of their own."""
        if self.is_collective:
            return np.zeros(len(self.window.members))
        return self.at_grid_prices(self.metered) - self.at_grid_prices(self.billed)

    def at_grid_prices(self, flows: Flows) -> Floats:
        prices = self.window.prices
        bought = valued(flows.import_kwh, flows.used_kwh, prices.buy)
        return bought - valued(flows.export_kwh, flows.exported_kwh, prices.sell)
