"""Setting, correcting and removing the prices per kWh."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.community import audit
from allocation.community.models import Community, Price, User
from allocation.community.price_bands import band_details, replace_bands
from allocation.community.validation import check_fields, still_stored
from allocation.errors import InputError

NEEDED_PRICES = (Price.Kind.BUY, Price.Kind.SELL)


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

    Each of `bands` has the details that `price_bands.save_band` takes.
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
    replace_bands(price, bands)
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
        price.kind: {"follows_market": price.follows_market, "bands": _bands(price)}
        for price in community.prices.all()
        if carry_over and (price.start or date.min) <= (start or date.min)
    }
    for kind, amount in per_kwh.items():
        if amount is not None:
            kept: dict[str, Any] = held.get(kind, {})
            set_price(
                community=community, actor=actor, kind=kind, per_kwh=amount, start=start, **kept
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
        raise InputError(
            _("Another price of this kind has the same start. Change that one, or pick a new date.")
        )
    changed = Price(
        price.pk,
        community=community,
        kind=price.kind,
        per_kwh=per_kwh,
        start=start,
        follows_market=follows_market,
    )
    check_fields(changed)
    changed.save()
    before = _price_figures(price)
    audit.record(community, actor, "price.changed", before=before, **_price_figures(changed))
    return changed


@transaction.atomic
def remove_price(*, community: Community, actor: User | None, price: Price) -> None:
    community.lock()
    figures = _price_figures(price)
    if community.prices.filter(pk=price.pk).delete()[0]:
        audit.record(community, actor, "price.removed", **figures)


def _price_figures(price: Price) -> dict[str, Any]:
    return {
        "kind": price.kind,
        "per_kwh": price.per_kwh,
        "start": price.start,
        "follows_market": price.follows_market,
        "bands": _bands(price),
    }


def _bands(price: Price) -> list[dict[str, Any]]:
    return [band_details(band) for band in price.bands.all()]
