"""Which questions a community has to answer, and the method in force for each."""

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from allocation.community.models import Adoption, Community, Cost
from allocation.engine.core.question import Question
from allocation.engine.questions import MAIN_QUESTION, QUESTIONS
from allocation.errors import InputError
from allocation.periods import Month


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


def adoptions(community: Community, question: str | None = None) -> QuerySet[Adoption]:
    """Those that still hold for some month, earliest first."""
    holding = Adoption.objects.filter(community=community, superseded_at=None)
    return holding.filter(question=question) if question else holding


def method_in_force(
    community: Community, month: Month, question: str = MAIN_QUESTION.id
) -> Adoption | None:
    return adoptions(community, question).filter(start__lte=month.first_day).last()


def method_in_force_today(community: Community, question: str) -> Adoption | None:
    return method_in_force(community, Month.of(community.today()), question)
