from collections.abc import Sequence
from datetime import datetime

from django import template
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.community.formatting import month_name, short_date
from allocation.community.models import Community
from allocation.community.questions import has_network_cost
from allocation.metering.feeder.queries import meters_without_bus, stored_feeder
from allocation.metering.prices import covered_spans_s
from allocation.periods import Month
from allocation.readers.names import some_of

register = template.Library()


@register.simple_tag
def days_of(start_s: int, end_s: int) -> str:
    """The first and the last local day that a span touches."""
    zone = timezone.get_current_timezone()
    first, last = (
        short_date(datetime.fromtimestamp(instant_s, zone).date())
        for instant_s in (start_s, end_s - 1)
    )
    return _from_to(first, last)


@register.simple_tag
def days_with_market_prices(community: Community) -> str:
    return ", ".join(days_of(*span_s) for span_s in covered_spans_s(community))


@register.filter
def local_time(instant_s: int) -> datetime:
    return datetime.fromtimestamp(instant_s, timezone.get_current_timezone())


@register.filter
def month_ranges(keys: Sequence[Month | str]) -> str:
    """Sorted months in words, with consecutive ones as one range."""
    months = [Month(*map(int, str(key).split("-"))) for key in keys]
    firsts = [month for month in months if month - 1 not in months]
    lasts = [month for month in months if month + 1 not in months]
    ranges = zip(map(month_name, firsts), map(month_name, lasts), strict=True)
    return ", ".join(_from_to(first, last) for first, last in ranges)


def _from_to(first: str, last: str) -> str:
    return first if first == last else _("%(first)s to %(last)s") % {"first": first, "last": last}


@register.simple_tag
def feeder_state(community: Community) -> dict[str, object] | None:
    """What "metering/feeder/unplaced.html" needs, or None without a feeder in use."""
    if stored_feeder(community) is None or not has_network_cost(community):
        return None
    codes = list(meters_without_bus(community).values_list("code", flat=True))
    return {"unplaced_count": len(codes), "unplaced": some_of(codes)}
