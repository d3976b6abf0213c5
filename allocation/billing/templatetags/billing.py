import textwrap
from decimal import Decimal

from django import template

from allocation.billing.wording import decision_in_words, feeder_in_words, name_among, span_in_words
from allocation.community.formatting import money

register = template.Library()
register.filter(decision_in_words)
register.filter(feeder_in_words)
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
def in_fours(identifier: str) -> str:
    """An IBAN or a payment reference as it is printed."""
    return " ".join(textwrap.wrap(identifier, 4))
