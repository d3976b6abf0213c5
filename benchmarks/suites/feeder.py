"""Both locational methods for a year, against power-grid-model's own batch power flow of that year.

Timed by CPU: all of `compare`, with the facts, the indicators and the cars' response.
The feeder is the IEEE 34-bus one of the reference data, or else an invented one of its size.
The year repeats one day's loads, with a season and noise. Memory is that of a whole process.
"""

import csv
import os
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import power_grid_model as pgm

from allocation.engine.compare.comparison import compare_methods
from allocation.engine.core.arrays import Floats
from allocation.engine.core.feeder import Branch, Feeder
from allocation.engine.core.series import MILLI_WH_PER_KWH, Direction, Quality, Series
from allocation.engine.core.setup import (
    Assignment,
    Cost,
    Member,
    Meter,
    Network,
    Pot,
    Prices,
    Setup,
)
from allocation.engine.network.feeder.power_flow import Tree
from allocation.engine.questions import NETWORK
from benchmarks.measuring import ROOT, Measurement, cpu_timed, run_process

_IEEE34 = Path(os.environ.get("PORTAL_REFERENCE_DATA", ROOT.parent / "shared")) / "data/ieee34"
_START_S = 1_735_689_600  # 1 January 2025
_CHOICES = [one for one in NETWORK.choices() if NETWORK.method(one.key).needs_topology]
_KV, _BASE_MVA, _POWER_FACTOR = 24.9, 10, 0.9


def _invented(buses: int, homes: int, home_kw: float) -> tuple[Feeder, Floats]:
    """A feeder, and its homes' loads in the hours of a day."""
    rng = np.random.default_rng(1)
    ohms = rng.uniform(0, 60 / buses, buses)
    branches = tuple(
        Branch(str(rng.integers(max(0, n - 4), n)), str(n), ohms[n], ohms[n] / 2, 5000, 1)
        for n in range(1, buses)
    )
    placed = {str(home): str(home % buses) for home in range(homes)}
    day = 1 - 0.5 * np.cos(np.arange(24) * np.pi / 12)
    return Feeder(branches=branches, buses=placed), np.outer(rng.random(homes) * 2 * home_kw, day)


def _ieee34() -> tuple[Feeder, Floats]:
    ohms = _KV**2 / _BASE_MVA
    _, *rows = csv.reader((_IEEE34 / "branches.csv").read_text().splitlines())
    branches = tuple(
        Branch(start, end, float(r) * ohms, float(x) * ohms, 1000 * float(mva), float(cost))
        for _, start, end, r, x, mva, cost in rows
    )
    day_kw = 1000 * np.loadtxt(_IEEE34 / "active_mw.csv", delimiter=",", skiprows=1)[:, 1:].T
    return Feeder(branches=branches, buses={str(n): str(n + 1) for n in range(34)}), day_kw


def _community(
    feeder: Feeder, day_kw: Floats, days: int, step_s: int
) -> tuple[Setup, list[Series]]:
    rng, per_hour = np.random.default_rng(2), 3600 // step_s
    season = np.repeat(0.85 + 0.15 * np.cos(np.arange(days) * 2 * np.pi / 365), 24 * per_hour)
    quality, series = np.full(len(season), Quality.MEASURED, np.uint8), []
    for home, hourly_kw in enumerate(day_kw):
        kw = np.tile(hourly_kw.repeat(per_hour), days) * season * rng.uniform(0.8, 1.2, len(season))
        milli_wh = (kw / per_hour * MILLI_WH_PER_KWH).astype(np.int64)
        series.append(Series(str(home), Direction.IMPORT, _START_S, step_s, milli_wh, quality))
    feeder = replace(feeder, voltage_kv=_KV, power_factor=_POWER_FACTOR, bills_losses=True)
    setup = Setup(
        zone=ZoneInfo("UTC"),
        currency="EUR",
        members=tuple(map(Member, feeder.buses)),
        meters=tuple(map(Meter, feeder.buses)),
        assignments=tuple(Assignment(key, key) for key in feeder.buses),
        prices=(Prices(0.04, 0.03),),
        costs=(Cost(Pot.NETWORK, 344_000),),
        network=Network(capacity_kw=2500, feeder=feeder),
    )
    return setup, series


def _compare(setup: Setup, series: list[Series]) -> float:
    result = compare_methods(setup, series, _CHOICES, question=NETWORK)
    assert len(result["methods"]) == 2
    assert not result["months_left_out"]
    return result["facts"]["feeder"]["losses_kwh"]


def _library_flow(feeder: Feeder, series: list[Series]) -> Callable[[], Any]:
    """With the library's defaults, and results for nodes and lines only."""
    tree, kinds = Tree.of(feeder), pgm.ComponentType
    count = len(tree.buses)

    def table(kind: Any, first: int, size: int, **columns: Any) -> Any:
        rows = pgm.initialize_array(pgm.DatasetType.input, kind, size)
        for name, values in {"id": first + np.arange(size), **columns}.items():
            rows[name] = values
        return rows

    lines = {"from_node": tree.parents[1:], "to_node": range(1, count), "c1": 0, "tan1": 0}
    lines |= {"r1": [x.r_ohm for x in tree.branches], "x1": [x.x_ohm for x in tree.branches]}
    nodes = [tree.buses.index(feeder.buses[str(one.meter)]) for one in series]
    model = pgm.PowerGridModel(
        {
            kinds.node: table(kinds.node, 0, count, u_rated=1000 * _KV),
            kinds.line: table(kinds.line, 100, count - 1, from_status=1, to_status=1, **lines),
            kinds.source: table(kinds.source, 200, 1, node=0, status=1, u_ref=1, sk=1e25),
            kinds.sym_load: table(kinds.sym_load, 300, len(nodes), node=nodes, status=1, type=0),
        }
    )
    watts = np.column_stack([one.milli_wh * 3.6 / one.step_s for one in series])
    loads: Any = {"p_specified": watts, "q_specified": watts * np.tan(np.arccos(_POWER_FACTOR))}
    return lambda: model.calculate_power_flow(
        update_data={kinds.sym_load: loads}, output_component_types=[kinds.node, kinds.line]
    )


def measure(*, quick: bool) -> Iterator[Measurement]:
    is_real = _IEEE34.exists()
    setup, series = _community(*(_ieee34() if is_real else _invented(34, 34, 27)), 365, 1800)
    assert setup.network.feeder
    library, turns = _library_flow(setup.network.feeder, series), []
    for _ in range(1 if quick else 3):
        ours_s, losses_kwh = cpu_timed(lambda: _compare(setup, series))
        library_s, output = cpu_timed(library)
        lines = output[pgm.ComponentType.line]
        assert np.isclose(losses_kwh, (lines["p_from"] + lines["p_to"]).sum() / 2000)
        turns.append((ours_s, library_s))
    ours_s, library_s = map(min, zip(*turns, strict=True))
    yield Measurement(
        work=f"Both methods, a year of half hours, {'IEEE' if is_real else 'invented'} 34 buses",
        value=ours_s,
        unit="s",
        yardstick=library_s,
        yardstick_name="power-grid-model's batch power flow",
        at_most=5,
    )
    if not quick:
        large = run_process([sys.executable, "-m", "benchmarks.suites.feeder"])
        work = "1,000 members on 300 buses, a month of quarter hours"
        yield Measurement(work=work, value=large.cpu_seconds, unit="s")
        yield Measurement(work=f"{work}, memory", value=large.peak_mb, unit="MB", at_most=500)


if __name__ == "__main__":
    _compare(*_community(*_invented(300, 1000, 1), 31, 900))
