"""The synthetic community that every suite measures: a year of quarter hours."""

import os
import tempfile
from datetime import date
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv

from allocation.engine.core.series import Direction, Series
from allocation.periods import midnight_s

USUAL, LARGE = 100, 1000
ZONE = ZoneInfo("Europe/Vienna")
START_S, END_S = (midnight_s(date(year, 1, 1), ZONE) for year in (2025, 2026))
STEP_S = 900
SLOTS = (END_S - START_S) // STEP_S
PLANT = "plant"
# Kept between runs, because the large file takes a while to write.
CACHE = Path(os.environ.get("BENCH_CACHE") or Path(tempfile.gettempdir(), "portal-bench"))

_HOURS = np.arange(SLOTS) / 4 % 24
_DAYLIGHT = np.maximum(np.sin((_HOURS - 6) / 12 * np.pi), 0)
_SUMMER = 0.6 - 0.4 * np.cos(np.arange(SLOTS) / SLOTS * 2 * np.pi)
_SUN_WH_PER_KWP = 250 * _DAYLIGHT * _SUMMER * np.random.default_rng(0).uniform(0.2, 1, SLOTS)
_EVENING = 1 + 1.5 * np.exp(-0.5 * ((_HOURS - 19) / 2) ** 2)


def names(members: int) -> list[str]:
    return [f"home-{number:04d}" for number in range(members)]


def flows_wh(meter: str, members: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Import and export. Every fourth home has panels."""
    if meter == PLANT:
        net = -1.5 * members * _SUN_WH_PER_KWP
    else:
        number = int(meter[-4:])
        random = np.random.default_rng(number + 1)
        use = random.uniform(20, 60) * _EVENING * random.gamma(2, 1, SLOTS)
        net = use - 4 * (number % 4 == 0) * _SUN_WH_PER_KWP
    whole = np.rint(net).astype(np.int64)
    return np.maximum(whole, 0), np.maximum(-whole, 0)


def series(members: int) -> list[Series]:
    measured = np.zeros(SLOTS, np.uint8)
    return [
        Series(meter, direction, START_S, STEP_S, wh * 1000, measured)
        for meter in [*names(members), PLANT]
        for direction, wh in zip(
            (Direction.IMPORT, Direction.EXPORT), flows_wh(meter, members), strict=True
        )
    ]


def long_csv(members: int) -> Path:
    path = CACHE / f"long-{members}.csv"
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        instants = np.arange(START_S, END_S, STEP_S).astype("datetime64[s]")
        stamps = pa.array(np.datetime_as_string(instants, unit="m", timezone="UTC").tolist())
        options = csv.WriteOptions(include_header=False, quoting_style="none")
        draft = path.with_suffix(f".{os.getpid()}")
        with draft.open("wb") as file:
            file.write(b"timestamp,meter,import_kwh,export_kwh\n")
            for meter in [*names(members), PLANT]:
                values = [wh / 1000 for wh in flows_wh(meter, members)]
                table = pa.table([stamps, pa.repeat(meter, SLOTS), *values], names=list("tmie"))
                csv.write_csv(table, file, options)
        draft.replace(path)
    return path


def setup_toml(members: int) -> Path:
    CACHE.mkdir(parents=True, exist_ok=True)
    lines = [
        f'timezone = "{ZONE.key}"',
        'currency = "EUR"',
        f'plant = {{ meters = ["{PLANT}"], kwp = {1.5 * members} }}',
        "prices = { buy = 0.28, sell = 0.07 }",
        f"costs = {{ assets = {120 * members}, service = {25 * members} }}",
        "methods.fixed_price.price = 0.15",
        "[shares]",
        *(f"{name} = {1 + number % 5}" for number, name in enumerate(names(members))),
    ]
    path = CACHE / f"setup-{members}.toml"
    path.write_text("\n".join(lines))
    return path
