"""Prices that look like cents typed where whole units belong. They are allowed, but pointed out."""

from collections.abc import Iterable
from decimal import Decimal

from django.utils.translation import gettext as _

from allocation.community.formatting import unit_price
from allocation.community.models import Price

# Above any tariff in these currencies, and below nearly any tariff in their hundredths.
_MOST_PER_KWH = {
    **dict.fromkeys(("AUD", "CAD", "CHF", "EUR", "GBP", "NZD", "USD"), Decimal(2)),
    **dict.fromkeys(("DKK", "NOK", "PLN", "SEK"), Decimal(15)),
}


def price_doubts(prices: Iterable[Price], currency: str) -> list[tuple[Price, str]]:
    """Each price whose own amount or that of a time band is so high, with a sentence about it."""
    if (most_per_kwh := _MOST_PER_KWH.get(currency)) is None:
        return []
    doubts = []
    for price in prices:
        highest = max([price.per_kwh, *(band.per_kwh for band in price.bands.all())], key=abs)
        if abs(highest) > most_per_kwh:
            sentence = _("“%(kind)s”: %(entered)s per kWh is very high. Did you mean %(likely)s?")
            values = {
                "kind": price.get_kind_display(),
                "entered": unit_price(highest, currency),
                "likely": unit_price(highest / 100, currency),
            }
            doubts.append((price, sentence % values))
    return doubts
