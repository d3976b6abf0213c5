"""The one rounding rule: from exact amounts to whole minor units that still add up."""

import math
from decimal import Decimal

import numpy as np

from allocation.engine.slots import Floats, Ints

# Amounts that agree to a millionth of a cent are equal; the rest is floating-point noise.
_DIGITS = 6
_FINE = 10.0**_DIGITS


def to_minor(amount: float, minor_digits: int) -> int:
    """The nearest minor unit; halves go away from zero."""
    scaled = round(amount * 10**minor_digits, _DIGITS)
    return int(math.copysign(math.floor(abs(scaled) + 0.5), scaled))


def to_decimal(amount_minor: int, minor_digits: int) -> Decimal:
    return Decimal(amount_minor).scaleb(-minor_digits)


def round_to_total(amounts: Floats, total_minor: int, minor_digits: int) -> Ints:
    """Round all down, then give the units left to the largest remainders (the first, on a tie)."""
    scaled = np.rint(amounts * 10**minor_digits * _FINE)
    if not abs((exact := scaled.sum() / _FINE) - total_minor) < 1.001:
        raise ArithmeticError(f"parts of {exact} cannot make a total of {total_minor}")
    floors = np.floor(scaled / _FINE)
    order = (floors * _FINE - scaled).argsort(kind="stable")
    rounded = floors.astype(np.int64)
    each, extra = divmod(total_minor - int(rounded.sum()), len(rounded))
    rounded[order[:extra]] += 1
    return rounded + each


def round_together(amounts: Floats, minor_digits: int) -> Ints:
    """Round so that the amounts add up to their own rounded sum."""
    return round_to_total(amounts, to_minor(float(amounts.sum()), minor_digits), minor_digits)
