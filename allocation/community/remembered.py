"""Slow answers that a process keeps for as long as what they were made from stays the same."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from django.db import connection

from allocation.community.models import Community

_Answer = TypeVar("_Answer")
# One answer for each topic and community, so it cannot grow with use.
_answers: dict[tuple[object, ...], tuple[object, Any]] = {}


def remembered(
    topic: str, community: Community, version: Callable[[], object], work: Callable[[], _Answer]
) -> _Answer:
    """`version` must change whenever the answer would. Callers must not alter the answer.

    A transaction always works afresh: it may write money, or roll back and use its ids again.
    """
    if connection.in_atomic_block:
        return work()
    place, before = (connection.settings_dict["NAME"], topic, community.pk), version()
    if (kept := _answers.get(place)) and kept[0] == before:
        return cast(_Answer, kept[1])
    answer = work()
    if version() == before:
        _answers[place] = before, answer
    return answer
