"""What a method returns: a few charges, each of which becomes one line on every member's bill."""

from dataclasses import dataclass

import numpy as np

from allocation.engine.slots import Floats

# A driver below this is floating-point noise around zero.
NOISE = 1e-9


@dataclass(frozen=True)
class LineKind:
    """`label` is for `gettext`. Payouts to producers may carry another tax rate."""

    code: str
    label: str
    is_payout: bool = False


@dataclass(frozen=True, eq=False)
class Charge:
    """An unrounded amount per member: either for a quantity of energy, or as shares of a pot."""

    kind: LineKind
    amounts: Floats
    quantity_kwh: Floats | None = None
    pot: float | None = None
    shares: Floats | None = None


def divide(kind: LineKind, pot: float, key: Floats) -> Charge:
    """Divide the pot in proportion to a key that is not zero for everyone."""
    shares = np.maximum(key, 0)
    shares /= shares.sum()
    return Charge(kind, pot * shares, pot=pot, shares=shares)
