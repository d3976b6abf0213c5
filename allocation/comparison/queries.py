"""Reading finished comparisons: their periods, and one member's costs in a period."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.community.models import Community, Member
from allocation.community.questions import asked_questions
from allocation.comparison.models import Comparison, MemberResult
from allocation.engine.questions import MAIN_QUESTION
from allocation.periods import Month
from allocation.toolkit.formatting import month_name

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


@dataclass(frozen=True)
class MemberCosts:
    """One member's costs by method key and benchmark id. A negative cost is a payout."""

    months: list[str]
    methods: dict[str, Decimal]  # cheapest first
    benchmarks: dict[str, Decimal]
    methods_by_month: dict[str, list[Decimal]]
    benchmarks_by_month: dict[str, list[Decimal]]
    import_kwh: float
    facts: Mapping[str, Any]  # of all their months, whatever the period


def shown_comparisons(community: Community) -> QuerySet[Comparison]:
    """Those of a question that is no longer asked are kept only for its votes and bills."""
    return community.comparisons.filter(question__in=asked_questions(community))


def latest_comparison(community: Community, question: str = MAIN_QUESTION.id) -> Comparison | None:
    """The newest finished one."""
    return community.comparisons.filter(question=question).exclude(finished_at=None).first()


def member_costs(
    comparison: Comparison, member: Member, period: Period | None = None
) -> MemberCosts | None:
    """Over the period, or else the whole span. None if they were not a member at the time."""
    result = comparison.member_results.filter(member=member).first()
    return costs_in(comparison, result, period) if result else None


def costs_in(
    comparison: Comparison, result: MemberResult, period: Period | None
) -> MemberCosts | None:
    places = [i for i, month in enumerate(result.months) if not period or month in period.months]
    if not places:
        return None
    unit = comparison.community.amount(1)

    def by_month(minor: Mapping[str, list[int]]) -> dict[str, list[Decimal]]:
        return {key: [unit * amounts[i] for i in places] for key, amounts in minor.items()}

    def added(amounts: Mapping[str, list[Decimal]]) -> dict[str, Decimal]:
        return {key: sum(months, Decimal()) for key, months in amounts.items()}

    # PostgreSQL does not keep the order of JSON keys.
    methods = by_month({choice.key: result.methods[choice.key] for choice in comparison.choices})
    benchmarks = by_month(dict(sorted(result.benchmarks.items())))
    return MemberCosts(
        months=[result.months[i] for i in places],
        methods=dict(sorted(added(methods).items(), key=lambda item: item[1])),
        benchmarks=added(benchmarks),
        methods_by_month=methods,
        benchmarks_by_month=benchmarks,
        import_kwh=round(sum(result.energy["import_kwh"][i] for i in places), 6),
        facts=result.facts,
    )
