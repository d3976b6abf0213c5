from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django import template

from allocation.billing.payments.balances import balance_of, balances
from allocation.billing.payments.models import BankEntry, Payment
from allocation.community.models import Community
from allocation.periods import Month

register = template.Library()
register.simple_tag(balance_of)


@register.simple_tag
def charge_in(entry: BankEntry, payments: Sequence[Payment]) -> Decimal | None:
    """The part of a matched return that went on nobody's account."""
    if not (entry.is_return and payments):
        return None
    return entry.community.amount(sum(one.amount_minor for one in payments) - entry.amount_minor)


@register.simple_tag
def standing_in(community: Community, month: Month) -> dict[str, Any] | None:
    """The accounts of those invoiced for a month; None before it is issued."""
    billed = set(community.invoices.filter(month=month.first_day).values_list("member", flat=True))
    if not billed:
        return None
    theirs = [one for one in balances(community) if one.member.pk in billed]
    return {
        "to_pay": sum(one.to_pay for one in theirs),
        "to_pay_out": sum(one.to_pay_out for one in theirs),
        "under_way": sum(one.being_collected + one.being_paid_out for one in theirs),
    }
