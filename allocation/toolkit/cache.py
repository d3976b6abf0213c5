"""Slow answers that a process keeps for as long as what they were made from stays the same."""

from collections.abc import Callable
from typing import TypeVar, cast

from django.core.cache import cache
from django.db import connection, models

_Answer = TypeVar("_Answer")
_LIFETIME_S = 3600


def cached(
    topic: str, owner: models.Model, version: Callable[[], object], work: Callable[[], _Answer]
) -> _Answer:
    """`version` must change whenever the answer would. Each `owner` has its own answer.

    A topic holds no spaces. A transaction always works afresh: it may write money, or roll back
    and use its ids again.
    """
    if connection.in_atomic_block:
        return work()
    database = hash(connection.settings_dict["NAME"])
    place, before = f"cached:{database}:{owner.pk}:{topic}", version()
    if (kept := cache.get(place)) and kept[0] == before:
        return cast(_Answer, kept[1])
    answer = work()
    if version() == before:
        cache.set(place, (before, answer), _LIFETIME_S)
    return answer
