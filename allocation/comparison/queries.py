"""Reading finished comparisons."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from allocation.community.models import Community, Member
from allocation.community.questions import asked_questions
from allocation.comparison.models import Comparison, MemberResult
from allocation.comparison.periods import Period
from allocation.engine.questions import ENERGY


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


def latest_comparison(community: Community, question: str = ENERGY.id) -> Comparison | None:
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
