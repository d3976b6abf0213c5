"""Thirty invented households and a shared roof, as half-hourly readings."""

from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]

SEED = 2024
STEP_S = 1800
PLANT_KWP = 60
_LATITUDE_RAD = np.radians(48.2)
_LONGITUDE_DEG = 16.4


@dataclass(frozen=True)
class Habit:
    yearly_kwh: int
    # Humps in the day's use: (hour, width in hours, height).
    humps: tuple[tuple[float, float, float], ...]
    heat_pump_kwh: int = 0
    has_car: bool = False


_COMMUTER = Habit(1900, ((7, 0.8, 1.6), (20, 1.9, 3.2)))
_FAMILY = Habit(4100, ((7, 0.9, 2.0), (13, 1.6, 1.3), (18.5, 2.0, 3.3)))
_RETIRED = Habit(2500, ((8.5, 1.3, 1.4), (12, 1.4, 2.6), (19, 2.0, 1.8)))
_HOME_OFFICE = Habit(3100, ((11, 3.2, 2.0), (19.5, 2.0, 2.0)))
_HEAT_PUMP = Habit(3500, _FAMILY.humps, heat_pump_kwh=3400)
_CAR = Habit(3000, _COMMUTER.humps, has_car=True)
_BAKERY = Habit(9000, ((5, 1.6, 6.0), (11, 3.0, 2.2)))
_HABITS = (_HOME_OFFICE, _COMMUTER, _RETIRED, _FAMILY, _HEAT_PUMP, _FAMILY, _CAR)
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
    instants = pd.to_datetime(np.arange(start_s, end_s, STEP_S), unit="s", utc=True)
    sun_kwh_per_kwp = _sunshine_kwh_per_kwp(instants, random)
    local = instants.tz_convert(zone)
    columns = {
        home.meter: _use_kwh(home.habit, local, random) - home.own_kwp * sun_kwh_per_kwp
        for home in households()
    }
    columns[plant_meter] = PLANT_KWP * sun_kwh_per_kwp
    return pd.DataFrame(columns, index=instants).round(3)


def _hours(instants: pd.DatetimeIndex) -> Floats:
    """The hour of day in the middle of each slot."""
    return np.asarray(instants.hour + instants.minute / 60 + STEP_S / 7200)


def _winter(instants: pd.DatetimeIndex) -> Floats:
    """1 in mid January, -1 in mid July."""
    return np.cos(2 * np.pi * (np.asarray(instants.dayofyear) - 15) / 365)


def _per_day(daily: Floats, slot_count: int) -> Floats:
    return np.repeat(daily, 86400 // STEP_S)[:slot_count]


def _sunshine_kwh_per_kwp(instants: pd.DatetimeIndex, random: np.random.Generator) -> Floats:
    slots = len(instants)
    declination = np.radians(-23.44) * np.cos(2 * np.pi * (instants.dayofyear + 10) / 365)
    hour_angle = np.radians(15 * (_hours(instants) - 12) + _LONGITUDE_DEG)
    height = np.sin(_LATITUDE_RAD) * np.sin(declination) + np.cos(_LATITUDE_RAD) * np.cos(
        declination
    ) * np.cos(hour_angle)
    clear_sky = _per_day(0.15 + 0.85 * random.beta(1.5, 0.9, slots), slots)
    flicker = 1 - (1 - clear_sky) * random.uniform(-0.4, 0.5, slots)
    power_kw = 0.93 * np.maximum(np.asarray(height), 0) ** 1.1 * clear_sky * flicker
    return power_kw * STEP_S / 3600


def _use_kwh(habit: Habit, local: pd.DatetimeIndex, random: np.random.Generator) -> Floats:
    slots = len(local)
    years = slots * STEP_S / (365 * 86400)
    hours, winter = _hours(local), _winter(local)
    rhythm = hours - random.normal(0, 0.6) - 1.2 * np.asarray(local.dayofweek >= 5) * (hours < 12)
    shape = 1 + sum(
        height * np.exp(-0.5 * ((rhythm - hour) / width) ** 2)
        for hour, width, height in habit.humps
    )
    weeks_away = np.repeat(random.random(slots // 300) < 0.05, 7)
    at_home = _per_day(np.where(weeks_away, 0.3, 1.0), slots)
    drift = np.linspace(1, random.normal(1, 0.1), slots)
    use = shape * (1 + 0.18 * winter) * at_home * drift * random.gamma(3, 1, slots)
    use *= habit.yearly_kwh * random.uniform(0.75, 1.25) * years / use.sum()
    if habit.heat_pump_kwh:
        heating = (np.maximum(winter + 0.35, 0) + 0.1) * random.gamma(6, 1, slots)
        use += heating * habit.heat_pump_kwh * years / heating.sum()
    if habit.has_car:
        charges_today = _per_day((random.random(slots) < 0.4).astype(float), slots)
        plugged_in_hour = random.uniform(17, 20)
        charging = (hours > plugged_in_hour) & (hours < plugged_in_hour + 3.5)
        use += charges_today * charging * 3.7 * STEP_S / 3600
    return use
