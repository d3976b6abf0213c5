"""Other prices at certain hours, weekdays and months, and which price holds when."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import time
from decimal import Decimal
from itertools import pairwise
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.community import audit
from allocation.community.models import Community, Price, PriceBand, User
from allocation.community.validation import check_fields, still_stored
from allocation.errors import InputError

WEEKDAYS, MONTHS = range(7), range(1, 13)


@dataclass(frozen=True)
class Stretch:
    """Part of a day. Without a `band`, the price's own amount holds."""

    from_time: time
    to_time: time
    per_kwh: Decimal
    band: PriceBand | None


@dataclass(frozen=True)
class DayPlan:
    months: list[int]
    weekdays: tuple[int, ...]
    stretches: tuple[Stretch, ...]


@transaction.atomic
def save_band(
    *,
    community: Community,
    actor: User | None,
    price: Price,
    band: PriceBand | None = None,
    **details: Any,
) -> PriceBand:
    """Add a band after the price's others, or replace `band` in its place.

    Takes `per_kwh`, and `from_time`, `to_time`, `weekdays` and `months`, which default to always.
    """
    community.lock()
    price = still_stored(community.prices.all(), price)
    band = band and still_stored(price.bands.all(), band)
    saved = _checked(price, **details)
    saved.pk = band.pk if band else None
    saved.save()
    before = band_details(band) if band else None
    audit.record(community, actor, "price.band_set", before=before, **_figures(saved))
    return saved


@transaction.atomic
def remove_band(*, community: Community, actor: User | None, band: PriceBand) -> None:
    community.lock()
    if PriceBand.objects.filter(pk=band.pk, price__community=community).delete()[0]:
        audit.record(community, actor, "price.band_removed", **_figures(band))


def replace_bands(price: Price, bands: Sequence[Mapping[str, Any]]) -> None:
    """Part of setting a price, which holds the lock and writes the audit entry."""
    price.bands.all().delete()
    PriceBand.objects.bulk_create(_checked(price, **details) for details in bands)


def band_details(band: PriceBand) -> dict[str, Any]:
    names = "per_kwh", "from_time", "to_time", "weekdays", "months"
    return {name: getattr(band, name) for name in names}


def day_plans(price: Price) -> list[DayPlan]:
    """Every moment of the year exactly once. Days and months that are alike share a plan."""
    bands = list(price.bands.all())
    months_of = defaultdict(list)
    for month in MONTHS:
        weekdays_of = defaultdict(list)
        for weekday in WEEKDAYS:
            today = [band for band in bands if month in band.months and weekday in band.weekdays]
            weekdays_of[_stretches(price, today)].append(weekday)
        for stretches, weekdays in weekdays_of.items():
            months_of[tuple(weekdays), stretches].append(month)
    return [DayPlan(months, *day) for day, months in months_of.items()]


def _stretches(price: Price, bands: Sequence[PriceBand]) -> tuple[Stretch, ...]:
    edges = {time(), *(edge for band in bands for edge in (band.from_time, band.to_time))}
    stretches: list[Stretch] = []
    for start, end in pairwise([*sorted(edges), time()]):
        band = next((band for band in reversed(bands) if _covers(band, start)), None)
        goes_on = stretches and stretches[-1].band == band
        since = stretches.pop().from_time if goes_on else start
        stretches.append(Stretch(since, end, (band or price).per_kwh, band))
    return tuple(stretches)


def _covers(band: PriceBand, moment: time) -> bool:
    if band.from_time < band.to_time:
        return band.from_time <= moment < band.to_time
    return band.from_time <= moment or moment < band.to_time


def _checked(
    price: Price,
    *,
    weekdays: Sequence[int] = WEEKDAYS,
    months: Sequence[int] = MONTHS,
    **details: Any,
) -> PriceBand:
    for given, allowed in ((weekdays, WEEKDAYS), (months, MONTHS)):
        if not given or not set(given).issubset(allowed):
            raise InputError(_("Choose at least one weekday and one month for the time band."))
    band = PriceBand(
        price=price, weekdays=sorted(set(weekdays)), months=sorted(set(months)), **details
    )
    check_fields(band)
    if any(edge.second or edge.microsecond for edge in (band.from_time, band.to_time)):
        raise InputError(_("A time band starts and ends on a whole minute. Leave out the seconds."))
    return band


def _figures(band: PriceBand) -> dict[str, Any]:
    return {"kind": band.price.kind, "start": band.price.start, **band_details(band)}
