"""Prices that look like cents typed where whole units belong. They are allowed, but pointed out."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.utils.translation import gettext as _

from allocation.community.formatting import unit_price
from allocation.community.models import Price
from allocation.engine.catalogue import Method
from allocation.engine.setup import Number

# Above any tariff in these currencies, and below nearly any tariff in their hundredths.
_MOST_PER_KWH = {
    **dict.fromkeys(("AUD", "CAD", "CHF", "EUR", "GBP", "NZD", "USD"), 2),
    **dict.fromkeys(("DKK", "NOK", "PLN", "SEK"), 15),
}


def price_doubt(label: str, per_kwh: Number | None, currency: str) -> str:
    """A sentence about an amount that is so high, or else nothing."""
    most_per_kwh = _MOST_PER_KWH.get(currency)
    if per_kwh is None or most_per_kwh is None or abs(float(per_kwh)) <= most_per_kwh:
        return ""
    return _("“%(kind)s”: %(entered)s per kWh is very high. Did you mean %(likely)s?") % {
        "kind": label,
        "entered": unit_price(per_kwh, currency),
        "likely": unit_price(per_kwh / 100, currency),
    }


def price_doubts(prices: Iterable[Price], currency: str) -> list[tuple[Price, str]]:
    """Each price whose own amount or that of a time band is so high, with a sentence about it."""
    doubts = []
    for price in prices:
        highest = max([price.per_kwh, *(band.per_kwh for band in price.bands.all())], key=abs)
        if sentence := price_doubt(price.get_kind_display(), highest, currency):
            doubts.append((price, sentence))
    return doubts


def parameter_doubts(method: Method, values: Mapping[str, Any], currency: str) -> list[str]:
    prices = (one for one in method.parameters if one.is_per_kwh)
    doubts = (price_doubt(_(one.label), values.get(one.id), currency) for one in prices)
    return list(filter(None, doubts))
