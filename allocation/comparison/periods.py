"""The stretches of a comparison that people can look at: a year, or all of it."""

from dataclasses import dataclass

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.community.formatting import month_name
from allocation.comparison.models import Comparison
from allocation.periods import Month

LAST_TWELVE, WHOLE_SPAN = "last-12", "all"


@dataclass(frozen=True)
class Period:
    id: str
    months: tuple[str, ...]

    @property
    def label(self) -> str:
        if self.id == LAST_TWELVE:
            return _("Last twelve months")
        count = len(self.months)
        if self.id == WHOLE_SPAN:
            text = ngettext("Everything (%(count)d month)", "Everything (%(count)d months)", count)
        else:
            text = ngettext("%(year)s (%(count)d month)", "%(year)s (%(count)d months)", count)
        return text % {"year": self.id, "count": count}


def periods_of(comparison: Comparison) -> list[Period]:
    """The default comes first. A part month is never one of the last twelve."""
    months: list[str] = comparison.months
    years = sorted({month[:4] for month in months}, reverse=True)
    by_year = [Period(year, tuple(m for m in months if m.startswith(year))) for year in years]
    everything = Period(WHOLE_SPAN, tuple(months))
    whole = [month for month in months if month not in comparison.part_months][-12:]
    if len(whole) == 12 and str(Month.parse(whole[0]) + 11) == whole[-1]:
        return [Period(LAST_TWELVE, tuple(whole)), *by_year, everything]
    return [everything, *by_year]


def span_in_words(months: list[str] | tuple[str, ...]) -> str:
    first, last = (month_name(Month.parse(month)) for month in (months[0], months[-1]))
    return first if first == last else _("%(first)s to %(last)s") % {"first": first, "last": last}
