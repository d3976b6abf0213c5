from typing import Any

from django import template
from django.conf import settings
from django.db.models import Count

from allocation.billing.delivery import mailing
from allocation.billing.delivery.files import invoices_of
from allocation.billing.delivery.models import Message
from allocation.billing.delivery.wording import payment_terms
from allocation.community.models import Community, Job
from allocation.periods import Month

register = template.Library()
register.filter(payment_terms)
register.filter("email_address", mailing.address_of)


@register.simple_tag
def mail_is_set_up() -> bool:
    return bool(settings.MAIL_IS_SET_UP)


@register.simple_tag
def month_mail(community: Community, month: Month) -> dict[str, Any]:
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
