"""What each method means for one member: against the baseline, by month, and two by two."""

import json
from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.community.questions import method_in_force_today
from allocation.comparison.models import Comparison
from allocation.comparison.queries import MemberCosts
from allocation.engine.core.methods import MethodChoice
from allocation.engine.questions import QUESTIONS
from allocation.periods import Month
from allocation.toolkit.formatting import money, month_name


@dataclass(frozen=True)
class Baseline:
    """The method in force or, failing that, the question's usual benchmark or method."""

    key: str
    name: str
    is_in_force: bool
    # A method is in force, but this comparison has no figures for it.
    stands_in: bool = False
    is_benchmark: bool = False

    def is_method(self, key: str) -> bool:
        return self.is_in_force and key == self.key


def same_settings(one: MethodChoice, other: MethodChoice) -> bool:
    """Through JSON, so that a default of (7, 23) and a stored [7.0, 23.0] are the same."""
    first, second = (json.loads(json.dumps(choice.parameters)) for choice in (one, other))
    return one.method_id == other.method_id and first == second


def baseline_of(comparison: Comparison) -> Baseline | None:
    adopted = method_in_force_today(comparison.community, comparison.question)
    for choice in comparison.choices:
        if adopted and same_settings(adopted.choice, choice):
            return Baseline(choice.key, comparison.method_name(choice.key), is_in_force=True)
    question = QUESTIONS[comparison.question]
    benchmark = question.benchmarks.get(question.baseline)
    if any(choice.key == question.baseline_method for choice in comparison.choices):
        name = comparison.method_name(question.baseline_method)
        return Baseline(question.baseline_method, name, is_in_force=False, stands_in=bool(adopted))
    if benchmark is None or benchmark.id in comparison.benchmarks_left_out:
        return None
    return Baseline(
        benchmark.id,
        _(benchmark.name),
        is_in_force=False,
        stands_in=bool(adopted),
        is_benchmark=True,
    )


@dataclass(frozen=True)
class BillImpact:
    """A difference is this method's cost less the other: negative is a saving."""

    key: str
    name: str
    cost: Decimal
    is_today: bool
    is_baseline: bool
    difference: Decimal | None
    against_benchmarks: dict[str, Decimal]
    worst_month: Month
    worst_cost: Decimal

    @property
    def distance(self) -> Decimal:
        return abs(self.difference or Decimal())


@dataclass(frozen=True)
class PairRow:
    month: str | None
    first: Decimal
    second: Decimal

    @property
    def difference(self) -> Decimal:
        return self.second - self.first

    @property
    def label(self) -> str:
        return month_name(Month.parse(self.month), short=True) if self.month else ""


@dataclass(frozen=True)
class Pair:
    first_name: str
    second_name: str
    total: PairRow
    months: list[PairRow]
    sentence: str
    months_sentence: str


def bill_impacts(
    comparison: Comparison, costs: MemberCosts, baseline: Baseline | None
) -> list[BillImpact]:
    """Cheapest first."""
    return [bill_impact_of(comparison, costs, baseline, key) for key in costs.methods]


def bill_impact_of(
    comparison: Comparison, costs: MemberCosts, baseline: Baseline | None, key: str
) -> BillImpact:
    cost, months = costs.methods[key], costs.methods_by_month[key]
    difference = None
    if baseline:
        others = costs.benchmarks if baseline.is_benchmark else costs.methods
        difference = cost - others[baseline.key]
    return BillImpact(
        key=key,
        name=comparison.method_name(key),
        cost=cost,
        is_today=baseline is not None and baseline.is_method(key),
        is_baseline=baseline is not None and not baseline.is_benchmark and baseline.key == key,
        difference=difference,
        against_benchmarks={name: cost - other for name, other in costs.benchmarks.items()},
        worst_month=Month.parse(costs.months[months.index(max(months))]),
        worst_cost=max(months),
    )


def against_method_in_force(comparison: Comparison, rows: list[BillImpact]) -> str:
    """Empty unless today's method is among the rows."""
    in_force = next((row for row in rows if row.is_today), None)
    if in_force is None:
        return ""
    if rows[0].cost == in_force.cost:
        text = _("No method is better for you than today's, “%(today)s”.")
    else:
        text = _(
            "Today's method is “%(today)s”. With “%(best)s” you would be %(amount)s better off."
        )
    amount = money(rows[0].distance, comparison.community.currency)
    return text % {"today": in_force.name, "best": rows[0].name, "amount": amount}


def side_by_side(comparison: Comparison, costs: MemberCosts, first: str, second: str) -> Pair:
    total = PairRow(None, costs.methods[first], costs.methods[second])
    by_month = costs.methods_by_month
    months = list(map(PairRow, costs.months, by_month[first], by_month[second]))
    names = comparison.method_name(first), comparison.method_name(second)
    if not total.difference:
        return Pair(*names, total, months, _("Both methods come to the same for you."), "")
    better, worse = names if total.difference > 0 else names[::-1]
    sentence = _("You would be %(amount)s better off with “%(better)s” than with “%(worse)s”.") % {
        "amount": money(abs(total.difference), comparison.community.currency),
        "better": better,
        "worse": worse,
    }
    months_sentence = ngettext(
        "It is better for you in %(count)d of %(months)d month.",
        "It is better for you in %(count)d of %(months)d months.",
        len(months),
    ) % {
        "count": sum(row.difference * total.difference > 0 for row in months),
        "months": len(months),
    }
    return Pair(*names, total, months, sentence, months_sentence)
