"""What begins only after an estimated year does, so that the year would show it in part or not."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from django.utils.translation import gettext as _

from allocation.community.models import Asset, Community, Cost, Price, ShareHolding
from allocation.engine.core.series import Quality
from allocation.errors import InputError
from allocation.metering.models import Meter
from allocation.metering.readings import store
from allocation.periods import Month
from allocation.text import first_few
from allocation.toolkit.formatting import month_name, short_date

# Further ahead lie planned replacements, which are no part of a first year.
_HORIZON = timedelta(days=5 * 365)


@dataclass(frozen=True, order=True)
class Start:
    day: date
    name: str

    @property
    def first_whole_month(self) -> Month:
        return Month.of(self.day - timedelta(days=1)) + 1


def later_starts(community: Community, first: Month) -> list[Start]:
    """The latest comes first. They name no member."""
    horizon = community.today() + _HORIZON
    starts = (Start(day, name) for day, name in _first_days(community) if day)
    return sorted((one for one in starts if first.first_day < one.day < horizon), reverse=True)


def year_warning(community: Community, first: Month) -> str:
    """Empty if everything counts throughout the year from that month."""
    if not (starts := later_starts(community, first)):
        return ""
    return _(
        "The estimated year begins in %(first)s, but these count only from a later day: %(names)s. "
        "A year estimated from %(whole)s would include them in full."
    ) % {
        "first": month_name(first),
        "names": first_few([f"{one.name} ({short_date(one.day)})" for one in starts]),
        "whole": month_name(starts[0].first_whole_month),
    }


def stored_year_warning(community: Community) -> str:
    """While a plant's readings begin with a simulation. Costs may be entered after that is made."""
    blocks = store.current_blocks(community).filter(meter__kind=Meter.Kind.PLANT)
    if (block := blocks.select_related("meter").order_by("month", "pk").first()) is None:
        return ""
    series = store.load_versions([block.pk], [block.meter.code])
    is_simulated = any((one.quality == Quality.MODELLED.value).any() for one in series)
    return year_warning(community, Month.of(block.month)) if is_simulated else ""


def require_cost_with_output(community: Community, first: Month) -> None:
    """Raises InputError if a plant would run in that year before any investment in it counts."""
    investments = community.costs.filter(
        pot=Cost.Pot.ASSETS, asset__kind=Asset.Kind.PLANT, kind=Cost.Kind.INVESTMENT
    )
    earliest = investments.order_by("start").first()
    if earliest is None or earliest.start is None:
        return
    start = Start(earliest.start, earliest.name)
    running = community.meters.filter(kind=Meter.Kind.PLANT).exclude(start__gte=start.day)
    if start in later_starts(community, first) and running.exists():
        message = _(
            "“%(name)s” costs nothing until %(day)s, so the plant's power would look free. "
            "Begin the year in %(month)s, or correct the date under Costs."
        )
        dates = {"day": short_date(start.day), "month": month_name(start.first_whole_month)}
        raise InputError(
            message % {"name": start.name, **dates}, code="cost_starts_later", field="first_month"
        )


def _first_days(community: Community) -> Iterator[tuple[date | None, str]]:
    joined = community.members.exclude(joined=None).order_by("joined")
    yield joined.values_list("joined", flat=True).last(), _("The newest member")
    for day, code in community.meters.filter(kind=Meter.Kind.PLANT).values_list("start", "code"):
        yield day, code
    for day in community.batteries.values_list("start", flat=True):
        yield day, _("A shared battery")
    costs = list(community.costs.exclude(kind=Cost.Kind.ONE_OFF))
    for cost in costs:
        # One that takes over from another is a change of amount, and nothing new.
        if not any((other.pot, other.end) == (cost.pot, cost.start) for other in costs):
            yield cost.start, cost.name
    for kind in Price.Kind:
        days = community.prices.filter(kind=kind).values_list("start", flat=True)
        yield _earliest(list(days)), str(kind.label)
    holdings = ShareHolding.objects.filter(member__community=community)
    yield _earliest(list(holdings.values_list("start", flat=True))), _("Shares")


def _earliest(days: list[date | None]) -> date | None:
    """None stands for always."""
    return min(filter(None, days)) if days and all(days) else None
