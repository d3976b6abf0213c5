"""One window divided by one method. Bills and comparisons both come from `method_charges`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from allocation.engine.arrays import Floats
from allocation.engine.catalogue import MethodChoice
from allocation.engine.charges import Charge
from allocation.engine.drivers import Drivers
from allocation.engine.questions import ENERGY, Question
from allocation.engine.reasons import NotComputableError, because
from allocation.engine.results import Amounts, EnergyFigures
from allocation.engine.rounding import round_rows, round_to_total, to_minor
from allocation.text import gettext_noop

_KWH_DIGITS = 6
_PRICE_DIGITS = 10


@dataclass(frozen=True, kw_only=True)
class Line:
    """One line of a bill: `quantity` times `unit_price`, or `share` of `pot`, before rounding.

    `label` is for `gettext`. Prices and pots are in whole currency, and negative for a credit.
    A price that changed from slot to slot is given as its mean.
    """

    code: str
    label: str
    amount_minor: int
    is_payout: bool
    quantity: float | None = None
    unit: str = ""
    unit_price: float | None = None
    share: float | None = None
    pot: float | None = None


@dataclass(frozen=True, eq=False)
class Allocation:
    """`amounts` are the members' invoiced minor units; they add up to `total_minor`."""

    drivers: Drivers
    charges: list[Charge]
    total_minor: int
    amounts: Amounts

    @cached_property
    def energy(self) -> dict[str, EnergyFigures]:
        return energy_figures(self.drivers)

    @cached_property
    def lines(self) -> dict[str, list[Line]]:
        """Each member's lines, which add up to their amount. Empty lines are dropped."""
        window = self.drivers.window
        charges = _merged(self.charges)
        exact = np.array([charge.amounts for charge in charges]).T
        totals_minor = [self.amounts[member] for member in window.members]
        rounded = round_rows(exact, totals_minor, window.setup.minor_digits).tolist()
        lines = {}
        for row, member in enumerate(window.members):
            every = map(_line, charges, [row] * len(charges), rounded[row])
            lines[member] = [line for line in every if line.amount_minor or line.quantity]
        return lines


def allocate(drivers: Drivers, choice: MethodChoice, question: Question = ENERGY) -> Allocation:
    """Raises NotComputableError if the window has gaps or the method cannot be used on it."""
    charges = method_charges(drivers, choice, question)
    members, digits = drivers.window.members, drivers.window.setup.minor_digits
    total_minor = to_minor(question.total(drivers), digits)
    rounded = round_to_total(exact_amounts(charges), total_minor, digits).tolist()
    return Allocation(drivers, charges, total_minor, dict(zip(members, rounded, strict=True)))


def method_charges(drivers: Drivers, choice: MethodChoice, question: Question) -> list[Charge]:
    """What `allocate` rounds. Raises as it does."""
    window, setup = drivers.window, drivers.window.setup
    if window.gaps:
        message = gettext_noop(
            "Meter %(meter)s has no %(direction)s readings from %(start)s to %(end)s "
            "(gaps in all meters: %(count)s). Upload the missing readings first."
        )
        first = window.gaps[0].in_words(setup)
        raise NotComputableError(because(message, count=len(window.gaps), **first))
    method = question.method(choice.method_id)
    parameters = method.clean_parameters(question.filled_in(choice, setup.network).parameters)
    if reason := method.why_left_out(setup.arrangement, parameters):
        raise NotComputableError(reason)
    return method.charges(drivers, **parameters)


def exact_amounts(charges: Sequence[Charge]) -> Floats:
    return reduce(np.add, [charge.amounts for charge in charges])


def energy_figures(drivers: Drivers) -> dict[str, EnergyFigures]:
    used, shared = drivers.metered.used_kwh, drivers.from_community_kwh
    table = np.array([used, drivers.metered.exported_kwh, shared, np.maximum(used - shared, 0)])
    return {
        member: {
            "import_kwh": import_kwh,
            "export_kwh": export_kwh,
            "from_community_kwh": from_community_kwh,
            "from_grid_kwh": from_grid_kwh,
        }
        for member, import_kwh, export_kwh, from_community_kwh, from_grid_kwh in zip(
            drivers.window.members, *table.round(_KWH_DIGITS).tolist(), strict=True
        )
    }


def _merged(charges: list[Charge]) -> list[Charge]:
    """Parts that fell back on the same key make one line."""
    merged: dict[str, Charge] = {}
    for charge in charges:
        if earlier := merged.get(charge.kind.code):
            pot = None if charge.pot is None else charge.pot + (earlier.pot or 0)
            charge = charge._replace(amounts=charge.amounts + earlier.amounts, pot=pot)
        merged[charge.kind.code] = charge
    return list(merged.values())


def _line(charge: Charge, row: int, amount_minor: int) -> Line:
    kind = charge.kind
    line = Line(
        code=kind.code, label=kind.label, amount_minor=amount_minor, is_payout=kind.is_payout
    )
    if charge.shares is not None:
        return replace(line, share=float(charge.shares[row]), pot=charge.pot)
    assert charge.quantity_kwh is not None
    kwh = float(charge.quantity_kwh[row])
    quantity = abs(round(kwh, _KWH_DIGITS))
    price = float(charge.amounts[row]) / kwh if quantity else 0.0
    return replace(
        line, quantity=quantity, unit="kWh", unit_price=round(price, _PRICE_DIGITS) + 0.0
    )
