"""The one rounding rule: from exact amounts to whole minor units that still add up."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np

from allocation.engine.core.arrays import Floats, Ints
from allocation.engine.core.setup import Number

# Amounts that agree to a millionth of a cent are equal; the rest is floating-point noise.
_DIGITS = 6
_FINE = 10.0**_DIGITS


def to_minor(amount: float, minor_digits: int) -> int:
    """The nearest minor unit; halves go away from zero.

    >>> to_minor(1.005, 2), to_minor(-12.35, 1)
    (101, -124)
    """
    scaled = round(amount * 10**minor_digits, _DIGITS)
    return int(math.copysign(math.floor(abs(scaled) + 0.5), scaled))


def to_decimal(amount_minor: int, minor_digits: int) -> Decimal:
    return Decimal(amount_minor).scaleb(-minor_digits)


def round_to_total(amounts: Floats, total_minor: int, minor_digits: int) -> Ints:
    """Round all down, then give the units left to the largest remainders (the first, on a tie).

    >>> round_to_total(np.full(3, 1 / 3), 100, 2).tolist()
    [34, 33, 33]
    """
    return round_rows(amounts[None], [total_minor], minor_digits)[0]


def round_rows(table: Floats, totals_minor: Sequence[int], minor_digits: int) -> Ints:
    """`round_to_total` for each row and its total."""
    count = table.shape[1]
    scaled = np.rint(table * 10**minor_digits * _FINE)
    floors = np.floor(scaled / _FINE)
    # Remainders are whole numbers, so with the column as a last digit no two ranks are equal.
    ranks = (floors * _FINE - scaled) * count + np.arange(count)
    exact = (scaled.sum(axis=1) / _FINE).tolist()
    for parts, total_minor in zip(exact, totals_minor, strict=True):
        if not abs(parts - total_minor) < 1.001:
            raise ArithmeticError(f"parts of {parts} cannot make a total of {total_minor}")
    rounded = floors.astype(np.int64)
    each, extra = np.divmod(totals_minor - rounded.sum(axis=1), count)
    first_without = np.sort(ranks)[np.arange(len(table)), extra]
    return rounded + each[:, None] + (ranks < first_without[:, None])


def round_together(amounts: Floats, minor_digits: int) -> Ints:
    """Round so that the amounts add up to their own rounded sum."""
    return round_to_total(amounts, to_minor(float(amounts.sum()), minor_digits), minor_digits)


_DECIMALS = 6


def static_coefficients(units: Mapping[str, Number]) -> dict[str, Decimal]:
    """Each key's share with six decimals, summing to exactly 1; equal if nobody holds any.

    Spare millionths go to the largest remainders and, on a tie, to the first key in sort order.
    """
    exact = {key: Fraction(held if any(units.values()) else 1) for key, held in units.items()}
    total = sum(exact.values())
    parts = {key: divmod(held * 10**_DECIMALS, total) for key, held in exact.items()}
    spare = 10**_DECIMALS - sum(whole for whole, _ in parts.values())
    raised = set(sorted(parts, key=lambda key: (-parts[key][1], key))[:spare])
    return {
        key: Decimal(whole + (key in raised)).scaleb(-_DECIMALS)
        for key, (whole, _) in parts.items()
    }
