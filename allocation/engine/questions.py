"""A question is one pot to divide, with the methods on offer and the indicators that judge them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from allocation.engine.benchmarks import BENCHMARKS, Benchmark
from allocation.engine.catalogue import Method, MethodChoice
from allocation.engine.drivers import Drivers
from allocation.engine.indicators import ENERGY_INDICATORS, Indicator
from allocation.engine.market_methods import MARKET_METHODS
from allocation.engine.network.keys import network_cost
from allocation.engine.network.methods import NETWORK_METHODS
from allocation.engine.pool_methods import POOL_METHODS
from allocation.engine.slots import Floats
from allocation.errors import InputError
from allocation.text import gettext, gettext_noop


@dataclass(frozen=True, kw_only=True, eq=False)
class Question:
    id: str
    name: str
    methods: Mapping[str, Method]
    indicators: Mapping[str, Indicator]
    benchmarks: Mapping[str, Benchmark]
    baseline: str = ""  # the benchmark to measure gains against while no method is in force
    total: Callable[[Drivers], float]  # what is invoiced
    with_supplier: Callable[[Drivers], Floats]  # what members pay elsewhere

    def method(self, method_id: str) -> Method:
        if method_id not in self.methods:
            message = gettext("There is no method %(method)s. Choose one of: %(known)s.")
            raise InputError(message % {"method": method_id, "known": ", ".join(self.methods)})
        return self.methods[method_id]

    def choices(
        self, parameters: Mapping[str, Mapping[str, Any]] | None = None
    ) -> list[MethodChoice]:
        """Every method once, under its own id, with these parameters by method id."""
        return [MethodChoice(key, key, (parameters or {}).get(key, {})) for key in self.methods]


ENERGY = Question(
    id="energy",
    name=gettext_noop("Energy"),
    methods={method.id: method for method in (*POOL_METHODS, *MARKET_METHODS)},
    indicators={indicator.id: indicator for indicator in ENERGY_INDICATORS},
    benchmarks=BENCHMARKS,
    baseline="no_trade",
    total=lambda drivers: drivers.energy_total,
    with_supplier=lambda drivers: drivers.with_supplier,
)

NETWORK = Question(
    id="network",
    name=gettext_noop("Network"),
    methods={method.id: method for method in NETWORK_METHODS},
    indicators={key: ENERGY.indicators[key] for key in ("predictability", "simplicity")},
    benchmarks={},
    total=network_cost,
    with_supplier=lambda drivers: np.zeros(len(drivers.window.members)),
)

# What the portal compares, votes on and bills. Only the command line takes the network question.
QUESTIONS = {ENERGY.id: ENERGY}
