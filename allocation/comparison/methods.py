"""Which methods a community compares, and with which parameters."""

from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.community import audit
from allocation.community.models import Community, User
from allocation.engine.catalogue import MethodChoice
from allocation.engine.questions import ENERGY, QUESTIONS, Question
from allocation.errors import InputError


def find_question(question: str) -> Question:
    if question not in QUESTIONS:
        message = _("There is no question %(question)s. Choose one of: %(known)s.")
        raise InputError(message % {"question": question, "known": ", ".join(QUESTIONS)})
    return QUESTIONS[question]


def method_choices(community: Community, question: str = ENERGY.id) -> list[MethodChoice]:
    """What the next comparison will try, with every default filled in."""
    asked = find_question(question)
    choices = {choice.key: choice for choice in asked.choices()}
    for setting in community.method_settings.filter(question=question):
        choices[setting.key] = MethodChoice(setting.key, setting.method_id, setting.parameters)
    return [
        MethodChoice(
            key, one.method_id, asked.method(one.method_id).clean_parameters(one.parameters)
        )
        for key, one in choices.items()
    ]


@transaction.atomic
def set_method_parameters(
    *,
    community: Community,
    actor: User | None,
    method_id: str,
    parameters: Mapping[str, Any],
    question: str = ENERGY.id,
) -> None:
    """Parameters that are not given return to their defaults. Raises InputError."""
    cleaned = find_question(question).method(method_id).clean_parameters(parameters)
    community.method_settings.update_or_create(
        question=question, key=method_id, defaults={"method_id": method_id, "parameters": cleaned}
    )
    audit.record(
        community, actor, "method.set", question=question, key=method_id, parameters=cleaned
    )
