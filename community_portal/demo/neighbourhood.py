"""The demo's synthetic households and lines."""

from dataclasses import dataclass
from decimal import Decimal
from itertools import cycle
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from allocation.community.access import Acting
from allocation.engine.core.feeder import Branch
from allocation.engine.readings.profiles import HABITS, Habit, Place, sunshine_kwh_per_kwp, use_kwh
from allocation.network.feeders import place_meters, set_feeder
from allocation.network.settings import set_network

SEED = 2024
STEP_S = 1800
PLANT_METER, PLANT_KWP = "DEMO-SCHOOL-ROOF", 60
_VIENNA = Place(48.2, 16.4)
_TYPES = ("home_office", "commuter", "retired", "family", "heat_pump", "family", "electric_car")
_HABITS = [HABITS[name] for name in _TYPES]
_BAKERY = HABITS["bakery"]
_TREES = (
    "Alder Ash Aspen Beech Birch Cedar Cherry Chestnut Elder Elm Fir Hawthorn Hazel Holly Juniper "
    "Larch Laurel Linden Maple Mulberry Oak Pear Pine Poplar Rowan Spruce Walnut Willow Yew"
)


@dataclass(frozen=True)
class Household:
    name: str
    meter: str
    habit: Habit
    own_kwp: float
    shares: int


def households() -> list[Household]:
    random = np.random.default_rng(SEED)
    homes = [(f"{tree} House", _HABITS[n % len(_HABITS)]) for n, tree in enumerate(_TREES.split())]
    return [
        Household(
            name=name,
            meter=f"DEMO-{number:02d}",
            habit=habit,
            own_kwp=float(random.choice([3, 4, 6])) if number % 5 == 3 else 0,
            shares=int(random.choice([2, 3, 4, 4, 5, 6, 8])),
        )
        for number, (name, habit) in enumerate([*homes, ("Corner Bakery", _BAKERY)], start=1)
    ]


def readings_kwh(start_s: int, end_s: int, zone: ZoneInfo) -> pd.DataFrame:
    """The wide layout: each home's import less its export, and the plant's output."""
    random = np.random.default_rng(SEED)
    starts_s = np.arange(start_s, end_s, STEP_S)
    sun_kwh_per_kwp = sunshine_kwh_per_kwp(starts_s, STEP_S, _VIENNA, random)
    columns = {
        home.meter: use_kwh(home.habit, starts_s, STEP_S, zone, _VIENNA, random)
        - home.own_kwp * sun_kwh_per_kwp
        for home in households()
    }
    columns[PLANT_METER] = PLANT_KWP * sun_kwh_per_kwp
    return pd.DataFrame(columns, index=pd.to_datetime(starts_s, unit="s", utc=True)).round(3)


_CAPACITY_KW = 63
# Ohms per km, and the rating in kVA.
_THICK, _THIN = (0.206, 190), (0.641, 100)
_REACTANCE_OHM_PER_KM = 0.08
_TRANSFORMER_COST = 400  # in metres of cable
_CABLES_M = [
    ("Transformer", "Lane 1", _THICK, 60),
    ("Lane 1", "Lane 2", _THICK, 70),
    ("Lane 2", "School", _THIN, 90),
    ("Lane 2", "Lane 3", _THICK, 80),
    ("Lane 3", "Close 1", _THIN, 50),
    ("Close 1", "Close 2", _THIN, 60),
    ("Lane 3", "Lane 4", _THICK, 80),
    ("Lane 4", "Mill 1", _THIN, 70),
    ("Lane 4", "Lane 5", _THIN, 90),
    ("Lane 5", "Lane 6", _THIN, 120),
]


def set_up_network(acting: Acting) -> None:
    set_network(**acting, capacity_kw=Decimal(_CAPACITY_KW), peak_rate=Decimal("0.5"))
    branches = [Branch("Grid", "Transformer", 0.04, 0.093, _CAPACITY_KW, _TRANSFORMER_COST)]
    branches += (
        Branch(start, end, ohm_per_km * m / 1000, _REACTANCE_OHM_PER_KM * m / 1000, rating_kva, m)
        for start, end, (ohm_per_km, rating_kva), m in _CABLES_M
    )
    set_feeder(**acting, branches=branches)
    with_homes = cycle(end for _start, end, *_cable in reversed(_CABLES_M) if end != "School")
    buses = {home.meter: next(with_homes) for home in households()} | {PLANT_METER: "School"}
    place_meters(**acting, buses=buses)
