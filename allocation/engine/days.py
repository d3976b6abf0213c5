"""What one day adds to a month's charges. The days of a month add up to its charges."""

from dataclasses import dataclass, replace

import numpy as np

from allocation.engine.arrays import Floats, Ints, ratio, weighted
from allocation.engine.charges import NOISE, Basis, Charge, LineKind
from allocation.engine.drivers import Drivers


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
