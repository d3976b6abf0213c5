"""One window divided by one method. Bills and comparisons both come from `method_charges`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from allocation.engine.core.arrays import Floats, Ints, ratio, weighted
from allocation.engine.core.charges import NOISE, Basis, Charge, LineKind
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.methods import MethodChoice
from allocation.engine.core.question import Question
from allocation.engine.core.reasons import NotComputableError
from allocation.engine.core.results import Amounts, EnergyFigures
from allocation.engine.core.rounding import round_rows, round_to_total, to_minor
from allocation.text import because, gettext_noop

_KWH_DIGITS = 6
_PRICE_DIGITS = 10


@dataclass(frozen=True, kw_only=True)
class AllocatedLine:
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
    def lines(self) -> dict[str, list[AllocatedLine]]:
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


def allocate(drivers: Drivers, choice: MethodChoice, question: Question) -> Allocation:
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
        raise NotComputableError(
            because(message, count=len(window.gaps), **first), code="missing_readings"
        )
    method = question.method(choice.method_id)
    parameters = method.clean_parameters(question.filled_in(choice, setup.network).parameters)
    if reason := method.why_left_out(setup.arrangement, parameters):
        raise NotComputableError(reason, code="method_left_out")
    return method.charges(drivers, **parameters)


def exact_amounts(charges: Sequence[Charge]) -> Floats:
    return reduce(np.add, [charge.amounts for charge in charges])


def energy_figures(drivers: Drivers) -> dict[str, EnergyFigures]:
    used, shared = drivers.metered.used_kwh, drivers.self_consumption_kwh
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


def _line(charge: Charge, row: int, amount_minor: int) -> AllocatedLine:
    kind = charge.kind
    line = AllocatedLine(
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


@dataclass(frozen=True, eq=False)
class DayCharge:
    """One charge of the month, and the day's part in it. Arrays go by member, unrounded."""

    kind: LineKind
    basis: Basis
    amounts: Floats
    kwh: Floats | None  # for a member's own peak, their highest slot of the day
    month_amounts: Floats
    month_kwh: Floats | None
    pot: float | None
    shares: Floats | None
    peak_s: Ints | None


def day_charges(drivers: Drivers, charges: list[Charge], day: slice) -> list[DayCharge]:
    """`day` is the slots of the day, in the window on which the charges were worked out."""
    marked = _marked(drivers, day)
    parts: dict[tuple[str, int], DayCharge] = {}
    for place, charge in enumerate(charges):
        part = _day_charge(drivers, charge, marked)
        # Parts that fell back on the same energy make one price, as on the bill.
        name = charge.kind.code, 0 if part.basis == Basis.ENERGY else place
        if earlier := parts.get(name):
            part = replace(
                part,
                amounts=part.amounts + earlier.amounts,
                month_amounts=part.month_amounts + earlier.month_amounts,
            )
        parts[name] = part
    return [
        part
        for part in parts.values()
        if np.abs([part.amounts, part.month_amounts]).max() > NOISE or part.kwh is not None
    ]


def with_supplier_on(drivers: Drivers, day: slice) -> Floats:
    """The day's part of `Drivers.with_supplier`."""
    marked, prices = _marked(drivers, day), drivers.window.prices
    metered, billed = (
        weighted(flows.import_kwh, prices.buy * marked)
        - weighted(flows.export_kwh, prices.sell * marked)
        for flows in (drivers.metered, drivers.billed)
    )
    return metered - billed


def _marked(drivers: Drivers, day: slice) -> Floats:
    marked = np.zeros(len(drivers.window.slots))
    marked[day] = 1
    return marked


def _day_charge(drivers: Drivers, charge: Charge, marked: Floats) -> DayCharge:
    window, origin, whole = drivers.window, charge.origin, np.ones(len(marked))

    def key(slots: Floats) -> Floats:
        return origin.key(slots) if origin.key else window.while_present(window.slots.hours * slots)

    if origin.basis in (Basis.MOMENT, Basis.FLOW_PEAK):
        amounts = key(marked)
    else:
        amounts = charge.amounts * ratio(key(marked), key(whole))
    return DayCharge(
        kind=charge.kind,
        basis=origin.basis,
        amounts=amounts,
        kwh=origin.kwh(marked) if origin.kwh else None,
        month_amounts=charge.amounts,
        month_kwh=origin.kwh(whole) if origin.kwh else None,
        pot=charge.pot,
        shares=charge.shares,
        peak_s=window.slots.edges_s[origin.peak_slots()] if origin.peak_slots else None,
    )
