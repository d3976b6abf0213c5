"""Plausible use and sunshine where nothing was measured. The shapes are invented, not surveyed."""

import re
from dataclasses import dataclass
from importlib.resources import files
from zoneinfo import ZoneInfo

import numpy as np

from allocation.engine.core.arrays import Floats, Ints
from allocation.engine.core.series import MILLI_WH_PER_KWH
from allocation.engine.core.setup import Number
from allocation.engine.core.slots import DAY_S, HOUR_S, SATURDAY, wall_clock_s, weekday_of
from allocation.text import gettext_noop

# A little under a week, so that one draw for each of these covers every week of a long span.
_SHORT_WEEK_S = 150 * HOUR_S
_CHARGER_KW = 3.7


@dataclass(frozen=True)
class Habit:
    name: str
    yearly_kwh: int  # without the heat pump and the car
    # Humps in the day's use: (hour, width in hours, height).
    humps: tuple[tuple[float, float, float], ...]
    heat_pump_kwh: int = 0
    has_car: bool = False


_OUT_BY_DAY = (7, 0.8, 1.6), (20, 1.9, 3.2)
_THREE_MEALS = (7, 0.9, 2.0), (13, 1.6, 1.3), (18.5, 2.0, 3.3)
HABITS = {
    "commuter": Habit(gettext_noop("Out during the day"), 1900, _OUT_BY_DAY),
    "family": Habit(gettext_noop("Family"), 4100, _THREE_MEALS),
    "retired": Habit(
        gettext_noop("At home during the day"),
        2500,
        ((8.5, 1.3, 1.4), (12, 1.4, 2.6), (19, 2.0, 1.8)),
    ),
    "home_office": Habit(gettext_noop("Home office"), 3100, ((11, 3.2, 2.0), (19.5, 2.0, 2.0))),
    "heat_pump": Habit(gettext_noop("Heat pump"), 3500, _THREE_MEALS, heat_pump_kwh=3400),
    "electric_car": Habit(gettext_noop("Electric car"), 3000, _OUT_BY_DAY, has_car=True),
    "shop": Habit(gettext_noop("Shop or office"), 6000, ((10, 1.8, 4.0), (15, 2.0, 4.0))),
    "bakery": Habit(gettext_noop("Bakery"), 9000, ((5, 1.6, 6.0), (11, 3.0, 2.2))),
}


@dataclass(frozen=True)
class Place:
    latitude_deg: float  # negative in the south
    longitude_deg: float  # negative in the west


def place_of(zone: ZoneInfo) -> Place | None:
    """The city that a time zone is named for, to the nearest minute of arc."""
    table = files("tzdata").joinpath("zoneinfo", "zone.tab").read_text(encoding="utf-8")
    angle = r"([+-])(\d{%d})(\d\d)(?:\d\d)?"
    found = re.search(rf"\t{angle % 2}{angle % 3}\t{re.escape(zone.key)}\s", table)
    if found is None:
        return None
    angles = found.groups()[:3], found.groups()[3:]
    return Place(*(float(f"{sign}1") * (int(deg) + int(arc) / 60) for sign, deg, arc in angles))


def sunshine_kwh_per_kwp(
    starts_s: Ints, step_s: int, place: Place, random: np.random.Generator
) -> Floats:
    """Level panels under the sun's height in each slot, with cloudy and clear days."""
    slots, latitude = len(starts_s), np.radians(place.latitude_deg)
    declination = np.radians(-23.44) * np.cos(2 * np.pi * (_day_of_year(starts_s) + 10) / 365)
    hour_angle = np.radians(15 * (_hours(starts_s, step_s) - 12) + place.longitude_deg)
    swing = np.cos(latitude) * np.cos(declination) * np.cos(hour_angle)
    height = np.sin(latitude) * np.sin(declination) + swing
    clear_sky = _per_day(0.15 + 0.85 * random.beta(1.5, 0.9, slots), slots, step_s)
    flicker = 1 - (1 - clear_sky) * random.uniform(-0.4, 0.5, slots)
    power_kw = 0.93 * np.maximum(height, 0) ** 1.1 * clear_sky * flicker
    return np.asarray(power_kw * step_s / HOUR_S)


def use_kwh(
    habit: Habit,
    starts_s: Ints,
    step_s: int,
    zone: ZoneInfo,
    place: Place,
    random: np.random.Generator,
) -> Floats:
    """One household over two months or more, with its own rhythm, holidays and size."""
    slots, local_s = len(starts_s), wall_clock_s(starts_s, zone)
    years = slots * step_s / (365 * DAY_S)
    hours = _hours(local_s, step_s)
    # 1 in midwinter and -1 in midsummer; the tropics have less of either.
    seasons = np.clip(place.latitude_deg / 30, -1, 1)
    winter = seasons * np.cos(2 * np.pi * (_day_of_year(local_s) - 15) / 365)
    is_weekend = weekday_of(local_s) >= SATURDAY
    rhythm = hours - random.normal(0, 0.6) - 1.2 * is_weekend * (hours < 12)
    shape = 1 + sum(
        height * np.exp(-0.5 * ((rhythm - hour) / width) ** 2)
        for hour, width, height in habit.humps
    )
    days_away = np.repeat(random.random(slots * step_s // _SHORT_WEEK_S) < 0.05, 7)
    at_home = _per_day(np.where(days_away, 0.3, 1.0), slots, step_s)
    drift = np.linspace(1, random.normal(1, 0.1), slots)
    use: Floats = shape * (1 + 0.18 * winter) * at_home * drift * random.gamma(3, 1, slots)
    use *= habit.yearly_kwh * random.uniform(0.75, 1.25) * years / use.sum()
    if habit.heat_pump_kwh:
        heating = (np.maximum(winter + 0.35, 0) + 0.1) * random.gamma(6, 1, slots)
        use += heating * habit.heat_pump_kwh * years / heating.sum()
    if habit.has_car:
        charges_today = _per_day((random.random(slots) < 0.4).astype(float), slots, step_s)
        plugged_in_hour = random.uniform(17, 20)
        charging = (hours > plugged_in_hour) & (hours < plugged_in_hour + 3.5)
        use += charges_today * charging * _CHARGER_KW * step_s / HOUR_S
    return use


def scaled_milli_wh(shape: Floats, total_kwh: Number) -> Ints:
    """Whole numbers in the shape's proportions, which add up to exactly the total."""
    running = shape.cumsum()
    total_milli_wh = round(total_kwh * MILLI_WH_PER_KWH)
    return np.diff(np.rint(running / running[-1] * total_milli_wh), prepend=0).astype(np.int64)


def _hours(clock_s: Ints, step_s: int) -> Floats:
    """The hour of day in the middle of each slot."""
    return (clock_s % DAY_S + step_s / 2) / HOUR_S


def _day_of_year(clock_s: Ints) -> Ints:
    days = (clock_s // DAY_S).astype("datetime64[D]")
    return np.asarray((days - days.astype("datetime64[Y]")).astype(np.int64) + 1)


def _per_day(daily: Floats, slot_count: int, step_s: int) -> Floats:
    return daily[np.arange(slot_count) * step_s // DAY_S]
