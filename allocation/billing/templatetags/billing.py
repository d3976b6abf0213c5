from collections.abc import Iterable
from decimal import Decimal

from django import template

from allocation.billing.tax import Tax
from allocation.billing.wording import (
    battery_in_words,
    calculation_in_words,
    decision_in_words,
    in_fours,
    location_in_words,
    name_among,
    span_in_words,
)
from allocation.toolkit.formatting import money

register = template.Library()
register.filter(battery_in_words)
register.filter(calculation_in_words)
register.filter(decision_in_words)
register.filter(location_in_words)
register.filter(in_fours)
register.filter(name_among)
register.filter(span_in_words)


@register.filter
def unsigned(amount: Decimal) -> Decimal:
    return abs(amount)


@register.filter
def signed_money(amount: Decimal | None, currency: str) -> str:
    """A change, with a plus where it is a rise."""
    return "+" * bool(amount and amount > 0) + money(amount, currency)


@register.filter
def has_payouts(taxes: Iterable[Tax]) -> bool:
    return any(tax.is_payout and tax.net for tax in taxes)
