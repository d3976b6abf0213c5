"""The catalogue of questions. A new one is a folder beside `energy`, and one entry here."""

from dataclasses import replace

from allocation.engine.core.question import Question
from allocation.engine.core.setup import Network, Setup, Tariff
from allocation.engine.energy.question import ENERGY
from allocation.engine.network.question import NETWORK
from allocation.errors import InputError
from allocation.text import gettext

__all__ = ["ENERGY", "MAIN_QUESTION", "NETWORK", "QUESTIONS", "Question"]

QUESTIONS = {question.id: question for question in (ENERGY, NETWORK)}
# Every community has it, and it is meant wherever no question is named.
MAIN_QUESTION = ENERGY


def question_named(question_id: str) -> Question:
    """Raises InputError."""
    if question_id not in QUESTIONS:
        message = gettext("There is no question %(question)s. Choose one of: %(known)s.")
        message %= {"question": question_id, "known": ", ".join(QUESTIONS)}
        raise InputError(message, code="unknown_question", field="question")
    return QUESTIONS[question_id]


def fingerprint_inputs(setup: Setup, question: Question) -> dict[str, object]:
    """What a question's results rest on: under "setup" what all share, under its id its own."""
    own_pots = {one.only_with for one in QUESTIONS.values()}
    rates = (rate for one in setup.prices for rate in vars(one).values())
    is_followed = any(isinstance(rate, Tariff) and rate.follows_market for rate in rates)
    shared = replace(
        setup,
        # Which ways a meter runs follows from the readings, and is no change that somebody made.
        meters=tuple(replace(x, export_only=False, two_way_since_s=None) for x in setup.meters),
        costs=tuple(cost for cost in setup.costs if cost.pot not in own_pots),
        market=setup.market if is_followed else None,
        network=Network(),
    )
    own = {question.id: question.own_inputs(setup)} if question.own_inputs else {}
    return {"setup": shared, **own}
