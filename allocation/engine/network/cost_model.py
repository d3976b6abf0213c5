"""What a load costs a network of one transformer (Hennig et al. 2022, equations 1 to 8, 15 to 18).

Loads are in kW, negative when feeding in; a peak counts in either direction. Losses add up over
time. The replacement does not: it follows from the highest peak of the whole period.
"""

from typing import TypedDict

import numpy as np

from allocation.engine.core.arrays import Floats, Ints, ratio
from allocation.engine.core.reasons import NotComputableError
from allocation.engine.core.setup import Network, annuity
from allocation.text import because, gettext_noop

NO_CAPACITY = gettext_noop(
    "This needs the capacity of the connection in kW. Enter it in the network settings."
)


class CostParts(TypedDict):
    """In whole currency, unrounded."""

    losses: float
    replacement: float
    fixed: float
    total: float


def cost_parts(losses: float, replacement: float, fixed: float) -> CostParts:
    total = losses + replacement + fixed
    return {"losses": losses, "replacement": replacement, "fixed": fixed, "total": total}


def capacity_kw(network: Network) -> float:
    if not network.capacity_kw:
        raise NotComputableError(because(NO_CAPACITY), code="no_capacity")
    return float(network.capacity_kw)


def loss_rates(network: Network, load_kw: Floats, wholesale_price: Floats | float) -> Floats:
    """Per slot: the cost of losses for each kWh drawn (equations 1, 3 and 16).

    A member's energy at these rates is their contribution, and everyone's is the whole cost.
    """
    price = wholesale_price + float(network.loss_markup)
    return price * float(network.loss_factor) * load_kw / capacity_kw(network)


def replacement_limit_kw(network: Network) -> float:
    return float(network.replacement_limit) * capacity_kw(network)


def yearly_replacement_cost(network: Network) -> float:
    """The life that the transformer had left, as an annuity (equations 6 and 7)."""
    life = float(network.lifetime_years)
    remaining = max(0.0, 1 - float(network.age_years) / life)
    lost = remaining * (float(network.asset_cost) + float(network.installation_cost))
    return annuity(lost, life, 100 * network.interest_rate)


def period_cost(network: Network, losses: float, peak_kw: float, years: float) -> CostParts:
    """Equations 5 and 8, from the cost of a period's losses and its highest peak."""
    is_replaced = abs(peak_kw) > replacement_limit_kw(network)
    replacement = yearly_replacement_cost(network) * years if is_replaced else 0.0
    return cost_parts(losses, replacement, float(network.fixed_cost) * years)


def load_cost(
    network: Network,
    load_kw: Floats,
    hours: Floats | float,
    wholesale_price: Floats | float,
    years: float,
) -> CostParts:
    """The cost of a load curve whose slots last `hours` each, and `years` together."""
    losses = float((loss_rates(network, load_kw, wholesale_price) * load_kw * hours).sum())
    return period_cost(network, losses, float(np.abs(load_kw).max()), years)


def highest_peaks(load_kw: Floats, count: int) -> Ints:
    """The highest first and, on a tie, the earliest. A slot without flow is no peak."""
    sizes = np.abs(load_kw)
    lowest = np.partition(sizes, -count)[-count] if count < len(sizes) else 0
    slots = np.flatnonzero((sizes >= lowest) & (sizes > 0))
    return slots[np.argsort(-sizes[slots], kind="stable")[:count]]


def peak_shares(members_kw: Floats) -> Floats:
    """From members by peaks, each one's mean share (equation 18); negative if they eased them."""
    return ratio(members_kw, members_kw.sum(axis=0)).sum(axis=1) / max(members_kw.shape[1], 1)
