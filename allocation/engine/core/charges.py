"""What a method returns: a few charges, each of which becomes one line on every member's bill."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from allocation.engine.core.arrays import Floats, Ints, ratio, weighted
from allocation.engine.core.drivers import Flows

# A driver below this is floating-point noise around zero.
NOISE = 1e-9


@dataclass(frozen=True)
class LineKind:
    """`label` is for `gettext`. Payouts to producers may carry another tax rate."""

    code: str
    label: str
    is_payout: bool = False


class Basis(StrEnum):
    TIME = "time"  # the same whatever one does on a day
    MOMENT = "moment"  # settled slot by slot
    ENERGY = "energy"  # one price per kWh for the whole window
    SHARED_PEAK = "shared_peak"
    OWN_PEAK = "own_peak"
    FLOW_PEAK = "flow_peak"  # by signed shares of the flow in the lines' busiest slots
    LOSSES = "losses"  # each slot's losses, by the size of one's position


class Origin(NamedTuple):
    """When a charge arises. Nothing here runs for a bill, only to explain one.

    `key` and `kwh` take 1 or 0 for each slot and give each member's part in the slots marked 1.
    For `MOMENT` and `FLOW_PEAK` the key is money; otherwise the amount is spread in proportion.
    """

    basis: Basis
    key: Callable[[Floats], Floats] | None = None
    kwh: Callable[[Floats], Floats] | None = None
    peak_slots: Callable[[], Ints] | None = None  # per member: the slot that counts most


BY_TIME = Origin(Basis.TIME)


class Charge(NamedTuple):
    """An unrounded amount per member: either for a quantity of energy, or as shares of a pot."""

    kind: LineKind
    amounts: Floats
    quantity_kwh: Floats | None = None
    pot: float | None = None
    shares: Floats | None = None
    origin: Origin = BY_TIME
    levy: tuple[float, float] | None = None  # a rate, and the units of all members that it is on


def shares_of(key: Floats) -> Floats:
    shares = np.maximum(key, 0)
    shares /= shares.sum()
    return shares


def divide(kind: LineKind, pot: float, key: Floats, origin: Origin = BY_TIME) -> Charge:
    """Divide the pot in proportion to a key that is not zero for everyone."""
    shares = shares_of(key)
    return Charge(kind, pot * shares, pot=pot, shares=shares, origin=origin)


def slot_by_slot(energy_kwh: Floats, price: Floats | float, part: Floats | float = 1) -> Origin:
    """For `part` of the energy (members by slots), at each slot's price."""
    return Origin(
        Basis.MOMENT,
        key=lambda marked: weighted(energy_kwh, marked * part * price),
        kwh=lambda marked: weighted(energy_kwh, marked * part),
    )


def shared_peak_key(flows: Flows, peaks: int) -> tuple[Floats, Origin]:
    slots = flows.busiest_slots(peaks)
    used_kwh, per_kwh = (
        flows.import_kwh[:, slots],
        ratio(np.ones(len(slots)), flows.load_kwh[slots]),
    )
    origin = Origin(
        Basis.SHARED_PEAK,
        key=lambda marked: used_kwh @ (per_kwh * marked[slots]),
        kwh=lambda marked: used_kwh @ marked[slots],
        peak_slots=lambda: np.full(len(used_kwh), slots[0]),
    )
    return used_kwh @ per_kwh, origin


def own_peak_origin(flows: Flows) -> Origin:
    def peak_slots() -> Ints:
        return flows.import_kwh.argmax(axis=1)

    return Origin(
        Basis.OWN_PEAK,
        key=lambda marked: marked[peak_slots()],
        kwh=lambda marked: flows.import_kwh[:, marked > 0].max(axis=1),
        peak_slots=peak_slots,
    )
