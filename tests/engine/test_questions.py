"""A question is a plug-in: the engine needs nothing of it but its `Question`."""

from dataclasses import replace

import pytest

from allocation.engine import MAIN_QUESTION, QUESTIONS, compare_methods, question_named
from allocation.engine.core.charges import LineKind, divide
from allocation.engine.core.indicators import SIMPLICITY
from allocation.engine.core.methods import Method, Traits
from allocation.engine.core.setup import Cost, Network, Pot
from allocation.engine.questions import NETWORK, fingerprint_inputs
from tests.support.codes import refused
from tests.support.engine_setups import community, readings


def test_a_question_that_the_engine_has_never_seen_is_compared():
    by_use = Method(
        **dict.fromkeys(("id", "name", "explanation", "favours", "source"), "by_use"),
        charges=lambda drivers: [divide(LineKind("party", "Party"), 8, drivers.metered.used_kwh)],
        traits=Traits(equity=1, causality=1, signal=0, simplicity=2),
    )
    party = replace(
        MAIN_QUESTION,
        id="party",
        methods={"by_use": by_use},
        indicators={"simplicity": SIMPLICITY},
        benchmarks={},
        total=lambda drivers: 8,
    )
    series = [readings("a", [1]), readings("b", [3])]
    found = compare_methods(community("ab"), series, party.choices(), question=party)
    assert found["methods"] == {"by_use": {"a": 200, "b": 600}}
    assert found["indicators"]["by_use"]["simplicity"]["value"] == 2


@pytest.mark.parametrize(
    "change", [{"network": Network(capacity_kw=9)}, {"costs": (Cost(Pot.NETWORK, 5),)}]
)
def test_a_change_to_the_network_counts_for_that_question_alone(change):
    before, after = community("a"), community("a", **change)
    assert fingerprint_inputs(before, MAIN_QUESTION) == fingerprint_inputs(after, MAIN_QUESTION)
    was, now = (fingerprint_inputs(setup, NETWORK) for setup in (before, after))
    assert [part for part in now if now[part] != was[part]] == ["network"]


@pytest.mark.parametrize("question", QUESTIONS.values(), ids=QUESTIONS)
def test_each_indicator_belongs_to_exactly_one_concern(question):
    concerns = *question.concerns, *question.optional_concerns
    named = [indicator for concern in concerns for indicator in concern.indicators]
    assert sorted(named) == sorted(question.indicators)


def test_an_unknown_question_is_refused():
    with refused("unknown_question", "question"):
        question_named("water")
