"""`revenue_share` on a year of quarter hours, in CPU seconds, on windows that are already built.

Every meter has a bus of its own on a random tree, so `nearest` has the most pairs to try.
"""

import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from allocation.engine.core.allocate import allocate
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.feeder import Branch, Feeder
from allocation.engine.core.methods import MethodChoice
from allocation.engine.core.setup import Setup
from allocation.engine.questions import NETWORK
from benchmarks import community
from benchmarks.measuring import Measurement
from benchmarks.windows import network_windows


def _with_feeder(setup: Setup) -> Setup:
    rng = np.random.default_rng(0)
    buses = {meter.key: str(number) for number, meter in enumerate(setup.meters, 1)}
    branches = tuple(
        Branch(str(rng.integers(bus)), str(bus), rng.uniform(0.001, 0.02), 0.001, 100, 1)
        for bus in range(1, len(buses) + 1)
    )
    feeder = Feeder(branches=branches, buses=buses)
    return replace(setup, network=replace(setup.network, feeder=feeder))


def measure(*, quick: bool) -> Iterator[Measurement]:
    months, span = (1, "a month") if quick else (12, "a year")
    for members in (community.USUAL,) if quick else (community.USUAL, community.LARGE):
        seconds: dict[str, float] = defaultdict(float)
        for window in network_windows(members, months):
            for trading in ("mid_market", "nearest", "auction"):
                drivers = Drivers(replace(window, setup=_with_feeder(window.setup)))
                started = time.process_time()
                allocate(drivers, MethodChoice("", "revenue_share", {"trading": trading}), NETWORK)
                seconds[trading] += time.process_time() - started
        for trading, value in seconds.items():
            work = f"Trading `{trading}`, {members:,} members, {span}"
            yield Measurement(work=work, value=value, unit="s")
