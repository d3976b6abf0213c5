"""What the feeder carried. All plain JSON; money in whole currency, unrounded.

A month's `facts` and a comparison's `facts` both hold a `FeederFacts` under "feeder", and each of
a comparison's `member_facts` a `FeederMemberFacts`. Without a feeder those keys are absent; if
its meters are not all placed, `facts` has the `Reason` under "feeder_left_out" instead.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, TypedDict, cast

import numpy as np

from allocation.engine.core.drivers import Drivers
from allocation.engine.core.reasons import NotComputableError
from allocation.engine.network.feeder.state import FeederState, state_of
from allocation.text import Reason


class BusFacts(TypedDict):
    """Prices are locational, per kWh. The mean is over time."""

    bus: str
    lowest_voltage_pu: float
    highest_voltage_pu: float
    slots_out_of_range: int
    mean_price: float
    highest_price: float


class BranchFacts(TypedDict):
    from_bus: str
    to_bus: str
    rating_kva: float
    highest_loading: float  # 1 is the rating
    highest_loading_s: int  # the start of that slot
    slots_overloaded: int
    losses_kwh: float
    surplus: float


class FeederFacts(TypedDict):
    """Figures cover the slots that converged. If none did, `buses` and `branches` are empty."""

    buses: list[BusFacts]  # in the order of `check_branches`: the grid connection first
    branches: list[BranchFacts]  # `branches[n]` feeds `buses[n + 1]`
    voltage_range_pu: list[float]  # the lowest and highest allowed
    bills_losses: bool
    losses_kwh: float
    losses_cost: float
    surplus: float
    slots: int
    solved_hours: float
    slots_overloaded: int  # on any branch
    slots_out_of_range: int  # at any bus
    slots_not_converged: int
    not_converged_s: list[int]  # the starts of the first few


class FeederMemberFacts(TypedDict):
    buses: list[str]  # of their own meters
    locational_part: float
    losses_part: float  # their part, by `|x|`, of the cost of losses


_MOST_LISTED = 10
_DIGITS = 6  # a voltage on the edge of its range, or a branch at its rating, is within it
_SUMMED = (
    *("losses_kwh", "losses_cost", "surplus", "slots", "solved_hours"),
    *("slots_overloaded", "slots_out_of_range", "slots_not_converged"),
)


class FeederMonth(TypedDict, total=False):
    """The feeder's entries in a month's facts. It has none without a feeder."""

    feeder: FeederFacts
    feeder_members: dict[str, FeederMemberFacts]
    feeder_left_out: Reason


def month_facts(drivers: Drivers) -> FeederMonth:
    if drivers.window.setup.network.feeder is None:
        return {}
    try:
        state = state_of(drivers)
    except NotComputableError as error:
        return {"feeder_left_out": error.reason}
    return {"feeder": _feeder_facts(state), "feeder_members": _member_facts(state)}


def _feeder_facts(state: FeederState) -> FeederFacts:
    feeder, tree, flow, slots = state.feeder, state.tree, state.flow, state.window.slots
    solved = flow.converged
    hours, starts_s = slots.hours[solved], slots.edges_s[:-1][solved]
    low, high = float(feeder.lowest_voltage_pu), float(feeder.highest_voltage_pu)
    overloaded, out_of_range = np.zeros((2, len(hours)), bool)
    buses: list[BusFacts] = []
    branches: list[BranchFacts] = []
    for row, bus in enumerate(tree.buses if len(hours) else ()):
        voltage = flow.voltage_pu[row][solved].round(_DIGITS)
        price = (state.window.prices.buy + state.markup[row])[solved]
        out_of_range |= (outside := (voltage < low) | (voltage > high))
        buses.append(
            {
                "bus": bus,
                "lowest_voltage_pu": float(voltage.min()),
                "highest_voltage_pu": float(voltage.max()),
                "slots_out_of_range": int(outside.sum()),
                "mean_price": float(np.vecdot(price, hours) / hours.sum()),
                "highest_price": float(price.max()),
            }
        )
        if row:
            branch = tree.branches[row - 1]
            loading = (flow.apparent_kva[row][solved] / float(branch.rating_kva)).round(_DIGITS)
            overloaded |= loading > 1
            branches.append(
                {
                    "from_bus": branch.from_bus,
                    "to_bus": bus,
                    "rating_kva": float(branch.rating_kva),
                    "highest_loading": float(loading.max()),
                    "highest_loading_s": int(starts_s[loading.argmax()]),
                    "slots_overloaded": int((loading > 1).sum()),
                    "losses_kwh": float(np.vecdot(flow.losses_kw[row][solved], hours)),
                    "surplus": float(state.branch_surplus[row - 1]),
                }
            )
    return {
        "buses": buses,
        "branches": branches,
        "voltage_range_pu": [low, high],
        "bills_losses": feeder.bills_losses,
        "losses_kwh": float(state.losses_kwh[solved].sum()),
        "losses_cost": float(state.losses_cost[solved].sum()),
        "surplus": float(state.branch_surplus.sum()),
        "slots": len(slots),
        "solved_hours": float(hours.sum()),
        "slots_overloaded": int(overloaded.sum()),
        "slots_out_of_range": int(out_of_range.sum()),
        "slots_not_converged": int((~solved).sum()),
        "not_converged_s": slots.edges_s[:-1][~solved][:_MOST_LISTED].tolist(),
    }


def _member_facts(state: FeederState) -> dict[str, FeederMemberFacts]:
    solved, buses = state.flow.converged, defaultdict(list)
    for home in state.placement.homes:
        buses[home.row].append(state.tree.buses[home.bus])
    losses = state.by_position(np.where(solved, state.losses_cost, 0))
    parts = state.placement.net(np.where(solved, state.markup, 0)) - losses
    return {
        member: {
            "buses": buses[row],
            "locational_part": float(parts[row]),
            "losses_part": float(losses[row]),
        }
        for row, member in enumerate(state.window.members)
    }


def combined_facts(kept: Sequence[FeederMonth]) -> tuple[FeederMonth, dict[str, FeederMemberFacts]]:
    """The entries for a comparison's facts, and each member's."""
    for facts in kept:
        if "feeder_left_out" in facts:
            return {"feeder_left_out": facts["feeder_left_out"]}, {}
    if "feeder" not in kept[0]:
        return {}, {}
    members: dict[str, FeederMemberFacts] = {}
    for facts in kept:
        for member, own in facts["feeder_members"].items():
            total = members.setdefault(
                member, {"buses": [], "locational_part": 0, "losses_part": 0}
            )
            total["buses"] += [bus for bus in own["buses"] if bus not in total["buses"]]
            total["locational_part"] += own["locational_part"]
            total["losses_part"] += own["losses_part"]
    return {"feeder": _joined([facts["feeder"] for facts in kept])}, members


def _joined(months: list[Any]) -> FeederFacts:
    solved = [month for month in months if month["buses"]]
    hours = [month["solved_hours"] for month in solved]
    failed_s = [start_s for month in months for start_s in month["not_converged_s"]]
    buses = [
        {
            "bus": same[0]["bus"],
            "lowest_voltage_pu": min(one["lowest_voltage_pu"] for one in same),
            "highest_voltage_pu": max(one["highest_voltage_pu"] for one in same),
            "mean_price": float(np.average([one["mean_price"] for one in same], weights=hours)),
            "highest_price": max(one["highest_price"] for one in same),
            **_sums(same, "slots_out_of_range"),
        }
        for same in zip(*(month["buses"] for month in solved), strict=True)
    ]
    branches = [
        max(same, key=lambda one: one["highest_loading"])
        | _sums(same, "slots_overloaded", "losses_kwh", "surplus")
        for same in zip(*(month["branches"] for month in solved), strict=True)
    ]
    lists = {"buses": buses, "branches": branches, "not_converged_s": failed_s[:_MOST_LISTED]}
    return cast(FeederFacts, months[0] | _sums(months, *_SUMMED) | lists)


def _sums(parts: Sequence[Any], *names: str) -> dict[str, float]:
    return {name: sum(part[name] for part in parts) for name in names}
