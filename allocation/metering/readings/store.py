"""Stored readings: the one way in and the one way out."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from datetime import date
from typing import TypeVar

from django.db import transaction
from django.db.models import Count, Max, Min, QuerySet, Sum
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.community.models import Community, User
from allocation.engine.core.series import Direction, Series
from allocation.errors import InputError
from allocation.metering.models import ReadingBlock, Upload
from allocation.metering.readings import codec, versions
from allocation.metering.readings.merging import cut_into_months, joined
from allocation.periods import Month
from allocation.text import first_few
from allocation.toolkit.cache import cached

_CODES_IN_MESSAGE = 10
_Answer = TypeVar("_Answer")


@dataclass(frozen=True)
class MonthReadings:
    series: list[Series]
    # The versions that the series came from, in ascending order.
    block_ids: list[int]


def current_blocks(community: Community) -> QuerySet[ReadingBlock]:
    return ReadingBlock.objects.filter(meter__community=community, is_current=True)


def readings_version(community: Community) -> tuple[int, ...]:
    """Differs once any reading does, since a new block has a higher id. It reads only an index."""
    ids = current_blocks(community).aggregate(Count("pk"), Max("pk"), Sum("pk"))
    # PostgreSQL sums to a Decimal, and fingerprints must survive a move between databases.
    return tuple(int(figure or 0) for figure in ids.values())


def cached_by_readings(topic: str, community: Community, work: Callable[[], _Answer]) -> _Answer:
    """An answer that depends on nothing but the current blocks."""
    return cached(topic, community, lambda: readings_version(community), work)


def covered_span_s(community: Community) -> tuple[int, int] | None:
    """From the first known reading of any meter to the end of the last."""
    blocks = current_blocks(community)
    span = cached_by_readings(
        "span", community, lambda: blocks.aggregate(start=Min("start_s"), end=Max("end_s"))
    )
    return None if span["start"] is None else (span["start"], span["end"])


def months_with_readings(community: Community) -> list[Month]:
    days = current_blocks(community).order_by("month").values_list("month", flat=True).distinct()
    return [Month.of(day) for day in days]


def block_ids_by_month(community: Community) -> dict[Month, list[int]]:
    """A month's list differs from an earlier one exactly when its readings have changed."""

    def read() -> dict[Month, list[int]]:
        ids = defaultdict(list)
        for day, pk in current_blocks(community).order_by("month", "pk").values_list("month", "pk"):
            ids[day].append(pk)
        return {Month.of(day): pks for day, pks in ids.items()}

    return cached_by_readings("block-ids", community, read)


def load_month(community: Community, month: Month) -> MonthReadings:
    """Every meter's series, named by its code. Each runs from a known slot to a known slot."""
    blocks = current_blocks(community).filter(month=month.first_day).order_by("pk")
    series, ids = [], []
    for pk, code, direction, data in blocks.values_list("pk", "meter__code", "direction", "data"):
        series += codec.decode(data, code, Direction(direction))
        ids.append(pk)
    return MonthReadings(series, ids)


def load_meters(
    community: Community, months: Iterable[Month], codes: Collection[str]
) -> list[Series]:
    blocks = current_blocks(community).filter(month__in=[month.first_day for month in months])
    return _decoded(blocks, codes)


def load_versions(block_ids: Collection[int], codes: Collection[str]) -> list[Series]:
    """What these blocks hold for these meters, even if it has been corrected since."""
    return _decoded(ReadingBlock.objects.filter(pk__in=block_ids).order_by("pk"), codes)


@transaction.atomic
def store_series(
    *,
    community: Community,
    actor: User | None,
    series: Iterable[Series],
    upload: Upload | None = None,
) -> versions.WrittenBlocks:
    """Lay the series, named by meter code, over what is stored. Only changed months are written.

    Raises InputError for a series without a meter, or with one that the community lacks.
    """
    community.lock()
    parts: dict[date, dict[tuple[str, Direction], list[Series]]] = {}
    for code, runs in _by_code(community, series).items():
        for one in runs:
            for month, part in cut_into_months(one, community.zone):
                places = parts.setdefault(month.first_day, {})
                places.setdefault((code, one.direction), []).append(part)
    layers = []
    for day, places in parts.items():
        current = versions.current_in_month(community, day, {code for code, _way in places})
        layers += [
            versions.layer(place[0], day, joined(runs), current.get(place))
            for place, runs in places.items()
        ]
    return versions.write_layers(community, actor, layers, upload)


def _decoded(blocks: QuerySet[ReadingBlock], codes: Collection[str]) -> list[Series]:
    rows = versions.for_meters(blocks, codes).values_list("meter__code", "direction", "data")
    return [
        run
        for code, direction, data in rows
        if code in codes
        for run in codec.decode(data, code, Direction(direction))
    ]


def _by_code(community: Community, series: Iterable[Series]) -> dict[str, list[Series]]:
    by_code = defaultdict(list)
    for one in series:
        if one.meter is None:
            message = _(
                "The readings do not say which meter they are from. Add a column called "
                '"meter" with the meter\'s code in every row.'
            )
            raise InputError(message, code="no_meter_named")
        by_code[one.meter].append(one)
    if unknown := sorted(by_code.keys() - set(community.meters.values_list("code", flat=True))):
        message = ngettext(
            "The readings name %(count)d meter that this community does not have: %(codes)s. "
            "Add it on the Meters page, or correct its code there, and try again.",
            "The readings name %(count)d meters that this community does not have: %(codes)s. "
            "Add them on the Meters page, or correct their codes there, and try again.",
            len(unknown),
        )
        listed = first_few([f'"{code}"' for code in unknown], _CODES_IN_MESSAGE)
        raise InputError(message % {"count": len(unknown), "codes": listed}, code="unknown_meters")
    return by_code
