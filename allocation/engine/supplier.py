"""The grid cost as computed, beside the supplier's invoice."""

from dataclasses import dataclass

from allocation.engine.drivers import Drivers
from allocation.engine.rounding import to_minor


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
