"""Which questions a community has to answer. One that has no network cost never sees that one."""

from django.utils.translation import gettext as _

from allocation.community.models import Community, Cost
from allocation.engine.questions import ENERGY, NETWORK, Question
from allocation.errors import InputError


def asked_questions(community: Community) -> dict[str, Question]:
    """By id, energy first. One query, with the same answer as `Question.is_asked`."""
    has_network_cost = community.costs.filter(pot=Cost.Pot.NETWORK).exclude(amount=0).exists()
    return {one.id: one for one in ((ENERGY, NETWORK) if has_network_cost else (ENERGY,))}


def asked_question(community: Community, question: str) -> Question:
    """Raises InputError for one that is unknown or is not asked here."""
    asked = asked_questions(community)
    if question not in asked:
        message = _("There is no question %(question)s. Choose one of: %(known)s.")
        raise InputError(message % {"question": question, "known": ", ".join(asked)})
    return asked[question]
