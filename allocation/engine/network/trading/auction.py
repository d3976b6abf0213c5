"""A double auction in every slot, among traders who name their prices at random.

A price is held as a quote: 0 stands for `sell` and 1 for `buy`.
"""

from collections.abc import Sequence
from hashlib import sha256

import numpy as np

from allocation.engine.core.arrays import Floats, Ints, ratio, row_blocks

_QUOTE_BITS = 32


def draw_quotes(members: Sequence[str], starts_s: Ints) -> Floats:
    """Slots by members. Invoices rest on these numbers: never change how they are made.

    Each is SplitMix64's output number `start_s`, seeded by the member's key. So it depends on no
    library's generator, on no other member, and not on where the window begins.
    """
    seeds = b"".join(sha256(member.encode()).digest()[:8] for member in members)
    steps = starts_s.astype(np.uint64)[:, None] * np.uint64(0x9E3779B97F4A7C15)
    mixed = np.frombuffer(seeds, ">u8") + steps
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
        mixed ^= mixed >> np.uint64(shift)
        mixed *= np.uint64(factor)
    mixed ^= mixed >> np.uint64(31)
    return (mixed >> np.uint64(64 - _QUOTE_BITS)) / 2.0**_QUOTE_BITS


def clear(positions_kwh: Floats, quotes: Floats) -> tuple[Floats, Floats]:
    """The fraction of each position that is traded, and its mean quote; all slots by members.

    The highest bid meets the lowest ask for as long as it is the higher of the two, and each
    pair trades halfway between them.
    """
    traded, agreed = np.empty((2, *quotes.shape))
    for slots in row_blocks(quotes):
        order = _lowest_first(quotes[slots])
        book = (np.take_along_axis(one[slots], order, 1) for one in (positions_kwh, quotes))
        for result, in_order in zip((traded, agreed), _clear_book(*book), strict=True):
            np.put_along_axis(result[slots], order, in_order, 1)
    return traded, agreed


def _lowest_first(quotes: Floats) -> Ints:
    """With the member's row as its last digits no two keys tie, so every sort agrees."""
    count = quotes.shape[1]
    keys = (quotes * 2.0**_QUOTE_BITS).astype(np.int64) * count + np.arange(count)
    return np.sort(keys, axis=1) % count


def _clear_book(positions_kwh: Floats, quotes: Floats) -> tuple[Floats, Floats]:
    need_kwh, surplus_kwh = positions_kwh.clip(0), (-positions_kwh).clip(0)
    supply_kwh, demand_kwh = surplus_kwh.cumsum(axis=1), need_kwh[:, ::-1].cumsum(axis=1)[:, ::-1]
    cleared_kwh = np.minimum(supply_kwh, demand_kwh).max(axis=1, keepdims=True)
    sold_kwh = np.diff(np.minimum(supply_kwh, cleared_kwh), prepend=0)
    bought_kwh = -np.diff(np.minimum(demand_kwh, cleared_kwh), append=0)
    partners = np.zeros_like(quotes)
    # Buyers queue from the highest bid down, so they are read backwards.
    sellers = sold_kwh, quotes, partners
    buyers = bought_kwh[:, ::-1], quotes[:, ::-1], partners[:, ::-1]
    for (kwh, _, met), (other_kwh, other_quotes, _) in (sellers, buyers), (buyers, sellers):
        trading, others = kwh > 0, other_kwh > 0
        if trading.any():
            met[trading] = _mean_quotes_met(kwh[trading], other_kwh[others], other_quotes[others])
    traded = ratio(sold_kwh + bought_kwh, np.abs(positions_kwh)).clip(0, 1)
    return traded, (quotes + partners) / 2


def _mean_quotes_met(queue_kwh: Floats, other_kwh: Floats, other_quotes: Floats) -> Floats:
    """Both sides trade the same in each slot, so all slots can queue one behind the other."""
    ends_kwh, other_ends_kwh, other_values = (
        np.append(0, one.cumsum()) for one in (queue_kwh, other_kwh, other_kwh * other_quotes)
    )
    return (np.diff(np.interp(ends_kwh, other_ends_kwh, other_values)) / queue_kwh).clip(0, 1)
