"""A window's energy by member and by slot: totals, peaks, and who needs or has spare power."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from allocation.engine.arrays import Floats, Ints, ratio, row_blocks, valued, weighted
from allocation.engine.window import Window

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
