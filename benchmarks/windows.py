"""The synthetic community in memory, as the engine's windows."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from allocation.engine.compare.sizing import sizing_of, summarise_window
from allocation.engine.core.arrays import Floats
from allocation.engine.core.setup import Cost, Network, Pot
from allocation.engine.core.window import Window, build_window
from allocation.engine.questions import ENERGY, NETWORK
from allocation.periods import months_touching
from allocation.readers.setup_file import read_setup_file
from benchmarks import community

SPAN_S = community.START_S, community.END_S
WITHOUT_FEEDER = [one for one in NETWORK.choices() if not NETWORK.method(one.key).needs_topology]


class Year:
    def __init__(self, members: int) -> None:
        file = read_setup_file("setup.toml", community.setup_toml(members).read_bytes())
        self.series = community.series(members)
        self.setup = file.setup_for(self.series)
        self.choices = ENERGY.choices(file.method_parameters)
        self.windows = {
            month: build_window(self.setup, self.series, month.span_s(community.ZONE))
            for month in months_touching(*SPAN_S, community.ZONE)
        }
        self.plan = sizing_of(summarise_window(w, m) for m, w in self.windows.items())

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


def network_windows(members: int, months: int = 12) -> Iterator[Window]:
    series = community.series(members)
    setup = read_setup_file("setup", community.setup_toml(members).read_bytes()).setup_for(series)
    network = Network(capacity_kw=2.4 * members, peak_rate=3)
    setup = replace(setup, network=network, costs=(Cost(Pot.NETWORK, 250 * members),))
    for month in list(months_touching(*SPAN_S, setup.zone))[:months]:
        yield build_window(setup, series, month.span_s(setup.zone))
