"""Static sharing coefficients, as Spain's grid operators take them."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from allocation.engine.setup import Number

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
