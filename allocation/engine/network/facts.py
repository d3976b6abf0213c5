"""What the network carried, and who caused its cost. All plain JSON; money in whole currency.

A month keeps sums and its own highest peaks. The highest of the whole period are among those, so
combining months gives what the cost model gives on all the readings at once.
"""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any, NotRequired, TypedDict, cast

import numpy as np

from allocation.engine.core.arrays import Floats, Ints, weighted
from allocation.engine.core.charges import Charge
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.results import MonthResult
from allocation.engine.core.setup import Network
from allocation.engine.network import cost_model
from allocation.engine.network.cost_model import CostParts, cost_parts
from allocation.engine.network.feeder import indicators, summary
from allocation.engine.network.feeder.indicators import LocationMonth
from allocation.engine.network.feeder.summary import FeederFacts, FeederMemberFacts, FeederMonth
from allocation.text import Reason

_DIGITS = 6
_CURVE_POINTS = 201


class Peak(TypedDict):
    start_s: int
    kw: float  # negative when feeding in


class Curve(TypedDict):
    """The load was at least `kw[i]` for `hours[i]`. Highest first; negative when feeding in."""

    hours: list[float]
    kw: list[float]


class Facts(TypedDict):
    """Of the flow through the connection. What needs its capacity is None without one."""

    capacity_kw: float | None
    limit_kw: float | None  # the threshold times the capacity
    hours: float
    hours_over_limit: float | None  # in either direction
    peak_kw: float  # the highest in either direction; never negative
    load_factor: float
    peaks: list[Peak]  # the highest first
    duration_curve: Curve
    cost: CostParts | None
    feeder: NotRequired[FeederFacts]
    feeder_left_out: NotRequired[Reason]


class MemberFacts(TypedDict):
    contribution: CostParts | None
    own_peak_kw: float  # of their import
    peaks_kw: list[float]  # their part in each of `Facts.peaks`: use less own and shared output
    peak_share: float  # of those peaks, on average; negative if they eased them
    member_years: float
    feeder: NotRequired[FeederMemberFacts]


class MonthFacts(FeederMonth, LocationMonth):
    """Lists of members go by their sorted keys."""

    network: dict[str, Any]  # the arguments of a `Network`
    minor_digits: int
    years: float
    flow_kwh: float  # in both directions
    hours_over_limit: float
    levels_kw: list[float]
    level_hours: list[float]
    peaks: list[Peak]
    peaks_kw: list[list[float]]  # members by peaks
    own_peak_kw: list[float]
    presence: list[float]
    losses: list[float]
    levies: dict[str, dict[str, list[float]]]  # by method key and line: `Charge.levy`


def month_facts(drivers: Drivers, charges: Mapping[str, list[Charge]]) -> MonthFacts:
    window, flows = drivers.window, drivers.metered
    network, hours = window.setup.network, window.slots.hours
    load_kw = (flows.grid_kwh / hours).round(_DIGITS)
    peaks = cost_model.highest_peaks(load_kw, network.peaks)
    losses, hours_over_limit = np.zeros(len(window.members)), 0.0
    if network.capacity_kw:
        # The price of fed-in power is the nearest to a wholesale price that every community has.
        losses = _flow_at(drivers, cost_model.loss_rates(network, load_kw, window.prices.sell))
        limit_kw = float(network.threshold) * float(network.capacity_kw)
        hours_over_limit = float(hours[np.abs(load_kw) > limit_kw].sum())
    # A hundred levels or more draw a smooth curve, and take far less room than the slots.
    level_digits = 2 - int(np.floor(np.log10(np.abs(load_kw).max() or 1)))
    levels_kw, level = np.unique(load_kw.round(level_digits), return_inverse=True)
    return {
        "network": {
            one.name: None if (value := getattr(network, one.name)) is None else float(value)
            for one in fields(network)
            if one.name not in ("levels", "feeder")
        },
        "minor_digits": window.setup.minor_digits,
        "years": window.years,
        "flow_kwh": float(np.abs(flows.grid_kwh).sum()),
        "hours_over_limit": hours_over_limit,
        "levels_kw": levels_kw.tolist(),
        "level_hours": np.bincount(level, hours).tolist(),
        "peaks": [
            {"start_s": int(window.slots.edges_s[t]), "kw": float(load_kw[t])} for t in peaks
        ],
        "peaks_kw": (_flows_in(drivers, peaks) / hours[peaks]).round(9).tolist(),
        "own_peak_kw": (flows.own_peak_kwh / hours.max()).round(_DIGITS).tolist(),
        "presence": drivers.presence.tolist(),
        "losses": losses.tolist(),
        "levies": {
            key: {one.kind.code: list(one.levy) for one in parts if one.levy}
            for key, parts in charges.items()
        },
        **summary.month_facts(drivers),
        **indicators.month_measures(drivers, charges),
    }


def combined_facts(months: Sequence[MonthResult]) -> tuple[Facts, dict[str, MemberFacts]]:
    members = sorted({member for month in months for member in month["energy"]})
    row_of = {member: row for row, member in enumerate(members)}
    kept = [cast(MonthFacts, month["facts"]) for month in months]
    network = Network(**kept[0]["network"])
    candidates = [peak for month in kept for peak in month["peaks"]]
    losses, own_peak_kw, member_years, fixed_years = np.zeros((4, len(members)))
    candidates_kw, column = np.zeros((len(members), len(candidates))), 0
    for result, month in zip(months, kept, strict=True):
        rows = np.array([row_of[member] for member in sorted(result["energy"])])
        losses[rows] += month["losses"]
        own_peak_kw[rows] = np.maximum(own_peak_kw[rows], month["own_peak_kw"])
        presence = np.array(month["presence"])
        member_years[rows] += presence * month["years"]
        fixed_years[rows] += presence / presence.sum() * month["years"]
        candidates_kw[rows, column : column + len(month["peaks"])] = month["peaks_kw"]
        column += len(month["peaks"])
    highest = cost_model.highest_peaks(np.array([p["kw"] for p in candidates]), int(network.peaks))
    facts = _facts(network, kept, [candidates[place] for place in highest], float(losses.sum()))
    shares = cost_model.peak_shares(candidates_kw[:, highest])
    contributions: Sequence[CostParts | None] = [None] * len(members)
    if cost := facts["cost"]:
        parts = losses, shares * cost["replacement"], fixed_years * float(network.fixed_cost)
        contributions = [cost_parts(*own) for own in np.array(parts).T.tolist()]
    member_facts: dict[str, MemberFacts] = {
        member: {
            "contribution": contributions[row],
            "own_peak_kw": float(own_peak_kw[row]),
            "peaks_kw": candidates_kw[row, highest].round(_DIGITS).tolist(),
            "peak_share": float(shares[row]),
            "member_years": float(member_years[row]),
        }
        for row, member in enumerate(members)
    }
    of_feeder, on_feeder = summary.combined_facts(kept)
    for member, own in on_feeder.items():
        member_facts[member]["feeder"] = own
    return cast(Facts, {**facts, **of_feeder}), member_facts


def _facts(network: Network, kept: list[MonthFacts], peaks: list[Peak], losses: float) -> Facts:
    peak_kw = abs(peaks[0]["kw"]) if peaks else 0.0
    hours = sum(sum(month["level_hours"]) for month in kept)
    flow_kwh, years = sum(one["flow_kwh"] for one in kept), sum(one["years"] for one in kept)
    capacity_kw = float(network.capacity_kw) if network.capacity_kw else None
    return {
        "capacity_kw": capacity_kw,
        "limit_kw": capacity_kw and capacity_kw * float(network.threshold),
        "hours": hours,
        "hours_over_limit": capacity_kw and sum(month["hours_over_limit"] for month in kept),
        "peak_kw": peak_kw,
        "load_factor": flow_kwh / hours / peak_kw if peak_kw else 0.0,
        "peaks": peaks,
        "duration_curve": _duration_curve(kept),
        "cost": cost_model.period_cost(network, losses, peak_kw, years) if capacity_kw else None,
    }


def _duration_curve(kept: list[MonthFacts]) -> Curve:
    levels_kw = np.concatenate([month["levels_kw"] for month in kept])
    order = np.argsort(-levels_kw)
    reached = np.concatenate([month["level_hours"] for month in kept])[order].cumsum()
    # The points lie closest at both ends, where the peaks are.
    hours = reached[-1] * (1 - np.cos(np.linspace(0, np.pi, _CURVE_POINTS))) / 2
    kw = levels_kw[order][reached.searchsorted(hours)] + 0.0
    return {"hours": hours.round(3).tolist(), "kw": kw.tolist()}


def _flow_at(drivers: Drivers, rates: Floats) -> Floats:
    """Each member's flow at these rates. Plants and batteries count for their owners."""
    window = drivers.window
    own = weighted(window.import_kwh, rates) - weighted(window.export_kwh, rates)
    stored = window.by_battery_ownership(window.charging_kwh * rates)
    return own + stored - window.by_ownership(window.generation_kwh * rates)


def _flows_in(drivers: Drivers, slots: Ints) -> Floats:
    """The same flows in kWh, members by slots."""
    window = drivers.window
    flows = window.import_kwh[:, slots] - window.export_kwh[:, slots]
    for stretch in window.stretches:
        within = (stretch.slots.start <= slots) & (slots < stretch.slots.stop)
        flows += np.outer(stretch.battery_ownership, window.charging_kwh[slots] * within)
        flows -= np.outer(stretch.ownership, window.generation_kwh[slots] * within)
    return flows
