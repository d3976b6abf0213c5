"""A meter's days as bars. Their height tells the state as well as their colour does."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from babel import dates
from django.utils.translation import gettext as _

from allocation.metering.quality.coverage import Day, DayState, MonthOrYear
from allocation.toolkit.formatting import day_and_month, locale

# Of the 14 that templates/metering/quality/strip.html draws; flags take the top 3.
_HEIGHTS = {
    DayState.NOT_NEEDED: 1,
    DayState.MEASURED: 3,
    DayState.ESTIMATED: 6,
    DayState.UNASSIGNED: 8,
    DayState.MISSING: 10,
}
_BASE = 14
_MOST_DAYS_APART = 31


@dataclass(frozen=True)
class Bar:
    kind: str
    x: int
    width: float
    y: int
    height: int
    title: str


def bars(days: Sequence[Day]) -> list[Bar]:
    """A month's days stand apart; in a year, days in the same state are one bar."""
    is_apart = len(days) <= _MOST_DAYS_APART
    drawn = []
    for (state, is_flagged, _x), group in groupby(
        enumerate(days), lambda one: (one[1].state, one[1].is_flagged, one[0] * is_apart)
    ):
        places = [x for x, _day in group]
        x, width = places[0], 0.88 if is_apart else len(places)
        when = day_and_month(days[x].date)
        if len(places) > 1:
            when = f"{when} – {day_and_month(days[places[-1]].date)}"
        height = _HEIGHTS[state]
        drawn.append(Bar(state.value, x, width, _BASE - height, height, f"{when}: {state.label}"))
        if is_flagged:
            drawn.append(Bar("flagged", x, width, 0, 3, f"{when}: {_('Implausible')}"))
    return drawn


def legend() -> list[Bar]:
    states = [Bar(x.value, 0, 1, _BASE - _HEIGHTS[x], _HEIGHTS[x], str(x.label)) for x in DayState]
    return [*states, Bar("flagged", 0, 1, 0, 3, _("Implausible"))]


def axis(period: MonthOrYear) -> list[str]:
    """Labels of equal width along the days."""
    if len(period.months) > 1:
        return [dates.format_date(x.first_day, "LLLLL", locale=locale()) for x in period.months]
    return [str(day.day) if day.day % 5 == 0 or day.day == 1 else "" for day in period.days]
