"""Thirty invented households and a shared roof, as half-hourly readings."""

from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from allocation.engine.profiles import HABITS, Habit, Place, sunshine_kwh_per_kwp, use_kwh

SEED = 2024
STEP_S = 1800
PLANT_KWP = 60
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


def readings_kwh(start_s: int, end_s: int, zone: ZoneInfo, plant_meter: str) -> pd.DataFrame:
    """The wide layout: each home's import less its export, and the plant's output."""
    random = np.random.default_rng(SEED)
    starts_s = np.arange(start_s, end_s, STEP_S)
    sun_kwh_per_kwp = sunshine_kwh_per_kwp(starts_s, STEP_S, _VIENNA, random)
    columns = {
        home.meter: use_kwh(home.habit, starts_s, STEP_S, zone, _VIENNA, random)
        - home.own_kwp * sun_kwh_per_kwp
        for home in households()
    }
    columns[plant_meter] = PLANT_KWP * sun_kwh_per_kwp
    return pd.DataFrame(columns, index=pd.to_datetime(starts_s, unit="s", utc=True)).round(3)
