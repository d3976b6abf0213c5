"""What every what-if's calculation starts from, and how it goes through the months."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext as _

from allocation.community.formatting import month_name
from allocation.community.models import Community
from allocation.comparison.methods import offers, own_names
from allocation.engine.catalogue import MethodChoice
from allocation.engine.gaps import estimated_window
from allocation.engine.questions import Question
from allocation.engine.reasons import NotComputableError
from allocation.engine.scenarios.changes import Case
from allocation.engine.series import Series
from allocation.engine.slots import month_within
from allocation.engine.window import Window
from allocation.errors import InputError
from allocation.metering import store
from allocation.periods import Month, months_touching

Json = dict[str, Any]
# Takes the fraction of one month's work that is done.
MonthProgress = Callable[[float], None]


@dataclass(frozen=True)
class Inputs:
    community: Community
    base: Case
    question: Question
    choices: Sequence[MethodChoice]
    report: Callable[[float, str], None]

    @property
    def months(self) -> list[Month]:
        return list(months_touching(*self.base.span_s, self.base.setup.zone))

    def own_names(self) -> dict[str, str]:
        return own_names(offers(self.community, self.question.id))

    def each_month(
        self, step: str, done_before: float, done_after: float
    ) -> Iterator[tuple[Month, list[Series]]]:
        months = self.months
        for index, month in enumerate(months):
            done = done_before + (done_after - done_before) * index / len(months)
            self.report(done, step % {"month": month_name(month)})
            yield month, store.load_month(self.community, month).series

    def window(self, month: Month, series: Sequence[Series]) -> Window:
        """The real month, with its gaps estimated. Raises NotComputableError."""
        setup = self.base.setup
        return estimated_window(setup, series, month_within(month, self.base.span_s, setup.zone))

    def study_months(self, step: str, add: Callable[[Window, MonthProgress], None]) -> Json:
        """Give `add` each month's window, and say which months counted. Raises InputError."""
        months = self.months
        coverage, left_out = {}, {}
        for index, (month, series) in enumerate(self.each_month(step, 0, 1)):

            def report(done: float, index: int = index, month: Month = month) -> None:
                self.report((index + done) / len(months), step % {"month": month_name(month)})

            try:
                window = self.window(month, series)
                add(window, report)
                coverage[str(month)] = window.coverage
            except NotComputableError as error:
                left_out[str(month)] = str(error)
        if not coverage:
            raise InputError(" ".join([_("No month can be worked out."), *left_out.values()][:2]))
        return {
            "months": list(coverage),
            "months_left_out": list(left_out),
            "coverage": sum(coverage.values()) / len(coverage),
        }
