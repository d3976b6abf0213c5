"""Who owns how much of the shared plants and the battery, and when that changes."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise

from allocation.community.models import Asset, Community, Member, ShareHolding
from allocation.periods import DateRange


@dataclass(frozen=True)
class Share:
    member: Member
    units: Decimal
    # None for somebody who is not a member on the day.
    fraction: Decimal | None


def shares_on(community: Community, day: date, asset: str = Asset.PLANT) -> list[Share]:
    """Units over the units of that day's members; equal if none of them holds any.

    The battery goes by the plants' shares if none of them holds units of it.
    """
    units: defaultdict[int, Decimal] = defaultdict(Decimal)
    for holding in ShareHolding.objects.filter(member__community=community, asset=asset):
        if day in holding.period:
            units[holding.member_id] += holding.units
    members = list(community.members.all())
    weights = {member.pk: units[member.pk] for member in members if day in member.period}
    if not any(weights.values()) and asset == Asset.BATTERY:
        return [replace(one, units=units[one.member.pk]) for one in shares_on(community, day)]
    if not any(weights.values()):
        weights = dict.fromkeys(weights, Decimal(1))
    total = sum(weights.values())
    return [
        Share(
            member, units[member.pk], weights[member.pk] / total if member.pk in weights else None
        )
        for member in members
    ]


def share_periods(
    community: Community, also_from: date | None = None, asset: str = Asset.PLANT
) -> list[DateRange]:
    """The stretches of time in which nobody's units change, earliest first."""
    holdings = ShareHolding.objects.filter(member__community=community, asset=asset)
    spans = holdings.values_list("start", "end")
    days = {also_from, *(day for span in spans.order_by().distinct() for day in span)}
    return [DateRange(*ends) for ends in pairwise([None, *sorted(filter(None, days)), None])]


def nearest_day(period: DateRange, day: date) -> date:
    if period.end and day >= period.end:
        return period.end - timedelta(days=1)
    return max(day, period.start or day)
