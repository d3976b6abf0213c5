"""The cost drivers: a window's totals, peaks and pots, each worked out when first asked for."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from allocation.engine.core.arrays import Floats, Ints, ratio, row_blocks, valued, weighted
from allocation.engine.core.rounding import to_minor
from allocation.engine.core.setup import Arrangement, Pot, SharingKey
from allocation.engine.core.window import Window

# Far below a meter's resolution, far above floating-point noise: equal readings stay equal.
_KWH_DIGITS = 9


def settled_with_grid(window: Window, drawn_kwh: Floats) -> Floats:
    return drawn_kwh * np.where(drawn_kwh > 0, window.prices.buy, window.prices.sell)


class Side(NamedTuple):
    """Per member: their need or surplus, the part traded inside, and both at the grid's price."""

    inside_kwh: Floats
    inside_value: Floats
    all_kwh: Floats
    all_value: Floats


class Flows:
    """One view of a window's energy: as metered, or only the part that is shared."""

    def __init__(
        self,
        window: Window,
        import_kwh: Floats,
        export_kwh: Floats,
        generation_kwh: Floats,
        charging_kwh: Floats | float = 0,
    ) -> None:
        self.window = window
        self.import_kwh = import_kwh
        self.export_kwh = export_kwh
        self.generation_kwh = generation_kwh
        self.charging_kwh = charging_kwh

    @cached_property
    def used_kwh(self) -> Floats:
        return self.import_kwh.sum(axis=1)

    @cached_property
    def exported_kwh(self) -> Floats:
        return self.export_kwh.sum(axis=1)

    @cached_property
    def export_credit(self) -> Floats:
        return valued(self.export_kwh, self.exported_kwh, self.window.prices.member_export)

    @cached_property
    def load_kwh(self) -> Floats:
        """All members' import, per slot."""
        return self.import_kwh.sum(axis=0)

    @cached_property
    def feed_kwh(self) -> Floats:
        """All members' export, per slot."""
        return self.export_kwh.sum(axis=0)

    @cached_property
    def shortfall_kwh(self) -> Floats:
        """Per slot: use less output, before any battery."""
        return (self.load_kwh - self.feed_kwh - self.generation_kwh).round(_KWH_DIGITS)

    @cached_property
    def grid_kwh(self) -> Floats:
        """Per slot: what the community draws from the grid, or if negative feeds into it."""
        return (self.shortfall_kwh + self.charging_kwh).round(_KWH_DIGITS)

    @cached_property
    def grid_cost(self) -> Floats:
        return settled_with_grid(self.window, self.grid_kwh)

    @cached_property
    def battery_saving(self) -> Floats:
        """Per slot: how much more the grid would cost without the batteries."""
        return settled_with_grid(self.window, self.shortfall_kwh) - self.grid_cost

    @cached_property
    def load_factor(self) -> float:
        peak_kwh = self.load_kwh.max()
        return min(1.0, float(self.load_kwh.mean() / peak_kwh)) if peak_kwh > 0 else 1.0

    @cached_property
    def own_peak_kwh(self) -> Floats:
        return self.import_kwh.max(axis=1)

    @cached_property
    def slots_present(self) -> Floats:
        return self.window.while_present(np.ones(len(self.window.slots)))

    @cached_property
    def _levelled_load_kwh(self) -> Floats:
        return self.load_kwh.round(_KWH_DIGITS)

    def busiest_slots(self, count: int) -> Ints:
        """The highest first and, on a tie, the earliest."""
        if count == 1:
            return self._levelled_load_kwh.argmax(axis=0, keepdims=True)
        return np.argsort(-self._levelled_load_kwh, kind="stable")[:count]

    def positions_kwh(
        self, parts: Sequence[Floats], output_kwh: Floats, *, at_once: bool = False
    ) -> Iterator[tuple[slice, Floats]]:
        """Import less export, less each member's part, by stretch, of an output.

        Unless `at_once`, a few rows at a time, each lot written over the one before.
        """
        members = len(self.import_kwh)
        blocks = [slice(0, members)] if at_once else row_blocks(self.import_kwh)
        scratch = np.empty_like(self.import_kwh[blocks[0]])
        for rows in blocks:
            position = scratch[: rows.stop - rows.start]
            for stretch, part in zip(self.window.stretches, parts, strict=True):
                slots = stretch.slots
                np.multiply(part[rows, None], output_kwh[slots], out=position[:, slots])
            position += self.export_kwh[rows]
            yield rows, np.subtract(self.import_kwh[rows], position, out=position)

    @cached_property
    def _positions(self) -> tuple[Floats, Floats]:
        owned = [stretch.ownership for stretch in self.window.stretches]
        need, surplus = np.empty((2, *self.import_kwh.shape))
        for rows, position in self.positions_kwh(owned, self.generation_kwh):
            position.clip(0, np.inf, out=need[rows])
            np.subtract(need[rows], position, out=surplus[rows])
        return need, surplus

    @property
    def need_kwh(self) -> Floats:
        """Members by slots: import beyond one's export and one's share of the plants' output."""
        return self._positions[0]

    @property
    def surplus_kwh(self) -> Floats:
        return self._positions[1]

    @cached_property
    def _sides_kwh(self) -> tuple[Floats, Floats]:
        return self.need_kwh.sum(axis=0), self.surplus_kwh.sum(axis=0)

    @cached_property
    def traded_kwh(self) -> Floats:
        return np.minimum(*self._sides_kwh)

    @cached_property
    def need_met(self) -> Floats:
        """Per slot: the fraction of each need that neighbours supply."""
        return ratio(self.traded_kwh, self._sides_kwh[0])

    @cached_property
    def surplus_taken(self) -> Floats:
        return ratio(self.traded_kwh, self._sides_kwh[1])

    @cached_property
    def bought(self) -> Side:
        return self._totals(self.need_kwh, self.need_met, self.window.prices.buy)

    @cached_property
    def sold(self) -> Side:
        return self._totals(self.surplus_kwh, self.surplus_taken, self.window.prices.sell)

    @staticmethod
    def _totals(energy_kwh: Floats, inside: Floats, price: Floats) -> Side:
        inside_kwh, all_kwh = weighted(energy_kwh, inside), energy_kwh.sum(axis=1)
        inside_value = valued(energy_kwh, inside_kwh, price, inside)
        return Side(inside_kwh, inside_value, all_kwh, valued(energy_kwh, all_kwh, price))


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
        return window.import_kwh * self._self_sufficiency

    @cached_property
    def _self_sufficiency(self) -> Floats:
        """Per slot: the fraction of the members' import that the community itself supplies."""
        offer_kwh = self.offer_kwh
        if self.is_collective:
            # Here a battery can also charge from what the homes feed in.
            generation_kwh = np.maximum(self.window.generation_kwh, 0)
            offer_kwh = self.metered.feed_kwh + generation_kwh - self.window.charging_kwh
        return ratio(offer_kwh, self.metered.load_kwh).clip(0, 1)

    @cached_property
    def self_consumption_kwh(self) -> Floats:
        """Per member: their import that came from the community and not from the grid."""
        if self.is_collective:
            return weighted(self.window.import_kwh, self._self_sufficiency)
        return self.billed.used_kwh

    @cached_property
    def presence(self) -> Floats:
        """The fraction of the window for which each is a member."""
        return self.window.while_present(self.window.slots.hours) / self.window.hours

    def per_head(self, per_slot: Floats) -> Floats:
        """Each slot's amount in equal parts for those who are members then, if anybody is."""
        parts = np.zeros(len(self.window.members))
        for stretch in self.window.stretches:
            heads = stretch.present if stretch.present.any() else self.presence
            parts += heads / heads.sum() * per_slot[stretch.slots].sum()
        return parts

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


@dataclass(frozen=True)
class GridCost:
    """What the community owes its supplier, less what it earns by feeding in."""

    computed_minor: int
    actual_minor: int | None  # None without an invoice

    @property
    def difference_minor(self) -> int:
        return 0 if self.actual_minor is None else self.actual_minor - self.computed_minor


def grid_cost(drivers: Drivers) -> GridCost:
    digits = drivers.window.setup.minor_digits
    computed = float(drivers.computed_grid_cost.sum())
    actual_minor = to_minor(computed + drivers.supplier_difference, digits)
    return GridCost(
        to_minor(computed, digits), actual_minor if drivers.window.supplier_invoices else None
    )
