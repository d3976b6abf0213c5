"""What stops a community's time zone and currency from changing.

An app that keeps local months or money names its rows in its own module `zone_and_currency`.
"""

from collections.abc import Callable
from typing import Any

from django.db.models import QuerySet

from allocation.community.models import Community, Job

Rows = Callable[[Community], QuerySet[Any]]

_registered: list[Rows] = []


def fixes_zone_and_currency(rows: Rows) -> Rows:
    _registered.append(rows)
    return rows


def zone_and_currency_are_fixed(community: Community) -> bool:
    return any(rows(community).exists() for rows in _registered)


@fixes_zone_and_currency
def _active_jobs(community: Community) -> QuerySet[Job]:
    return community.jobs.filter(state__in=Job.ACTIVE_STATES)
