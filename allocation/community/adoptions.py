"""The method in force. Billing adopts one, as only it knows which months are still open."""

from django.db.models import QuerySet

from allocation.community.models import Adoption, Community
from allocation.engine.questions import MAIN_QUESTION
from allocation.periods import Month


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
