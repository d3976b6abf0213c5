"""What members would install and curtail under four network charges (Abdelmotteleb 2018, 5.6).

Each charge's rates recover the cost from today's flows, and stay as they are while members react.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self, TypedDict

import numpy as np
from numpy.typing import NDArray

from allocation.engine.core.arrays import Floats, ratio
from allocation.engine.core.setup import Pot
from allocation.engine.core.window import Stretch, Window
from allocation.engine.studies import investment_programme as programme
from allocation.engine.studies.investment_programme import Home, NetworkCharge, Rate
from allocation.text import Reason, because, gettext_noop

CHARGES = VOLUMETRIC, FIXED, OWN_PEAK, PEAK_COINCIDENCE = (
    "volumetric",
    "fixed",
    "own_peak",
    "peak_coincidence",
)
# The step of reinforcement that `Terms.reinforcement_share` pays for, as a part of the capacity.
_REINFORCEMENT_STEP = 0.2


@dataclass(frozen=True, kw_only=True)
class Terms:
    yearly_cost_per_kwp: float
    most_kwp: float
    curtailment_factor: float  # what a kWh given up costs, in mean buying prices
    reinforcement_share: float  # of the network's cost
    capacity_kw: float | None = None
    threshold: float = 0.8
    peak_rate: float | None = None


@dataclass(frozen=True, kw_only=True)
class Readings:
    """What is needed of a window, small enough to hold a year of them."""

    members: tuple[str, ...]
    stretches: tuple[Stretch, ...]
    hours: Floats
    years: float
    meter_kw: NDArray[np.floating]
    plant_kw: Floats  # with the shared batteries, which run as they do today
    sun_kw_per_kwp: Floats | None
    buy: Floats
    sell: Floats
    network_cost: float

    @classmethod
    def of(cls, window: Window) -> Self:
        hours, sun_kwh = window.slots.hours, window.yield_kwh_per_kwp
        return cls(
            members=window.members,
            stretches=window.stretches,
            hours=hours,
            years=window.years,
            meter_kw=((window.import_kwh - window.export_kwh) / hours).astype(np.float32),
            plant_kw=(window.generation_kwh - window.charging_kwh) / hours,
            sun_kw_per_kwp=None if sun_kwh is None else sun_kwh / hours,
            buy=window.prices.buy,
            # Otherwise buying in order to sell would earn without end.
            sell=np.minimum(window.prices.sell, window.prices.buy),
            network_cost=window.costs[Pot.NETWORK],
        )


class Own(TypedDict):
    kwp: float
    curtailed_kwh: float
    spilled_kwh: float
    energy: float
    panels: float
    curtailment: float
    network: float
    unchanged: float  # the four costs together, had the member done nothing


class Reaction(TypedDict):
    members: dict[str, Own]
    rate: float  # per kWh, per member, per kW of own peak, or per kWh beyond the threshold
    deficit: float
    peak_kw: float
    reinforcement: float | None  # None without a capacity
    system_cost: float


class Study(TypedDict):
    outcomes: dict[str, Reaction]
    left_out: dict[str, Reason]
    network_cost: float
    peak_kw: float
    limit_kw: float | None
    has_panels: bool
    curtailment_per_kwh: float


def study(
    months: Sequence[Readings], terms: Terms, report: Callable[[int, int], None] | None = None
) -> Study:
    """`report` hears how many members are done, and of how many."""
    street = _Street(months, terms)
    left_out = {PEAK_COINCIDENCE: reason} if (reason := _without_coincidence(terms)) else {}
    rates = {name: rate for name, rate in street.rates().items() if name not in left_out}
    flows_kw = {name: street.flow_kw.copy() for name in rates}
    members: dict[str, dict[str, Own]] = {name: {} for name in rates}
    for done, (key, slots, home) in enumerate(street.homes()):
        if report:
            report(done, len(street.members))
        for name, rate in rates.items():
            charge = street.charge(name, rate, slots, home)
            response = programme.respond(home, charge)
            flows_kw[name][slots] -= response.relief_kw
            members[name][key] = {
                "kwp": response.kwp,
                "curtailed_kwh": response.curtailed_kwh,
                "spilled_kwh": response.spilled_kwh,
                "energy": response.energy,
                "panels": response.panels,
                "curtailment": response.curtailment,
                "network": response.network,
                "unchanged": programme.unchanged(home, charge).cost,
            }
    return {
        "outcomes": {x: street.outcome(members[x], rates[x], flows_kw[x]) for x in rates},
        "left_out": left_out,
        "network_cost": street.cost,
        "peak_kw": float(np.abs(street.flow_kw).max()),
        "limit_kw": street.limit_kw if terms.capacity_kw else None,
        "has_panels": street.has_panels,
        "curtailment_per_kwh": street.curtailment_per_kwh,
    }


def _without_coincidence(terms: Terms) -> Reason | None:
    if terms.capacity_kw and terms.peak_rate is not None:
        return None
    return because(
        gettext_noop(
            "It needs the connection's capacity and the rate at full load. A manager can enter "
            "them in the network's settings."
        )
    )


class _Street:
    """The months end to end, and what the members do together before anybody reacts."""

    def __init__(self, months: Sequence[Readings], terms: Terms) -> None:
        self.months, self.terms = months, terms
        self.members = sorted({key for month in months for key in month.members})
        self.hours, self.buy, self.sell, self.plant_kw = (
            np.concatenate([getattr(month, name) for month in months])
            for name in ("hours", "buy", "sell", "plant_kw")
        )
        self.years = np.concatenate([x.years * x.hours / x.hours.sum() for x in months])
        suns = [x.sun_kw_per_kwp for x in months if x.sun_kw_per_kwp is not None]
        self.has_panels = len(suns) == len(months)
        self.sun = np.concatenate(suns) if self.has_panels else np.zeros(len(self.hours))
        self.cost = sum(month.network_cost for month in months)
        mean_buy = max(0.0, float(np.average(self.buy, weights=self.hours)))
        self.curtailment_per_kwh = terms.curtailment_factor * mean_buy
        self.limit_kw = terms.threshold * terms.capacity_kw if terms.capacity_kw else np.inf

        self.heads, self.inward_kw, self.outward_kw = np.zeros((3, len(self.hours)))
        self.drawn_kwh = self.own_peaks_kw = 0.0
        for _, slots, home in self.homes():
            self.heads[slots] += 1
            self.inward_kw[slots] += np.maximum(home.position_kw, 0)
            self.outward_kw[slots] += np.maximum(-home.position_kw, 0)
            self.drawn_kwh += float((home.hours * np.maximum(home.meter_kw, 0)).sum())
            self.own_peaks_kw += float(home.meter_kw.max(initial=0))
        self.flow_kw = self.inward_kw - self.outward_kw
        self.member_hours = float((self.heads * self.hours).sum())
        beyond_kw = np.maximum(np.abs(self.flow_kw) - self.limit_kw, 0)
        self.beyond_kwh = float((self.hours * beyond_kw).sum())

    def homes(self) -> Iterator[tuple[str, NDArray[np.bool_], Home]]:
        """Each member, the slots in which they are one, and their home in those."""
        rows = [{key: row for row, key in enumerate(month.members)} for month in self.months]
        for key in self.members:
            slots, start = np.zeros(len(self.hours), bool), 0
            meter_kw, owned = np.zeros((2, len(self.hours)))
            for month, row_of in zip(self.months, rows, strict=True):
                part = slice(start, start := start + len(month.hours))
                if (row := row_of.get(key)) is not None:
                    meter_kw[part] = month.meter_kw[row]
                    for stretch in month.stretches:
                        slots[part][stretch.slots] = stretch.present[row]
                        owned[part][stretch.slots] = stretch.ownership[row]
            home = Home(
                hours=self.hours[slots],
                meter_kw=meter_kw[slots],
                position_kw=(meter_kw - owned * self.plant_kw)[slots],
                buy=self.buy[slots],
                sell=self.sell[slots],
                sun_kw_per_kwp=self.sun[slots],
                cost_per_kwp=self.terms.yearly_cost_per_kwp * float(self.years[slots].sum()),
                most_kwp=self.terms.most_kwp if self.sun[slots].any() else 0,
                curtailment_per_kwh=self.curtailment_per_kwh,
            )
            yield key, slots, home

    def rates(self) -> dict[str, float]:
        # As in the method of that name, the peaks never bring in more than the cost.
        ceiling = self.cost / self.beyond_kwh if self.beyond_kwh else np.inf
        return {
            VOLUMETRIC: self.cost / self.drawn_kwh if self.drawn_kwh else 0,
            FIXED: self.cost * float(self.hours.sum()) / self.member_hours,
            OWN_PEAK: self.cost / self.own_peaks_kw if self.own_peaks_kw else 0,
            PEAK_COINCIDENCE: min(self.terms.peak_rate or 0, ceiling),
        }

    def charge(self, name: str, rate: float, slots: NDArray[np.bool_], home: Home) -> NetworkCharge:
        head = float(home.hours.sum()) / self.member_hours
        if name == VOLUMETRIC:
            return NetworkCharge(rates=(Rate(rate, home.meter_kw),))
        if name == OWN_PEAK:
            return NetworkCharge(per_peak_kw=rate)
        if name == FIXED:
            return NetworkCharge(fixed=self.cost * head)
        inward_kw = self._beyond_kw(home.position_kw, self.flow_kw, self.inward_kw, slots)
        outward_kw = self._beyond_kw(-home.position_kw, -self.flow_kw, self.outward_kw, slots)
        rates = Rate(rate, inward_kw), Rate(rate, outward_kw, is_outward=True)
        return NetworkCharge(fixed=(self.cost - rate * self.beyond_kwh) * head, rates=rates)

    def _beyond_kw(
        self, own_kw: Floats, flow_kw: Floats, causes_kw: Floats, slots: NDArray[np.bool_]
    ) -> Floats:
        """A member's part of the flow beyond the limit (5.9); below it, of the room, per head."""
        beyond_kw = flow_kw[slots] - self.limit_kw
        caused = ratio(np.maximum(own_kw, 0), causes_kw[slots])
        return beyond_kw * np.where(beyond_kw > 0, caused, 1 / self.heads[slots])

    def outcome(self, members: dict[str, Own], rate: float, flow_kw: Floats) -> Reaction:
        peak_kw, reinforcement = float(np.abs(flow_kw).max()), None
        if capacity_kw := self.terms.capacity_kw:
            steps = max(0, peak_kw - self.limit_kw) / (_REINFORCEMENT_STEP * capacity_kw)
            reinforcement = steps * self.terms.reinforcement_share * self.cost
        own_costs = sum(x["energy"] + x["panels"] + x["curtailment"] for x in members.values())
        return {
            "members": members,
            "rate": rate,
            "deficit": self.cost - sum(own["network"] for own in members.values()),
            "peak_kw": peak_kw,
            "reinforcement": reinforcement,
            "system_cost": own_costs + self.cost + (reinforcement or 0),
        }
