"""Array types, and arithmetic on tables of members by slots."""

from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

# Small enough to stay in a processor's own cache from one step to the next.
_BLOCK_VALUES = 40_000


def ratio(part: Floats, whole: Floats) -> Floats:
    """`part / whole`, and 0 where the whole is 0."""
    return part / np.where(whole == 0, np.inf, whole)


def weighted(energy_kwh: Floats, per_slot: Floats) -> Floats:
    """Each member's sum over the slots, weighted."""
    # Not `@`: its threads cost more than they save when other processes share the cores.
    return np.vecdot(energy_kwh, per_slot)


def row_blocks(energy_kwh: Floats) -> list[slice]:
    members, slots = energy_kwh.shape
    size = max(1, _BLOCK_VALUES // slots)
    return [slice(first, min(first + size, members)) for first in range(0, members, size)]


def valued(
    energy_kwh: Floats, total_kwh: Floats, price: Floats | float, part: Floats | float = 1
) -> Floats:
    """`part` of the energy, which adds up to `total_kwh`, at each slot's price."""
    if not isinstance(price, np.ndarray):
        return total_kwh * price
    if not np.count_nonzero(price != price[0]):
        return total_kwh * price[0]
    return weighted(energy_kwh, part * price)


def as_table(parts: Sequence[Mapping[str, int]], members: Sequence[str]) -> Ints:
    """Parts by members; 0 where a part lacks the member."""
    order = list(members)
    rows = (
        part.values() if list(part) == order else [part.get(member, 0) for member in order]
        for part in parts
    )
    table = np.fromiter(chain.from_iterable(rows), np.int64, len(parts) * len(order))
    return table.reshape(len(parts), len(order))
