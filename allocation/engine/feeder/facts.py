"""What the feeder carried. All plain JSON; money in whole currency, unrounded.

A month's `facts` and a comparison's `facts` both hold a `FeederFacts` under "feeder", and each of
a comparison's `member_facts` a `FeederMemberFacts`. Without a feeder those keys are absent; if
its meters are not all placed, `facts` has the `Reason` under "feeder_left_out" instead.
"""

from typing import TypedDict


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
