"""Matching need and surplus between buses, the shortest electrical distance first."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import itemgetter

import numpy as np

from allocation.engine.core.arrays import Floats, ratio
from allocation.engine.core.feeder import Branch

_Pair = tuple[int, int]
_DUST_KWH = 1e-12  # what floating point leaves of a position that is used up


def squared_distances(branches: Iterable[Branch], buses: Sequence[str]) -> Floats:
    """Of the impedance between each two buses. In whole micro-ohms, so that equal paths tie."""
    feeding = {branch.to_bus: (column, branch) for column, branch in enumerate(branches)}
    on_path = np.zeros((len(buses), len(feeding)))
    for row, bus in enumerate(buses):
        while bus in feeding:
            column, branch = feeding[bus]
            on_path[row, column], bus = 1, branch.from_bus
    ohms = np.array([(one.r_ohm, one.x_ohm) for _, one in feeding.values()], float)
    squared = np.zeros((len(buses), len(buses)))
    for micro_ohms in np.rint(ohms.reshape(-1, 2).T * 1e6):
        shared = (on_path * micro_ohms) @ on_path.T
        squared += (shared.diagonal()[:, None] + shared.diagonal() - 2 * shared) ** 2
    return squared


def match(need_kwh: Floats, surplus_kwh: Floats, distances: Floats) -> tuple[Floats, Floats]:
    """The fractions of each bus's need and surplus that are traded; all buses by slots."""
    left_kwh = np.array([need_kwh, surplus_kwh])
    left_kwh[left_kwh < _DUST_KWH] = 0
    # One bit a slot. Most far pairs have nothing left to trade, and this finds that out quickly.
    needing, offering = ([_as_bits(row) for row in side] for side in left_kwh)
    for equally_far in _pairs_by_distance(distances):
        while pairs := [(buyer, x) for buyer, x in equally_far if needing[buyer] & offering[x]]:
            _trade(left_kwh[0], left_kwh[1], pairs)
            for buyer in {buyer for buyer, _ in pairs}:
                needing[buyer] = _as_bits(left_kwh[0, buyer])
            for seller in {seller for _, seller in pairs}:
                offering[seller] = _as_bits(left_kwh[1, seller])
    return ratio(need_kwh - left_kwh[0], need_kwh), ratio(surplus_kwh - left_kwh[1], surplus_kwh)


def _as_bits(kwh: Floats) -> int:
    return int.from_bytes(np.packbits(kwh > 0).tobytes())


def _pairs_by_distance(distances: Floats) -> Iterator[list[_Pair]]:
    order = np.argsort(distances, axis=None, kind="stable")
    pairs = zip(*(part.tolist() for part in np.divmod(order, len(distances))), strict=True)
    for _, group in groupby(zip(distances.flat[order].tolist(), pairs, strict=True), itemgetter(0)):
        yield [pair for _, pair in group]


def _trade(need_kwh: Floats, surplus_kwh: Floats, pairs: list[_Pair]) -> None:
    """One round among pairs of buyer and seller, taken off the two tables.

    Each seller offers its surplus in proportion to its buyers' needs, and a buyer who is offered
    too much takes the same part of each offer. So a round fills a buyer or empties the sellers.
    """
    if all(len(set(side)) == len(pairs) for side in zip(*pairs, strict=True)):
        for buyer, seller in pairs:  # none has a rival
            traded_kwh = np.minimum(need_kwh[buyer], surplus_kwh[seller])
            need_kwh[buyer] -= traded_kwh
            surplus_kwh[seller] -= traded_kwh
        return
    from scipy.sparse import csr_array  # slow to import, and only ties need it

    (buyers, rows), (sellers, columns) = (
        np.unique(side, return_inverse=True) for side in np.array(pairs).T
    )
    links = csr_array((np.ones(len(pairs)), (rows, columns)))
    need, surplus = need_kwh[buyers], surplus_kwh[sellers]
    offer_per_kwh = ratio(surplus, links.T @ need)
    offered = links @ offer_per_kwh
    surplus *= 1 - ratio(links.T @ (need / np.maximum(offered, 1)), links.T @ need)
    need *= (1 - offered).clip(0)
    need_kwh[buyers] = np.where(need < _DUST_KWH, 0, need)
    surplus_kwh[sellers] = np.where(surplus < _DUST_KWH, 0, surplus)
