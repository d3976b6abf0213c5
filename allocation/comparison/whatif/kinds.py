"""What makes a kind of what-if: a calculation over the months, and a report on its result."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Generic, NotRequired, TypedDict, TypeVar

from allocation.codec import from_json
from allocation.community.models import Community
from allocation.comparison.models import Comparison
from allocation.comparison.queries import LAST_TWELVE, periods_of, span_in_words
from allocation.comparison.whatif.models import MemberOutcome, WhatIf
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.methods import MethodChoice
from allocation.engine.core.parameters import Parameter
from allocation.engine.core.question import Question
from allocation.engine.core.reasons import NotComputableError
from allocation.engine.core.series import Series
from allocation.engine.core.slots import month_within
from allocation.engine.core.window import Window
from allocation.engine.readings.estimates import estimated_window
from allocation.engine.studies.changes import Case
from allocation.errors import InputError
from allocation.metering.readings import store
from allocation.periods import Month, months_touching
from allocation.text import Reason, explain, joined
from allocation.text import gettext as _
from allocation.toolkit.charts import Chart
from allocation.toolkit.formatting import money, month_name

# What a report gives to pages and the API alike.
Shown = dict[str, object]
# Takes the fraction of one month's work that is done.
MonthProgress = Callable[[float], None]


class Result(TypedDict):
    """What every kind stores, with nothing about single members. Money is in minor units."""

    months: list[str]
    months_left_out: list[str]
    coverage: float
    member_count: NotRequired[int]


_Result = TypeVar("_Result", bound=Result)
_Own = TypeVar("_Own")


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
    own_names: dict[str, str]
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

    def study_months(self, step: str, add: Callable[[Window, MonthProgress], None]) -> Result:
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
            sentences = [_("No month can be worked out."), *left_out.values()]
            raise InputError(joined(sentences[:2]), code="no_month")
        return {
            "months": list(coverage),
            "months_left_out": list(left_out),
            "member_count": len(members),
            "coverage": sum(coverage.values()) / len(coverage),
        }


class Report(Generic[_Result, _Own]):
    """A finished what-if in the reader's words. `_Own` is what it stores for each member."""

    result_type: type[_Result]
    own_type: type[_Own]
    # Of the summary. Whatever is not named here is withheld among few members.
    harmless: tuple[str, ...] = ("months", "span", "member_count", "is_estimate", "caveats")
    is_invented = False  # an estimate even on measured readings
    charts_members = False  # with `member_chart`, in place of a list of them

    def __init__(self, what_if: WhatIf) -> None:
        self.what_if, self.result = what_if, from_json(what_if.result, self.result_type)
        self.amount, self.currency = what_if.community.amount, what_if.community.currency
        self.span = span_in_words(self.result["months"])

    def summary(self) -> Shown:
        """About the whole community. Each kind adds its figures and a `sentence`."""
        return {
            "months": self.result["months"],
            "span": self.span,
            "is_estimate": self.is_invented or self.result["coverage"] < 1,
            "caveats": self.caveats(),
        }

    def caveats(self) -> list[str]:
        sentence = _("Months left out, because readings or prices are missing: %(count)d.")
        count = len(self.result["months_left_out"])
        return [sentence % {"count": count}] if count else []

    def details(self) -> Shown:
        """For managers only."""
        return {"member_count": self.what_if.member_count}

    def own(self, outcome: MemberOutcome) -> Shown:
        return self.about_member(from_json(outcome.result, self.own_type))

    def about_member(self, own: _Own) -> Shown:
        raise NotImplementedError

    def charts(self) -> list[Chart]:
        return []

    def member_chart(self, outcomes: Iterable[MemberOutcome]) -> Chart:
        raise NotImplementedError

    def money(self, amount: Decimal | float) -> str:
        return money(amount, self.currency)


@dataclass(frozen=True, kw_only=True)
class Kind(Generic[_Result, _Own]):
    """A new one goes into its question's plug-in. The form, job, list and API come with it."""

    id: str
    name: str
    title: str
    explanation: str
    question: str
    figures: tuple[Parameter, ...] = ()
    # Gives `WhatIf.result`, and by member key each `MemberOutcome.result`.
    calculate: Callable[[WhatIfInputs, Mapping[str, float]], tuple[_Result, Mapping[str, _Own]]]
    # Raises InputError at once for figures that do not fit the community.
    check: Callable[..., object] = lambda base, **figures: None
    report: type[Report[_Result, _Own]]
    template: str


AnyKind = Kind[Any, Any]
AnyReport = Report[Any, Any]


def left_out_in_words(reasons: Mapping[str, Reason], name: Callable[[str], str]) -> list[str]:
    sentence = _("“%(name)s” is left out. %(reason)s")
    return [sentence % {"name": name(key), "reason": explain(why)} for key, why in reasons.items()]
