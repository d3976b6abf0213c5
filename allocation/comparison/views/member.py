"""One member's costs, which a manager sees for any member by other routes, and everyone's."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from pathlib import PurePath
from typing import NamedTuple

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from allocation.community.access import ANYONE_INSIDE, MANAGER, MEMBER, Access
from allocation.community.views.base import View, community_view
from allocation.comparison.methods import Offer, offers
from allocation.comparison.models import Comparison
from allocation.comparison.plugin import Context, Subject
from allocation.comparison.queries import MemberCosts, member_costs, span_in_words
from allocation.comparison.results import bill_impact, charts, days, describe, everyone
from allocation.comparison.results.bill_impact import baseline_of
from allocation.comparison.views.selection import Selection, select
from allocation.engine.core.methods import MARKET_PROPERTY_LABELS
from allocation.engine.core.question import Question
from allocation.errors import InputError
from allocation.periods import Month
from allocation.text import explain
from allocation.toolkit.charts import Chart, bar_chart
from allocation.toolkit.formatting import money, month_name, number


@community_view(*ANYONE_INSIDE)
def everyone_page(request: HttpRequest, access: Access) -> HttpResponse:
    selection = select(request, access)
    context = selection.context
    if (comparison := selection.comparison) and (names := describe.method_names(comparison)):
        baseline = baseline_of(comparison)
        overall = everyone.overview(comparison, baseline)
        key = request.GET.get("method", "")
        if key not in names:
            key = overall.effects[0].key if overall.effects else next(iter(names))
        context |= {
            "baseline": baseline,
            "overall": overall,
            "span": span_in_words(overall.period.months),
            "names": names,
            "key": key,
            "name": names[key],
            "effect": overall.effect_of(key),
            "distributions": [(one, _bars(one)) for one in everyone.distributions(comparison, key)],
            **selection.plugin.everyone_context(access, comparison),
            "fewest": everyone.FEWEST_IN_BAND,
            **_guarantees(comparison, selection.question),
        }
    return render(request, "comparison/everyone.html", context)


def _bars(distribution: everyone.Distribution) -> Chart:
    return bar_chart(
        title=distribution.title,
        label_heading=_("They pay"),
        value_heading=_("Members"),
        labels=[band.label for band in distribution.bands],
        values=[band.count for band in distribution.bands],
        show=number,
    )


def _guarantees(comparison: Comparison, question: Question) -> Context:
    methods = {
        comparison.method_name(one.key): question.method(one.method_id)
        for one in comparison.choices
    }
    if not any(method.guarantees for method in methods.values()):
        return {}
    return {
        "properties": [
            (_(text), [name for name, method in methods.items() if one in method.guarantees])
            for one, text in MARKET_PROPERTY_LABELS.items()
        ],
        "conditions": [
            (name, _(one.guarantees_if)) for name, one in methods.items() if one.guarantees_if
        ],
        "without_guarantees": [name for name, method in methods.items() if not method.guarantees],
    }


_MANAGERS_ROUTES = {
    "comparison:mine": "comparison:member-costs",
    "comparison:months": "comparison:member-months",
    "comparison:months-csv": "comparison:member-months-csv",
    "comparison:method": "comparison:member-method",
}


@dataclass(frozen=True)
class _Subject(Subject):
    selection: Selection

    def url(self, route: str, *arguments: str) -> str:
        slug = self.access.community.slug
        if self.as_manager and self.member:
            return reverse(_MANAGERS_ROUTES[route], args=[slug, self.member.pk, *arguments])
        return reverse(route, args=[slug, *arguments])

    def render(self, request: HttpRequest, template: str, context: Context) -> HttpResponse:
        comparison, costs = self.selection.comparison, self.costs
        common = self.selection.context | {
            "page_id": PurePath(template).stem,
            "member": self.member,
            "viewed_member": self.member if self.as_manager else None,
            "costs": costs,
            "costs_url": self.url("comparison:mine"),
            "months_url": self.url("comparison:months"),
        }
        if comparison and costs:
            first, last = costs.months[0], costs.months[-1]
            common |= {
                "span": span_in_words(costs.months),
                "part_months": _named(m for m in comparison.part_months if m in costs.months),
                "months_left_out": _named(
                    m for m in comparison.months_left_out if first < m < last
                ),
            }
        return render(request, template, common | context)


def _costs_page(request: HttpRequest, subject: _Subject) -> HttpResponse:
    question, comparison = subject.selection.question, subject.selection.comparison
    if comparison is None or (costs := subject.costs) is None:
        return subject.render(request, "comparison/costs.html", {})
    choices = {choice.key: choice for choice in comparison.choices}
    baseline = baseline_of(comparison)
    rows = bill_impact.bill_impacts(comparison, costs, baseline)
    methods = [
        {
            "impact": row,
            "explanation": _(question.method(choices[row.key].method_id).explanation),
            "url": subject.url("comparison:method", row.key),
        }
        for row in rows
    ]
    benchmarks = [
        {"name": _(one.name), "explanation": _(one.explanation), "cost": costs.benchmarks[one.id]}
        for one in question.benchmarks.values()
        if one.id in costs.benchmarks
    ]
    context: Context = {
        "headline": _headline(costs, subject.access.community.currency),
        "has_payout": min([*costs.methods.values(), *costs.benchmarks.values()]) < 0,
        "bars": charts.cost_bars(comparison, costs, baseline),
        **subject.selection.plugin.costs_context(comparison, subject),
        "baseline": baseline,
        "against_in_force": bill_impact.against_method_in_force(comparison, rows),
        "methods": methods,
        "benchmarks": benchmarks,
    }
    return subject.render(request, "comparison/costs.html", context)


def _months_page(request: HttpRequest, subject: _Subject) -> HttpResponse:
    comparison = subject.selection.comparison
    if comparison is None or (costs := subject.costs) is None:
        return subject.render(request, "comparison/months.html", {})
    by_cost = list(costs.methods)
    wanted = request.GET.getlist("method")
    asked = [key for key in wanted if key in costs.methods]
    baseline = baseline_of(comparison)
    in_force = [baseline.key] if baseline and baseline.is_in_force else []
    first = asked[0] if asked else by_cost[0]
    # Only choosing "None" in the form, which sends an empty key, leaves a method on its own.
    others = [] if "" in wanted else [*in_force, by_cost[0], by_cost[-1], *by_cost]
    keys = list(dict.fromkeys([first, *asked, *others]))[:2]
    names = describe.method_names(comparison)
    context: Context = {
        "options": [(key, names[key]) for key in by_cost],
        "first": keys[0],
        "second": keys[1] if len(keys) > 1 else "",
        "pair": bill_impact.side_by_side(comparison, costs, *keys) if len(keys) > 1 else None,
        "lines": charts.month_lines(comparison, costs, keys),
        "month_names": _named(costs.months, short=True),
        "rows": _month_rows(comparison, costs),
        "has_payout": any(min(months) < 0 for months in costs.methods_by_month.values()),
        "csv_url": subject.url("comparison:months-csv"),
    }
    return subject.render(request, "comparison/months.html", context)


def _months_csv(request: HttpRequest, subject: _Subject) -> HttpResponse:
    comparison, _period = subject.selection.finished()
    if (costs := subject.costs) is None:
        raise Http404
    total = _("Total (%(currency)s)") % {"currency": comparison.community.currency}
    rows = [[row.name, row.total, *row.months] for row in _month_rows(comparison, costs)]
    heading = [describe.row_heading(comparison), total, *costs.months]
    return subject.selection.download(str(subject.member), [heading, *rows])


def _method_page(request: HttpRequest, subject: _Subject, key: str) -> HttpResponse:
    question, comparison = subject.selection.question, subject.selection.comparison
    known = {one.choice.key: one for one in offers(subject.access.community, question.id)}
    can_be_changed = key in question.methods or (key in known and known[key].is_variant)
    if comparison:
        known |= {
            one.key: Offer(one, comparison.method_name(one.key))
            for one in comparison.tried.values()
        }
    if key not in known:
        raise Http404
    choice = known[key].choice
    method = question.method(choice.method_id)
    context: Context = {
        "title": known[key].name,
        "key": key,
        "method": method,
        "is_variant": key != method.id,
        "can_be_changed": can_be_changed,
        "parameters": describe.parameters_in_words(question, choice),
        **subject.selection.plugin.method_context(comparison, subject, key, method),
    }
    if any(one.guarantees for one in question.methods.values()):
        context["guarantees"] = describe.guarantees(method)
    if comparison and key in comparison.methods_left_out:
        context["why_left_out"] = explain(comparison.methods_left_out[key])
    elif comparison and key in comparison.indicators:
        context["scores"] = describe.shown_scores(comparison, key)
        baseline = baseline_of(comparison)
        overall = everyone.overview(comparison, baseline)
        context |= {"baseline": baseline, "overall": overall, "effect": overall.effect_of(key)}
        if costs := subject.costs:
            cost = costs.methods[key]
            context |= {
                "headline": _one_cost(cost, subject.access.community.currency),
                "cheaper_count": sum(other < cost for other in costs.methods.values()),
                "lines": charts.month_lines(comparison, costs, [key]),
                "has_payout": min(costs.methods_by_month[key]) < 0,
                "yardsticks": [
                    (name, costs.benchmarks[one])
                    for one, name in describe.benchmark_names(comparison).items()
                ],
                "impact": bill_impact.bill_impact_of(comparison, costs, baseline, key),
                **_day(request, subject, comparison, key),
            }
    elif comparison:
        context["is_new"] = True
    return subject.render(request, "comparison/method.html", context)


def _day(request: HttpRequest, subject: _Subject, comparison: Comparison, key: str) -> Context:
    assert subject.member is not None
    assert subject.costs is not None
    asked = request.GET.get("day", "")
    try:
        day = days.choose_day(comparison, subject.member, subject.costs.months, asked)
        worked = days.member_day(comparison, subject.member, key, day)
    except InputError as error:
        return {"day_problem": str(error), "day_value": asked}
    return {
        "day": worked,
        "day_value": day.isoformat(),
        "day_chart": charts.day_lines(worked),
        "day_steps": days.steps(worked, comparison.community.currency),
    }


class _MonthRow(NamedTuple):
    name: str
    total: Decimal
    months: list[Decimal]
    is_benchmark: bool = False


def _month_rows(comparison: Comparison, costs: MemberCosts) -> list[_MonthRow]:
    names = describe.method_names(comparison)
    rows = [
        _MonthRow(names[key], total, costs.methods_by_month[key])
        for key, total in costs.methods.items()
    ]
    return rows + [
        _MonthRow(name, costs.benchmarks[key], costs.benchmarks_by_month[key], is_benchmark=True)
        for key, name in describe.benchmark_names(comparison).items()
    ]


def _headline(costs: MemberCosts, currency: str) -> str:
    lowest, highest = min(costs.methods.values()), max(costs.methods.values())
    if lowest == highest:
        return _one_cost(lowest, currency)
    if lowest >= 0:
        text = _("You would have paid between %(low)s and %(high)s, depending on the method.")
    elif highest > 0:
        text = _(
            "Depending on the method, you would have received up to %(low)s or paid up to %(high)s."
        )
    else:
        text = _("You would have received between %(high)s and %(low)s, depending on the method.")
    return text % {"low": money(abs(lowest), currency), "high": money(abs(highest), currency)}


def _one_cost(cost: Decimal, currency: str) -> str:
    if cost < 0:
        return _("You would have received %(amount)s.") % {"amount": money(-cost, currency)}
    return _("You would have paid %(amount)s.") % {"amount": money(cost, currency)}


def _named(months: Iterable[str], *, short: bool = False) -> list[str]:
    return [month_name(Month.parse(month), short=short) for month in sorted(months)]


def _serve(page: Callable[..., HttpResponse]) -> View:
    def view(
        request: HttpRequest, access: Access, member_id: int | None = None, **arguments: str
    ) -> HttpResponse:
        member = access.member
        if member_id is not None:
            member = get_object_or_404(access.community.members, pk=member_id)
        selection = select(request, access)
        costs = None
        if selection.comparison and member:
            costs = member_costs(selection.comparison, member, selection.period)
        subject = _Subject(access, member, costs, member_id is not None, selection)
        return page(request, subject, **arguments)

    return view


my_costs = community_view(MEMBER)(_serve(_costs_page))
my_months = community_view(MEMBER)(_serve(_months_page))
my_months_csv = community_view(MEMBER)(_serve(_months_csv))
method = community_view(*ANYONE_INSIDE)(_serve(_method_page))

their_costs = community_view(MANAGER)(_serve(_costs_page))
their_months = community_view(MANAGER)(_serve(_months_page))
their_months_csv = community_view(MANAGER)(_serve(_months_csv))
their_method = community_view(MANAGER)(_serve(_method_page))
