"""Which questions a community has to answer. One that has no network cost never sees that one."""

from django.utils.translation import gettext as _

from allocation.community.models import Community, Cost
from allocation.engine.questions import QUESTIONS, Question
from allocation.errors import InputError


def has_network_cost(community: Community) -> bool:
    return _has_cost(community, Cost.Pot.NETWORK)


def asked_questions(community: Community) -> dict[str, Question]:
    """By id, in the catalogue's order. The same answer as `Question.is_asked`, without a setup."""
    return {
        question.id: question
        for question in QUESTIONS.values()
        if question.only_with is None or _has_cost(community, question.only_with)
    }


def asked_question(community: Community, question: str) -> Question:
    """Raises InputError for one that is unknown or is not asked here."""
    asked = asked_questions(community)
    if question not in asked:
        message = _("There is no question %(question)s. Choose one of: %(known)s.")
        raise InputError(
            message % {"question": question, "known": ", ".join(asked)},
            code="unknown_question",
            field="question",
        )
    return asked[question]


def _has_cost(community: Community, pot: str) -> bool:
    return community.costs.filter(pot=pot).exclude(amount=0).exists()
