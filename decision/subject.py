"""Saying which costs a vote is about. A community with energy costs alone needs no telling."""

from django.utils.translation import gettext, gettext_noop

from allocation.billing.wording import costs_in_words
from allocation.community.models import Community
from allocation.community.questions import asked_questions
from allocation.engine.questions import ENERGY, NETWORK
from decision.models import Vote

_SENTENCES = {
    ENERGY.id: gettext_noop("This vote is about the energy costs, not the network costs."),
    NETWORK.id: gettext_noop("This vote is about the network costs, not the energy costs."),
}


def costs_label(community: Community, question: str) -> str:
    return costs_in_words(question) if _needs_telling(community, question) else ""


def subject_of(vote: Vote) -> str:
    """A sentence, or nothing."""
    needs_telling = _needs_telling(vote.community, vote.question)
    return gettext(_SENTENCES[vote.question]) if needs_telling else ""


def _needs_telling(community: Community, question: str) -> bool:
    return question != ENERGY.id or len(asked_questions(community)) > 1
