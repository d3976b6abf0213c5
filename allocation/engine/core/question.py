"""A question is one pot to divide, with the methods on offer and the indicators that judge them.

Each has a folder of its own and an entry in `questions`. Billing, comparisons and votes know it
only by what it says here. Every text is English, to be passed to `gettext`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from allocation.engine.core.arrays import Floats
from allocation.engine.core.charges import Charge
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.indicators import Indicator
from allocation.engine.core.methods import Method, MethodChoice
from allocation.engine.core.reasons import NotComputableError
from allocation.engine.core.results import MonthResult, QuestionData, Sizing
from allocation.engine.core.setup import Network, Pot, Setup
from allocation.engine.core.window import Window
from allocation.errors import InputError
from allocation.text import gettext

# Cost items that a bill says more about.
SUPPLIER_DIFFERENCE_ITEM = "supplier_difference"
LOSSES_ITEM = "losses"


class CostItem(NamedTuple):
    """Part of what a question divides, unrounded."""

    code: str
    label: str
    amount: float


@dataclass(frozen=True)
class Benchmark:
    """What a member would pay otherwise. Shown beside the methods, never billed."""

    id: str
    name: str
    explanation: str
    costs: Callable[[Drivers, Sizing], Floats]


@dataclass(frozen=True)
class Concern:
    """What a ballot asks members to weigh, and the ids of the indicators that measure it."""

    id: str
    name: str
    explanation: str
    indicators: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Topology:
    """A plan of where the meters sit, which only some of a question's methods need."""

    id: str
    needed: str  # why such a method cannot be adopted without it
    removed: str  # why a month cannot be billed once it is gone
    check_title: str  # in the checks before issuing
    is_in: Callable[[Setup], bool]
    is_at_fault: Callable[[NotComputableError, Drivers | None], bool]
    locations: Callable[[Window], dict[str, list[str]]]  # by member key
    # Translated, from a member's locations and the billed losses in words. Either may be empty.
    bill_note: Callable[[Sequence[str], str], str]


@dataclass(frozen=True, kw_only=True, eq=False)
class Question:
    id: str
    name: str
    costs_name: str
    vote_title: str  # until a manager thinks of a better one
    vote_subject: str
    record_subject: str  # for somebody who counts a vote's record again
    no_method_advice: str  # when a month cannot be billed for want of a method

    methods: Mapping[str, Method]
    indicators: Mapping[str, Indicator]
    concerns: tuple[Concern, ...]
    benchmarks: Mapping[str, Benchmark] = field(default_factory=dict)
    # While no method is in force, gains are measured against this benchmark, or else this method.
    baseline: str = ""
    baseline_method: str = ""

    only_with: Pot | None = None  # its own pot: it is asked only where there is such a cost
    total: Callable[[Drivers], float]  # what is invoiced
    cost_items: Callable[[Drivers], list[CostItem]]  # they add up to the total
    with_supplier: Callable[[Drivers], Floats] = lambda one: np.zeros(len(one.window.members))
    topology: Topology | None = None

    # What its results rest on beyond `questions.fingerprint_inputs`, and what to say on a change.
    own_inputs: Callable[[Setup], object] | None = None
    inputs_changed: str = ""
    follows_market: bool = False  # it needs the market's prices even where no tariff does

    # What a month keeps beside the amounts, given each method's charges; and from all months,
    # the comparison's `facts` and `member_facts`.
    month_facts: Callable[[Drivers, Mapping[str, list[Charge]]], QuestionData] = lambda *_: {}
    combined_facts: Callable[[Sequence[MonthResult]], tuple[QuestionData, QuestionData]] = (
        lambda _: ({}, {})
    )
    # A month's `responses`: how flexible loads would answer each usable choice, by its key.
    respond: Callable[[Drivers, Sequence[MethodChoice]], QuestionData] = lambda *_: {}

    @property
    def is_always_asked(self) -> bool:
        return self.only_with is None

    def is_asked(self, setup: Setup) -> bool:
        return self.is_always_asked or any(x.amount for x in setup.costs if x.pot == self.only_with)

    @property
    def optional_concerns(self) -> list[Concern]:
        """One for each indicator that `concerns` leave out."""
        used = {indicator for concern in self.concerns for indicator in concern.indicators}
        return [
            Concern(one.id, *(one.as_concern or (one.name, one.explanation)), (one.id,))
            for one in self.indicators.values()
            if one.id not in used
        ]

    def needs_topology(self, choice: MethodChoice) -> bool:
        method = self.method(choice.method_id)
        return method.needs_topology_with(method.clean_parameters(choice.parameters))

    def filled_in(self, choice: MethodChoice, network: Network) -> MethodChoice:
        """With what it takes from the network settings, so that it outlasts a change to them."""
        taken = {
            one.id: float(value)
            for one in self.method(choice.method_id).parameters
            if one.from_settings
            and choice.parameters.get(one.id) is None
            and (value := getattr(network, one.id)) is not None
        }
        return replace(choice, parameters={**choice.parameters, **taken}) if taken else choice

    def method(self, method_id: str) -> Method:
        if method_id not in self.methods:
            message = gettext("There is no method %(method)s. Choose one of: %(known)s.")
            message %= {"method": method_id, "known": ", ".join(self.methods)}
            raise InputError(message, code="unknown_method", field="method_id")
        return self.methods[method_id]

    def choices(
        self, parameters: Mapping[str, Mapping[str, object]] | None = None
    ) -> list[MethodChoice]:
        """Every method once, under its own id, with these parameters by method id."""
        return [MethodChoice(key, key, (parameters or {}).get(key, {})) for key in self.methods]
