"""Every energy method, the benchmarks and the indicators, on arrays in memory.

Timed: `window_result` on each of the twelve months' windows, then `combine`. The pro-rata pass
runs on the same year as one array, in turns with the engine; each counts with its quickest run.
openenergyid runs once on the whole year. It gets only the meters that feed in as injectors, which
is its quickest input, and building its table is not timed.
"""

import time
from collections.abc import Iterator
from functools import partial
from importlib import import_module

from allocation.engine.compare.comparison import combine, compare_methods, window_result
from allocation.engine.questions import ENERGY
from benchmarks import community
from benchmarks.measuring import Measurement, against_pro_rata, best_seconds, scaling
from benchmarks.windows import Year


def _every_method(year: Year) -> None:
    results = [window_result(w, m, year.plan, year.choices) for m, w in year.windows.items()]
    scores = combine(results, year.choices)["indicators"]
    assert [len(row) for row in scores.values()] == [len(ENERGY.indicators)] * len(year.choices)


def _openenergyid_seconds(year: Year) -> float:
    pandas, sharing = map(import_module, ("pandas", "openenergyid.energysharing"))
    imported, exported, generated = year.arrays
    names = community.names(len(imported))
    index = pandas.date_range("2025", periods=len(generated), freq="15min", tz=community.ZONE)
    fed_in = {name: row for name, row in zip(names, exported, strict=True) if row.any()}
    table = sharing.data_formatting.create_multi_index_input_frame(
        gross_injection=pandas.DataFrame(fed_in | {community.PLANT: generated}, index),
        gross_offtake=pandas.DataFrame(imported.T, index, names),
        key=pandas.DataFrame(1 / len(names), index, names),
    )
    started = time.perf_counter()
    sharing.calculate(table, sharing.CalculationMethod.OPTIMAL)
    return time.perf_counter() - started


def measure(*, quick: bool) -> Iterator[Measurement]:
    year = Year(community.USUAL)
    every_method = partial(_every_method, year)
    turns = [(best_seconds(every_method, 3), best_seconds(year.pro_rata, 3)) for _ in range(5)]
    usual_s, pass_s = map(min, zip(*turns, strict=True))
    building_s = best_seconds(lambda: compare_methods(year.setup, year.series, year.choices), 3)
    work = f"{len(year.choices)} methods and their indicators"
    yield against_pro_rata(work, usual_s, pass_s, at_most=12)
    yield against_pro_rata("The same, with building the windows", building_s, pass_s)
    yield Measurement(
        work="openenergyid's OPTIMAL key",
        value=_openenergyid_seconds(year),
        unit="s",
        yardstick=usual_s,
        yardstick_name=f"our {len(year.choices)} methods",
        at_least=20,
    )
    if not quick:
        large_s = best_seconds(partial(_every_method, Year(community.LARGE)))
        yield scaling(f"{work}, {community.LARGE:,} members", large_s, usual_s)
