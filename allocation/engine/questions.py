"""A question is one pot to divide, with the methods on offer and the indicators that judge them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from allocation.engine.core.arrays import Floats
from allocation.engine.core.charges import Charge
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.indicators import Indicator
from allocation.engine.core.methods import Method, MethodChoice
from allocation.engine.core.results import MonthResult
from allocation.engine.core.setup import Network, Pot, Setup
from allocation.engine.energy.benchmarks import BENCHMARKS, Benchmark
from allocation.engine.energy.indicators import ENERGY_INDICATORS
from allocation.engine.energy.market_methods import MARKET_METHODS
from allocation.engine.energy.pool_methods import POOL_METHODS
from allocation.engine.network.ev_charging.congestion import EFFICIENCY_INDICATORS, respond
from allocation.engine.network.facts import combined_facts, month_facts
from allocation.engine.network.feeder.indicators import LOCATION_INDICATORS
from allocation.engine.network.indicators import NETWORK_INDICATORS
from allocation.engine.network.keys import network_cost
from allocation.engine.network.methods import NETWORK_METHODS
from allocation.errors import InputError
from allocation.text import gettext, gettext_noop

_Json = Mapping[str, Any]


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
    only_with: Pot | None = None  # asked only in communities that have such a cost
    # What a month keeps beside the amounts, given each method's charges; and from all months,
    # the comparison's `facts` and `member_facts`.
    month_facts: Callable[[Drivers, Mapping[str, list[Charge]]], _Json] = lambda *_: {}
    combined_facts: Callable[[Sequence[MonthResult]], tuple[_Json, _Json]] = lambda _: ({}, {})
    # A month's `responses`: how flexible loads would answer each usable choice, by its key.
    respond: Callable[[Drivers, Sequence[MethodChoice]], _Json] = lambda *_: {}

    def is_asked(self, setup: Setup) -> bool:
        costs = (cost for cost in setup.costs if cost.pot == self.only_with and cost.amount)
        return self.only_with is None or any(costs)

    def filled_in(self, choice: MethodChoice, network: Network) -> MethodChoice:
        """With what it takes from the network settings, so that it outlasts a change to them."""
        taken = {
            one.id: float(value)
            for one in self.method(choice.method_id).parameters
            if one.from_network
            and choice.parameters.get(one.id) is None
            and (value := getattr(network, one.id)) is not None
        }
        return replace(choice, parameters={**choice.parameters, **taken}) if taken else choice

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

NETWORK: Question = Question(
    id="network",
    name=gettext_noop("Network"),
    methods={method.id: method for method in NETWORK_METHODS},
    indicators={
        one.id: one for one in (*NETWORK_INDICATORS, *LOCATION_INDICATORS, *EFFICIENCY_INDICATORS)
    },
    benchmarks={},
    total=network_cost,
    with_supplier=lambda drivers: np.zeros(len(drivers.window.members)),
    only_with=Pot.NETWORK,
    month_facts=month_facts,
    combined_facts=combined_facts,
    respond=lambda drivers, choices: respond(NETWORK.methods, drivers, choices),
)

QUESTIONS = {question.id: question for question in (ENERGY, NETWORK)}
