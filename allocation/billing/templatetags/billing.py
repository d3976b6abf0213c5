from decimal import Decimal

from django import template

from allocation.billing.wording import span_in_words

register = template.Library()
register.filter(span_in_words)


@register.filter
def unsigned(amount: Decimal) -> Decimal:
    return abs(amount)
