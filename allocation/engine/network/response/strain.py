"""What a load with cars does to the transformer (Hennig 2022, equations 27 and 29)."""

from collections.abc import Sequence
from typing import TypedDict

import numpy as np

from allocation.engine.arrays import Floats
from allocation.engine.drivers import Drivers
from allocation.engine.network import cost_model
from allocation.engine.setup import Network


class MonthStrain(TypedDict):
    peak_kw: float  # in either direction, as is `flow_kwh`
    flow_kwh: float
    used_kwh: float
    losses: float
    hours: float
    years: float


def load_kw(drivers: Drivers, cars_kwh: Floats) -> Floats:
    return (drivers.metered.grid_kwh + cars_kwh) / drivers.window.slots.hours


def month_strain(drivers: Drivers, cars_kwh: Floats) -> MonthStrain:
    """Without a capacity the losses are unknown, and given as 0."""
    window, flow_kw = drivers.window, load_kw(drivers, cars_kwh)
    network, hours = window.setup.network, window.slots.hours
    years, losses = window.years, 0.0
    if network.capacity_kw:
        losses = cost_model.load_cost(network, flow_kw, hours, window.prices.sell, years)["losses"]
    return {
        "peak_kw": float(np.abs(flow_kw).max()),
        "flow_kwh": float((np.abs(flow_kw) * hours).sum()),
        "used_kwh": float(drivers.metered.used_kwh.sum() + cars_kwh.sum()),
        "losses": losses,
        "hours": window.hours,
        "years": years,
    }


def peak_and_load_factor(months: Sequence[MonthStrain]) -> tuple[float, float]:
    peak_kw = max(month["peak_kw"] for month in months)
    mean_kw = sum(month["flow_kwh"] for month in months) / sum(month["hours"] for month in months)
    return peak_kw, mean_kw / peak_kw if peak_kw else 0.0


def network_cost(network: Network, months: Sequence[MonthStrain]) -> float:
    """Raises NotComputableError without a capacity."""
    losses, years = sum(one["losses"] for one in months), sum(one["years"] for one in months)
    peak_kw = max(month["peak_kw"] for month in months)
    return cost_model.period_cost(network, losses, peak_kw, years)["total"]
