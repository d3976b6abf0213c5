"""Prices per kWh, their time-of-use bands, and warnings about prices that look like cents."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from itertools import pairwise
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.community import audit
from allocation.community.models import Community, Price, PriceBand, User
from allocation.engine.core.methods import Method
from allocation.engine.core.setup import Number
from allocation.errors import InputError
from allocation.toolkit.formatting import unit_price
from allocation.toolkit.validation import check_fields, still_stored

NEEDED_PRICES = (Price.Kind.BUY, Price.Kind.SELL)
WEEKDAYS, MONTHS = range(7), range(1, 13)


@transaction.atomic
def set_price(
    *,
    community: Community,
    actor: User | None,
    kind: str,
    per_kwh: Decimal,
    start: date | None = None,
    follows_market: bool = False,
    bands: Sequence[Mapping[str, Any]] = (),
) -> Price:
    """Holds until the next price of its kind, and replaces one with the same `start`.

    Each of `bands` has the details that `save_band` takes.
    """
    community.lock()
    price = Price(
        community=community, kind=kind, per_kwh=per_kwh, start=start, follows_market=follows_market
    )
    check_fields(price)
    before = None
    if replaced := community.prices.filter(kind=kind, start=start).first():
        price.pk, before = replaced.pk, _price_figures(replaced)
    price.save()
    price.bands.all().delete()
    PriceBand.objects.bulk_create(_checked_band(price, **details) for details in bands)
    if before != (figures := _price_figures(price)):
        audit.record(community, actor, "price.set", before=before, **figures)
    return price


@transaction.atomic
def set_prices(
    *,
    community: Community,
    actor: User | None,
    per_kwh: Mapping[str, Decimal | None],
    start: date | None = None,
    carry_over: bool = False,
) -> None:
    """Several kinds from one day. A kind given as None is left as it is.

    With `carry_over`, each takes the bands and `follows_market` of the price that held that day.
    """
    community.lock()
    held = {
        price.kind: price
        for price in community.prices.all()
        if carry_over and (price.start or date.min) <= (start or date.min)
    }
    for kind, amount in per_kwh.items():
        if amount is not None:
            set_price(
                community=community,
                actor=actor,
                kind=kind,
                per_kwh=amount,
                start=start,
                follows_market=kind in held and held[kind].follows_market,
                bands=_bands(held[kind]) if kind in held else (),
            )


@transaction.atomic
def change_price(
    *,
    community: Community,
    actor: User | None,
    price: Price,
    per_kwh: Decimal,
    start: date | None,
    follows_market: bool = False,
) -> Price:
    community.lock()
    price = still_stored(community.prices.all(), price)
    if community.prices.filter(kind=price.kind, start=start).exclude(pk=price.pk).exists():
        message = _(
            "Another price of this kind has the same start. Change that one, or pick a new date."
        )
        raise InputError(message, code="start_taken", field="start")
    before = _price_figures(price)
    price.per_kwh, price.start, price.follows_market = per_kwh, start, follows_market
    check_fields(price)
    price.save()
    audit.record(community, actor, "price.changed", before=before, **_price_figures(price))
    return price


@transaction.atomic
def remove_price(*, community: Community, actor: User | None, price: Price) -> None:
    community.lock()
    figures = _price_figures(price)
    if community.prices.filter(pk=price.pk).delete()[0]:
        audit.record(community, actor, "price.removed", **figures)


def _price_figures(price: Price) -> dict[str, object]:
    return {**price.details(), "bands": _bands(price)}


def _bands(price: Price) -> list[dict[str, object]]:
    return [band.details() for band in price.bands.all()]


@dataclass(frozen=True)
class PricedHours:
    """Part of a day. Without a `band`, the price's own amount holds."""

    from_time: time
    to_time: time
    per_kwh: Decimal
    band: PriceBand | None


@dataclass(frozen=True)
class DaySchedule:
    months: list[int]
    weekdays: tuple[int, ...]
    hours: tuple[PricedHours, ...]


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
    saved = _checked_band(price, **details)
    saved.pk = band.pk if band else None
    saved.save()
    before = band.details() if band else None
    audit.record(community, actor, "price.band_set", before=before, **_band_figures(saved))
    return saved


@transaction.atomic
def remove_band(*, community: Community, actor: User | None, band: PriceBand) -> None:
    community.lock()
    if PriceBand.objects.filter(pk=band.pk, price__community=community).delete()[0]:
        audit.record(community, actor, "price.band_removed", **_band_figures(band))


def day_schedules(price: Price) -> list[DaySchedule]:
    """Every moment of the year exactly once. Days and months that are alike share a schedule."""
    bands = list(price.bands.all())
    months_of = defaultdict(list)
    for month in MONTHS:
        weekdays_of = defaultdict(list)
        for weekday in WEEKDAYS:
            today = [band for band in bands if month in band.months and weekday in band.weekdays]
            weekdays_of[_priced_hours(price, today)].append(weekday)
        for parts, weekdays in weekdays_of.items():
            months_of[tuple(weekdays), parts].append(month)
    return [DaySchedule(months, *day) for day, months in months_of.items()]


def _priced_hours(price: Price, bands: Sequence[PriceBand]) -> tuple[PricedHours, ...]:
    edges = {time(), *(edge for band in bands for edge in (band.from_time, band.to_time))}
    parts: list[PricedHours] = []
    for start, end in pairwise([*sorted(edges), time()]):
        band = next((band for band in reversed(bands) if _covers(band, start)), None)
        goes_on = parts and parts[-1].band == band
        since = parts.pop().from_time if goes_on else start
        parts.append(PricedHours(since, end, (band or price).per_kwh, band))
    return tuple(parts)


def _covers(band: PriceBand, moment: time) -> bool:
    if band.from_time < band.to_time:
        return band.from_time <= moment < band.to_time
    return band.from_time <= moment or moment < band.to_time


def _checked_band(
    price: Price,
    *,
    weekdays: Sequence[int] = WEEKDAYS,
    months: Sequence[int] = MONTHS,
    **details: Any,
) -> PriceBand:
    for name, given, allowed in (("weekdays", weekdays, WEEKDAYS), ("months", months, MONTHS)):
        if not given or not set(given).issubset(allowed):
            raise InputError(
                _("Choose at least one weekday and one month for the time band."),
                code="band_without_days",
                field=name,
            )
    band = PriceBand(
        price=price, weekdays=sorted(set(weekdays)), months=sorted(set(months)), **details
    )
    check_fields(band)
    if any(edge.second or edge.microsecond for edge in (band.from_time, band.to_time)):
        raise InputError(
            _("A time band starts and ends on a whole minute. Leave out the seconds."),
            code="band_with_seconds",
        )
    return band


def _band_figures(band: PriceBand) -> dict[str, object]:
    return {"kind": band.price.kind, "start": band.price.start, **band.details()}


# Above any tariff in these currencies, and below nearly any tariff in their hundredths.
_MOST_PER_KWH = {
    **dict.fromkeys(("AUD", "CAD", "CHF", "EUR", "GBP", "NZD", "USD"), 2),
    **dict.fromkeys(("DKK", "NOK", "PLN", "SEK"), 15),
}


def price_warning(label: str, per_kwh: Number | None, currency: str) -> str:
    """A sentence about an amount that is so high, or else nothing."""
    most_per_kwh = _MOST_PER_KWH.get(currency)
    if per_kwh is None or most_per_kwh is None or abs(float(per_kwh)) <= most_per_kwh:
        return ""
    return _("“%(kind)s”: %(entered)s per kWh is very high. Did you mean %(likely)s?") % {
        "kind": label,
        "entered": unit_price(per_kwh, currency),
        "likely": unit_price(per_kwh / 100, currency),
    }


def price_warnings(prices: Iterable[Price], currency: str) -> list[tuple[Price, str]]:
    """Each price whose own amount or that of a time band is so high, with a sentence about it."""
    warnings = []
    for price in prices:
        highest = max([price.per_kwh, *(band.per_kwh for band in price.bands.all())], key=abs)
        if sentence := price_warning(price.get_kind_display(), highest, currency):
            warnings.append((price, sentence))
    return warnings


def parameter_warnings(method: Method, values: Mapping[str, Any], currency: str) -> list[str]:
    prices = (one for one in method.parameters if one.is_per_kwh)
    warnings = (price_warning(_(one.label), values.get(one.id), currency) for one in prices)
    return list(filter(None, warnings))
