"""Every energy method, the benchmarks and the indicators, on arrays in memory.

Timed: `window_result` on each of the twelve months' windows, then `combine`. The pro-rata pass
runs on the same year as one array, in turns with the engine; each counts with its quickest run.
openenergyid runs once on the whole year. It gets only the meters that feed in as injectors, which
is its quickest input, and building its table is not timed.
"""

import time
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module

import numpy as np

from allocation.engine.comparison import (
    combine,
    compare,
    plan_comparison,
    summarise_window,
    window_result,
)
from allocation.engine.questions import ENERGY
from allocation.engine.slots import Floats
from allocation.engine.window import build_window
from allocation.periods import months_touching
from allocation.readers.setup_file import read_setup_file
from benchmarks import community
from benchmarks.figures import Figure, best_seconds

_SPAN_S = community.START_S, community.END_S


class Year:
    def __init__(self, members: int) -> None:
        file = read_setup_file("setup.toml", community.setup_toml(members).read_bytes())
        self.series = community.series(members)
        self.setup = file.setup_for(self.series)
        self.choices = ENERGY.choices(file.method_parameters)
        self.windows = {
            month: build_window(self.setup, self.series, month.span_s(community.ZONE))
            for month in months_touching(*_SPAN_S, community.ZONE)
        }
        self.plan = plan_comparison(summarise_window(w, m) for m, w in self.windows.items())

    def every_method(self) -> None:
        results = [window_result(w, m, self.plan, self.choices) for m, w in self.windows.items()]
        scores = combine(results, self.choices)["indicators"]
        assert [len(row) for row in scores.values()] == [len(ENERGY.indicators)] * 15

    @cached_property
    def arrays(self) -> list[Floats]:
        return [
            np.concatenate([getattr(window, name) for window in self.windows.values()], axis=-1)
            for name in ("import_kwh", "export_kwh", "generation_kwh")
        ]

    def pro_rata(self) -> Floats:
        imported, exported, generated = self.arrays
        offer = exported.sum(axis=0) + generated
        got = imported * np.minimum(1, offer / imported.sum(axis=0))
        return got.sum(axis=1)

    def openenergyid_seconds(self) -> float:
        pandas, sharing = map(import_module, ("pandas", "openenergyid.energysharing"))
        imported, exported, generated = self.arrays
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


def measure(*, quick: bool) -> Iterator[Figure]:
    year = Year(community.USUAL)
    turns = [(best_seconds(year.every_method, 3), best_seconds(year.pro_rata, 3)) for _ in range(5)]
    usual_s, pass_s = map(min, zip(*turns, strict=True))
    building_s = best_seconds(lambda: compare(year.setup, year.series, year.choices), 3)
    for work, seconds, limit in (
        ("15 methods and their indicators", usual_s, 12),
        ("The same, with building the windows", building_s, None),
    ):
        yield Figure(
            work=work,
            value=seconds,
            unit="s",
            yardstick=pass_s,
            yardstick_name="one pro-rata pass",
            at_most=limit,
        )
    yield Figure(
        work="openenergyid's OPTIMAL key",
        value=year.openenergyid_seconds(),
        unit="s",
        yardstick=usual_s,
        yardstick_name="our 15 methods",
        at_least=20,
    )
    if not quick:
        yield Figure(
            work="15 methods and their indicators, 1,000 members",
            value=best_seconds(Year(community.LARGE).every_method),
            unit="s",
            yardstick=usual_s,
            yardstick_name="100 members",
            at_most=12,
        )
