"""The network question: what a local network or a common connection costs."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from allocation.engine.core.drivers import Drivers
from allocation.engine.core.feeder import NO_FEEDER, FeederError
from allocation.engine.core.question import LOSSES_ITEM, Concern, CostItem, Question, Topology
from allocation.engine.core.reasons import NotComputableError
from allocation.engine.core.setup import Pot, Setup
from allocation.engine.core.window import Window
from allocation.engine.network.ev_charging.congestion import EFFICIENCY_INDICATORS, respond
from allocation.engine.network.facts import combined_facts, month_facts
from allocation.engine.network.feeder.indicators import LOCATION_INDICATORS
from allocation.engine.network.feeder.state import billed_losses, state_of
from allocation.engine.network.indicators import NETWORK_INDICATORS
from allocation.engine.network.keys import network_cost
from allocation.engine.network.methods import NETWORK_METHODS
from allocation.text import gettext, gettext_noop

# They follow Hennig et al. (2022), section 3.
_CONCERNS = (
    Concern(
        "reflectiveness",
        gettext_noop("Pay for what you cause"),
        gettext_noop("Households that load the network most, above all at peaks, pay most."),
        ("cost_correlation", "cost_slope", "peak_distance", "locational_distance"),
    ),
    Concern(
        "fairness",
        gettext_noop("Fair and simple"),
        gettext_noop(
            "The same use costs the same, the rules are easy, and nobody pays for a "
            "neighbour's panels."
        ),
        (
            *("variance_per_kwh", "variance_per_kw", "r_squared", "location_difference"),
            *("simplicity", "implementation_burden", "panel_subsidy"),
        ),
    ),
    Concern(
        "stability",
        gettext_noop("Steady bills"),
        gettext_noop("What you pay changes little, and the rates keep covering the cost."),
        ("predictability", "recovery_mean", "recovery_variance"),
    ),
    Concern(
        "efficiency",
        gettext_noop("Room on the network"),
        gettext_noop(
            "Electric cars are led to charge at quiet times, so that the network needs no "
            "costly upgrade."
        ),
        ("network_cost", "cost_per_kwh", "peak_over_capacity", "load_factor"),
    ),
)


def _cost_items(drivers: Drivers) -> list[CostItem]:
    items = [CostItem("network", gettext_noop("Network"), drivers.window.costs[Pot.NETWORK])]
    if losses := float(drivers.once(billed_losses).sum()):
        items.append(CostItem(LOSSES_ITEM, gettext_noop("Losses in the lines"), losses))
    return items


def _own_inputs(setup: Setup) -> object:
    return [cost for cost in setup.costs if cost.pot == Pot.NETWORK], setup.network, setup.market


def _is_feeder_at_fault(error: NotComputableError, drivers: Drivers | None) -> bool:
    with suppress(NotComputableError):
        if drivers and state_of(drivers).why_unsolved == error.reason:
            return True
    return isinstance(error, FeederError)


def _buses(window: Window) -> dict[str, list[str]]:
    feeder, buses = window.setup.network.feeder, defaultdict(set)
    for need in window.needs:
        if feeder and need.member:
            buses[need.member].add(feeder.buses[need.meter.key])
    return {member: sorted(buses[member]) for member in window.members}


def _feeder_in_words(buses: Sequence[str], losses: str) -> str:
    sentences = []
    if buses:
        text = gettext("Your place on the community's lines: bus %(buses)s.")
        sentences.append(text % {"buses": ", ".join(buses)})
    if losses:
        text = gettext(
            "The network's cost includes %(amount)s, for all members together, for energy that "
            "was lost in the lines."
        )
        sentences.append(text % {"amount": losses})
    return " ".join(sentences)


_METHODS = {method.id: method for method in NETWORK_METHODS}
NETWORK = Question(
    id="network",
    name=gettext_noop("Network"),
    costs_name=gettext_noop("Network costs"),
    vote_title=gettext_noop("How shall we share our network costs?"),
    vote_subject=gettext_noop("This vote is about the network costs, not the energy costs."),
    record_subject=gettext_noop("This vote is about the network costs."),
    no_method_advice=gettext_noop(
        "This month has a network cost, but no method to share it. Hold a vote on the "
        "network costs, and adopt the winner from this month or an earlier one. If the "
        "cost does not belong to this month, correct its dates instead."
    ),
    methods=_METHODS,
    indicators={
        one.id: one for one in (*NETWORK_INDICATORS, *LOCATION_INDICATORS, *EFFICIENCY_INDICATORS)
    },
    concerns=_CONCERNS,
    baseline_method="equal",
    only_with=Pot.NETWORK,
    total=network_cost,
    cost_items=_cost_items,
    topology=Topology(
        id="feeder",
        needed=NO_FEEDER,
        removed=gettext_noop(
            "The network's method needs the feeder, which has been removed. Upload it again "
            "and place the meters, or adopt a method that needs none."
        ),
        check_title=gettext_noop("The flows on the community's lines can be worked out"),
        is_in=lambda setup: setup.network.feeder is not None,
        is_at_fault=_is_feeder_at_fault,
        locations=_buses,
        bill_note=_feeder_in_words,
    ),
    own_inputs=_own_inputs,
    inputs_changed=gettext_noop("The network's cost, figures or feeder have changed."),
    follows_market=True,  # electric cars do
    month_facts=month_facts,
    combined_facts=combined_facts,
    respond=partial(respond, _METHODS),
)
