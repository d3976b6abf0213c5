"""What every what-if's calculation starts from, and how it goes through the months."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext as _

from allocation.community.models import Community
from allocation.comparison.methods import offers, own_names
from allocation.comparison.models import Comparison
from allocation.comparison.queries import LAST_TWELVE, periods_of
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.methods import MethodChoice
from allocation.engine.core.reasons import NotComputableError
from allocation.engine.core.series import Series
from allocation.engine.core.slots import month_within
from allocation.engine.core.window import Window
from allocation.engine.questions import Question
from allocation.engine.readings.estimates import estimated_window
from allocation.engine.studies.changes import Case
from allocation.errors import InputError
from allocation.metering import store
from allocation.periods import Month, months_touching
from allocation.toolkit.formatting import month_name

Json = dict[str, Any]
# Takes the fraction of one month's work that is done.
MonthProgress = Callable[[float], None]


def last_twelve(whole_months: list[str]) -> tuple[str, ...]:
    """The year that My costs opens with. Empty where it opens with everything."""
    period = periods_of(Comparison(months=whole_months))[0]
    return period.months if period.id == LAST_TWELVE else ()


@dataclass(frozen=True)
class WhatIfInputs:
    community: Community
    base: Case
    question: Question
    choices: Sequence[MethodChoice]
    report: Callable[[float, str], None]

    @property
    def months(self) -> list[Month]:
        return list(months_touching(*self.base.span_s, self.base.setup.zone))

    def shown_months(self) -> list[Month]:
        """Those that My costs opens with, for a what-if that needs no others."""
        if len(self.months) <= 12:
            return self.months
        whole: list[str] = []
        for month in reversed(self.months):
            self.report(0, _("Reading %(month)s.") % {"month": month_name(month)})
            with suppress(NotComputableError):
                window = self.window(month, store.load_month(self.community, month).series)
                self.question.total(Drivers(window))
                if window.span_s == month.span_s(self.base.setup.zone):
                    whole.insert(0, str(month))
            if len(whole) == 12:
                break
        return [*map(Month.parse, last_twelve(whole))] or self.months

    def own_names(self) -> dict[str, str]:
        return own_names(offers(self.community, self.question.id))

    def each_month(
        self, step: str, done_before: float, done_after: float, months: Sequence[Month] = ()
    ) -> Iterator[tuple[Month, list[Series]]]:
        months = months or self.months
        for index, month in enumerate(months):
            done = done_before + (done_after - done_before) * index / len(months)
            self.report(done, step % {"month": month_name(month)})
            yield month, store.load_month(self.community, month).series

    def window(self, month: Month, series: Sequence[Series]) -> Window:
        """The real month, with its gaps estimated. Raises NotComputableError."""
        setup = self.base.setup
        return estimated_window(setup, series, month_within(month, self.base.span_s, setup.zone))

    def study_months(self, step: str, add: Callable[[Window, MonthProgress], None]) -> Json:
        """Give `add` each shown month's window, and say what counted. Raises InputError."""
        months = self.shown_months()
        coverage, left_out, members = {}, {}, set[str]()
        for index, (month, series) in enumerate(self.each_month(step, 0, 1, months)):

            def report(done: float, index: int = index, month: Month = month) -> None:
                self.report((index + done) / len(months), step % {"month": month_name(month)})

            try:
                window = self.window(month, series)
                add(window, report)
                coverage[str(month)] = window.coverage
                members.update(window.members)
            except NotComputableError as error:
                left_out[str(month)] = str(error)
        if not coverage:
            raise InputError(" ".join([_("No month can be worked out."), *left_out.values()][:2]))
        return {
            "months": list(coverage),
            "months_left_out": list(left_out),
            "member_count": len(members),
            "coverage": sum(coverage.values()) / len(coverage),
        }
