from collections.abc import Sequence
from datetime import datetime

from django import template
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.community.models import Community, Member
from allocation.metering.models import Meter
from allocation.metering.prices import covered_spans_s
from allocation.metering.queries import held_after_leaving
from allocation.metering.unassigned import total_kwh, unassigned_energy
from allocation.periods import Month
from allocation.toolkit.formatting import month_name, short_date
from allocation.toolkit.validation import last_day

register = template.Library()
_LEAVERS_SHOWN = 5


@register.simple_tag
def days_of(start_s: int, end_s: int) -> str:
    """The first and the last local day that a span touches."""
    first, last = (short_date(local_time(one_s).date()) for one_s in (start_s, end_s - 1))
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
    months = [Month.parse(str(key)) for key in keys]
    firsts = [month for month in months if month - 1 not in months]
    lasts = [month for month in months if month + 1 not in months]
    ranges = zip(map(month_name, firsts), map(month_name, lasts), strict=True)
    return ", ".join(_from_to(first, last) for first, last in ranges)


def _from_to(first: str, last: str) -> str:
    return first if first == last else _("%(first)s to %(last)s") % {"first": first, "last": last}


@register.inclusion_tag("metering/parts/unassigned.html")
def unassigned_notice(community: Community, meter: Meter | None = None) -> dict[str, object]:
    """Warns of energy that reaches no member, in any month."""
    entries = unassigned_energy(community, meters=[meter] if meter else None)
    waiting = [one for one in entries if not one.is_accepted]
    return {
        "community": community,
        "meter": meter,
        "waiting": waiting,
        "months": sorted({one.month for one in waiting}),
        "kwh": total_kwh(waiting or entries),
    }


@register.inclusion_tag("metering/parts/leavers.html")
def leavers_meters(community: Community, member: Member | None = None) -> dict[str, object]:
    """Warns of meters that stay with a member beyond their last day."""
    held = held_after_leaving(community)
    held = held.filter(member=member) if member else held
    rows = [(one, last_day(one.member.left)) for one in held[:_LEAVERS_SHOWN]]
    return {"community": community, "rows": rows}
