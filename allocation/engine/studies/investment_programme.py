"""One member's cheapest mix of grid, new panels and curtailment.

Abdelmotteleb (2018), equations 5.1 to 5.11. The linear programme runs on load levels, as there,
and chooses the panels and the peak to stay under. Curtailment then follows slot by slot.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from allocation.engine.core.arrays import Floats, Ints

MOST_UNMERGED_SLOTS = 200
_LOAD_BANDS = 24
_SUN_BANDS = 5
# Per kWh: where curtailing gains nothing, it is not done.
_RELUCTANCE = 1e-9
# Unknowns, one for each level, with their factors.
_Terms = list[tuple[Ints, Floats | int]]


class Rate(NamedTuple):
    """A price for each kWh by which a flow is above zero, once the member has acted.

    Drawing less lowers the flow; if `is_outward`, it raises it.
    """

    per_kwh: Floats | float
    flow_kw: Floats
    is_outward: bool = False

    def per_hour(self, relief_kw: Floats) -> Floats:
        moved_kw = self.flow_kw + relief_kw if self.is_outward else self.flow_kw - relief_kw
        return self.per_kwh * np.maximum(moved_kw, 0)


@dataclass(frozen=True, kw_only=True)
class Home:
    """Arrays go by slot. Prices per kW and kWp are for all the slots together."""

    hours: Floats
    meter_kw: Floats  # import less export
    position_kw: Floats  # the same, less the member's part of the shared plants' output
    buy: Floats
    sell: Floats  # at most `buy`
    sun_kw_per_kwp: Floats
    cost_per_kwp: float
    most_kwp: float
    curtailment_per_kwh: float


@dataclass(frozen=True)
class NetworkCharge:
    fixed: float = 0
    per_peak_kw: float = 0
    rates: tuple[Rate, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Response:
    kwp: float
    curtailed_kwh: float
    spilled_kwh: float  # output of the member's own panels that is thrown away
    relief_kw: Floats  # per slot: how much less the member draws
    energy: float
    panels: float
    curtailment: float
    network: float

    @property
    def cost(self) -> float:
        return self.energy + self.panels + self.curtailment + self.network


def unchanged(home: Home, charge: NetworkCharge) -> Response:
    return _priced(home, charge, 0, np.zeros(len(home.hours)))


def respond(home: Home, charge: NetworkCharge) -> Response:
    kwp, peak_kw = _solve(*_merged(home, charge))
    acting = _priced(home, charge, kwp, _held_back_kw(home, charge, kwp, peak_kw))
    # Merging can make a step look worth taking that just is not.
    return min(unchanged(home, charge), acting, key=lambda response: response.cost)


def _priced(home: Home, charge: NetworkCharge, kwp: float, held_back_kw: Floats) -> Response:
    relief_kw = kwp * home.sun_kw_per_kwp + held_back_kw
    left_kw = home.position_kw - relief_kw
    curtailed_kwh = _over_time(home, np.maximum(held_back_kw, 0))
    by_rates = sum(_over_time(home, rate.per_hour(relief_kw)) for rate in charge.rates)
    peak_kw = float((home.meter_kw - relief_kw).max(initial=0))
    return Response(
        kwp=kwp,
        curtailed_kwh=curtailed_kwh,
        spilled_kwh=_over_time(home, np.maximum(-held_back_kw, 0)),
        relief_kw=relief_kw,
        energy=_over_time(home, left_kw * np.where(left_kw > 0, home.buy, home.sell)),
        panels=kwp * home.cost_per_kwp,
        curtailment=curtailed_kwh * home.curtailment_per_kwh,
        network=charge.fixed + charge.per_peak_kw * peak_kw + by_rates,
    )


def _over_time(home: Home, per_hour: Floats) -> float:
    return float((home.hours * per_hour).sum())


def _all_rates(home: Home, charge: NetworkCharge) -> tuple[Rate, ...]:
    """Every kWh not drawn is worth `sell`, and one that would have been bought the rest on top."""
    return Rate(home.buy - home.sell, home.position_kw), *charge.rates


def _held_back_kw(home: Home, charge: NetworkCharge, kwp: float, peak_kw: float) -> Floats:
    """Use given up, or if negative output spilled. A slot's cheapest is where its price bends."""
    made_kw, rates = kwp * home.sun_kw_per_kwp, _all_rates(home, charge)
    most_kw = np.maximum(home.meter_kw, 0)
    least_kw = np.minimum(home.meter_kw, 0) - made_kw
    if charge.per_peak_kw:
        least_kw = np.maximum(least_kw, home.meter_kw - made_kw - peak_kw)
    bends_kw = [(-rate.flow_kw if rate.is_outward else rate.flow_kw) - made_kw for rate in rates]
    options_kw = np.array([np.zeros_like(made_kw), least_kw, most_kw, *bends_kw])
    options_kw = options_kw.clip(least_kw, most_kw)
    costs = home.curtailment_per_kwh * np.maximum(options_kw, 0) - home.sell * options_kw
    costs += _RELUCTANCE * np.abs(options_kw)
    for rate in rates:
        costs += rate.per_hour(made_kw + options_kw)
    return options_kw[costs.argmin(axis=0), np.arange(len(made_kw))]


def _levels(home: Home, charge: NetworkCharge) -> Ints:
    """Each slot's level: alike in load, in sunshine, and in the rates that apply or soon would."""
    count = len(home.hours)
    if count <= MOST_UNMERGED_SLOTS:
        return np.arange(count)
    # Bands widen from the highest load down, so that the peaks stay sharp.
    ranks = np.empty(count)
    ranks[np.argsort(-home.meter_kw, kind="stable")] = np.arange(1, count + 1)
    keys = ((ranks / count) ** 0.25 * _LOAD_BANDS).astype(np.int64)
    sun = home.sun_kw_per_kwp
    keys = keys * (_SUN_BANDS + 1) + np.ceil(sun / (sun.max() or 1) * _SUN_BANDS).astype(np.int64)
    for rate in _all_rates(home, charge):
        reach_kw = home.most_kwp * sun if rate.is_outward else 0
        for part in (0, 0.25, 0.5, 0.75, 1) if rate.is_outward else (0,):
            keys = 2 * keys + (rate.flow_kw + part * reach_kw > 0)
    return np.unique(keys, return_inverse=True)[1]


def _merged(home: Home, charge: NetworkCharge) -> tuple[Home, NetworkCharge]:
    levels = _levels(home, charge)
    hours = np.bincount(levels, home.hours).astype(float)

    def mean(values: Floats | float) -> Floats:
        return np.bincount(levels, home.hours * values) / hours

    merged = replace(
        home,
        hours=hours,
        meter_kw=mean(home.meter_kw),
        position_kw=mean(home.position_kw),
        buy=mean(home.buy),
        sell=mean(home.sell),
        sun_kw_per_kwp=mean(home.sun_kw_per_kwp),
    )
    rates = tuple(Rate(mean(x.per_kwh), mean(x.flow_kw), x.is_outward) for x in charge.rates)
    return merged, replace(charge, rates=rates)


def _solve(home: Home, charge: NetworkCharge) -> tuple[float, float]:
    """The kWp and the peak. The other unknowns go by level: curtailed, spilled, each rate's kW."""
    from scipy import sparse  # slow to import, and seldom needed
    from scipy.optimize import linprog

    count, sun, rates = len(home.hours), home.sun_kw_per_kwp, _all_rates(home, charge)
    level = np.arange(count)
    kwp, peak = np.zeros(count, int), np.ones(count, int)
    curtailed, spilled, *charged = (2 + block * count + level for block in range(2 + len(rates)))
    relief: _Terms = [(kwp, sun), (curtailed, 1), (spilled, -1)]
    drawn = [(unknown, -factor) for unknown, factor in relief]
    # Each is (terms, limit): at every level, the terms add up to no more than the limit.
    limits: list[tuple[_Terms, Floats]] = [
        ([(spilled, 1), (kwp, -sun)], np.maximum(-home.meter_kw, 0))
    ]
    if charge.per_peak_kw:
        limits.append(([*drawn, (peak, -1)], -home.meter_kw))
    for rate, unknown in zip(rates, charged, strict=True):
        limits.append(([*(relief if rate.is_outward else drawn), (unknown, -1)], -rate.flow_kw))
    entries = [
        (np.broadcast_to(factor, count), block * count + level, unknown)
        for block, (terms, _) in enumerate(limits)
        for unknown, factor in terms
    ]
    factors, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    costs = np.concatenate(
        [
            [home.cost_per_kwp - _over_time(home, home.sell * sun), charge.per_peak_kw],
            home.hours * (home.curtailment_per_kwh - home.sell),
            home.hours * home.sell,
            *(home.hours * rate.per_kwh for rate in rates),
        ]
    )
    bounds = np.tile([0, np.inf], (len(costs), 1))
    bounds[0, 1], bounds[curtailed, 1] = home.most_kwp, np.maximum(home.meter_kw, 0)
    solution = linprog(
        costs,
        A_ub=sparse.coo_array((factors, (rows, columns)), (len(limits) * count, len(costs))),
        b_ub=np.concatenate([limit for _, limit in limits]),
        bounds=bounds,
        method="highs-ds",
    )
    if not solution.success:
        raise ArithmeticError(solution.message)
    return max(0.0, float(solution.x[0])), max(0.0, float(solution.x[1]))
