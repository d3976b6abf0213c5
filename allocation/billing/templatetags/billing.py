from collections.abc import Iterable, Sequence
from decimal import Decimal

from django import template
from django.conf import settings
from django.db.models import Count

from allocation.billing.delivery import mailing
from allocation.billing.delivery.files import invoices_of
from allocation.billing.delivery.models import Message
from allocation.billing.delivery.wording import payment_terms
from allocation.billing.payments.balances import balance_of, balances
from allocation.billing.payments.models import BankEntry, Payment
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
from allocation.community.models import Community, Job
from allocation.periods import Month
from allocation.toolkit.formatting import money

register = template.Library()
register.filter(battery_in_words)
register.filter(calculation_in_words)
register.filter(decision_in_words)
register.filter(location_in_words)
register.filter(in_fours)
register.filter(name_among)
register.filter(span_in_words)
register.simple_tag(balance_of)
register.filter(payment_terms)
register.filter("email_address", mailing.address_of)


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


@register.simple_tag
def mail_is_set_up() -> bool:
    return bool(settings.MAIL_IS_SET_UP)


@register.simple_tag
def month_mail(community: Community, month: Month) -> dict[str, object]:
    """How many of the month's invoices are in each state, and the job that is sending some."""
    invoices = invoices_of(community, month)
    counts = dict(invoices.order_by().values_list("message__state").annotate(Count("pk")))
    jobs = Job.objects.filter(pk__in=invoices.values("message__job"))
    return {
        "count": sum(counts.values()),
        "states": [(state.label, counts[state]) for state in Message.State if state in counts],
        "never_sent": counts.get(None, 0),
        "to_send": mailing.unsent(invoices).count(),
        "failed": counts.get(Message.State.FAILED, 0),
        "uncertain": counts.get(Message.State.UNCERTAIN, 0),
        "job": jobs.filter(state__in=Job.ACTIVE_STATES).first(),
    }


@register.simple_tag
def charge_in(entry: BankEntry, payments: Sequence[Payment]) -> Decimal | None:
    """The part of a matched return that went on nobody's account."""
    if not (entry.is_return and payments):
        return None
    return entry.community.amount(sum(one.amount_minor for one in payments) - entry.amount_minor)


@register.simple_tag
def open_amounts(community: Community, month: Month) -> dict[str, Decimal | int] | None:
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
