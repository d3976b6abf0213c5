"""Which questions a community has to answer. One that has no network cost never sees that one."""

from django.utils.translation import gettext as _

from allocation.community.models import Community, Cost
from allocation.engine.questions import ENERGY, NETWORK, Question
from allocation.errors import InputError


def has_network_cost(community: Community) -> bool:
    """One query, with the same answer as `NETWORK.is_asked`."""
    return community.costs.filter(pot=Cost.Pot.NETWORK).exclude(amount=0).exists()


def asked_questions(community: Community) -> dict[str, Question]:
    """By id, energy first."""
    asked = (ENERGY, NETWORK) if has_network_cost(community) else (ENERGY,)
    return {question.id: question for question in asked}


def asked_question(community: Community, question: str) -> Question:
    """Raises InputError for one that is unknown or is not asked here."""
    asked = asked_questions(community)
    if question not in asked:
        message = _("There is no question %(question)s. Choose one of: %(known)s.")
        raise InputError(message % {"question": question, "known": ", ".join(asked)})
    return asked[question]
