"""One member's costs. The manager sees the same pages for any member, by other routes."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from allocation.community.access import ANYONE_INSIDE, MANAGER, MEMBER, Access
from allocation.community.formatting import money, month_name
from allocation.community.models import Member
from allocation.community.web.spreadsheets import csv_download
from allocation.community.web.views import View, community_view
from allocation.comparison import charts, describe
from allocation.comparison.methods import method_choices
from allocation.comparison.models import Comparison
from allocation.comparison.periods import span_in_words
from allocation.comparison.queries import MemberCosts, member_costs
from allocation.comparison.runs import changes_since
from allocation.comparison.views.selection import Selection, select
from allocation.engine.catalogue import MethodChoice
from allocation.engine.reasons import explain
from allocation.periods import Month


@dataclass(frozen=True)
class _Subject:
    """Whose figures a page shows. `member` is None for somebody who only holds an office."""

    access: Access
    selection: Selection
    member: Member | None
    costs: MemberCosts | None
    as_manager: bool

    def url(self, page: str, *arguments: str) -> str:
        slug = self.access.community.slug
        if self.as_manager and self.member:
            return reverse(f"comparison:member-{page}", args=[slug, self.member.pk, *arguments])
        route = "mine" if page == "costs" else page
        return reverse(f"comparison:{route}", args=[slug, *arguments])

    def render(self, request: HttpRequest, page: str, context: dict[str, Any]) -> HttpResponse:
        comparison, costs = self.selection.comparison, self.costs
        common = self.selection.context | {
            "page_id": page,
            "member": self.member,
            "viewed_member": self.member if self.as_manager else None,
            "costs": costs,
            "costs_url": self.url("costs"),
            "months_url": self.url("months"),
        }
        if comparison and costs:
            common |= {
                "span": span_in_words(costs.months),
                "changes": changes_since(comparison),
                "part_months": _named([m for m in comparison.part_months if m in costs.months]),
                "months_left_out": _named(
                    [
                        m
                        for m in comparison.months_left_out
                        if costs.months[0] < m < costs.months[-1]
                    ]
                ),
            }
        return render(request, f"comparison/{page}.html", common | context)


def _costs_page(request: HttpRequest, subject: _Subject) -> HttpResponse:
    question, comparison = subject.selection.question, subject.selection.comparison
    if comparison is None or (costs := subject.costs) is None:
        return subject.render(request, "costs", {})
    choices = {choice.key: choice for choice in comparison.choices}
    methods = [
        {
            "name": describe.method_name(question, choices[key]),
            "explanation": _(question.method(choices[key].method_id).explanation),
            "cost": cost,
            "url": subject.url("method", key),
        }
        for key, cost in costs.methods.items()
    ]
    benchmarks = [
        {"name": _(one.name), "explanation": _(one.explanation), "cost": costs.benchmarks[one.id]}
        for one in question.benchmarks.values()
        if one.id in costs.benchmarks
    ]
    context = {
        "headline": _headline(costs, subject.access.community.currency),
        "grid_only": _against_the_grid(costs, subject.access.community.currency),
        "has_payout": min([*costs.methods.values(), *costs.benchmarks.values()]) < 0,
        "bars": charts.cost_bars(comparison, costs),
        "methods": methods,
        "benchmarks": benchmarks,
    }
    return subject.render(request, "costs", context)


def _months_page(request: HttpRequest, subject: _Subject) -> HttpResponse:
    comparison = subject.selection.comparison
    if comparison is None or (costs := subject.costs) is None:
        return subject.render(request, "months", {})
    by_cost = list(costs.methods)
    asked = [key for key in request.GET.getlist("method") if key in costs.methods][:2]
    keys = list(dict.fromkeys(asked or [by_cost[0], by_cost[-1]]))
    names = describe.method_names(comparison)
    context = {
        "options": [(key, names[key]) for key in by_cost],
        "first": keys[0],
        "second": keys[1] if len(keys) > 1 else "",
        "lines": charts.month_lines(comparison, costs, keys),
        "month_names": _named(costs.months, short=True),
        "rows": _month_rows(comparison, costs),
        "has_payout": any(min(months) < 0 for months in costs.methods_by_month.values()),
        "csv_url": subject.url("months-csv"),
    }
    return subject.render(request, "months", context)


def _months_csv(request: HttpRequest, subject: _Subject) -> HttpResponse:
    comparison, period = subject.selection.finished()
    if (costs := subject.costs) is None:
        raise Http404
    total = _("Total (%(currency)s)") % {"currency": comparison.community.currency}
    rows = [[row["name"], row["total"], *row["months"]] for row in _month_rows(comparison, costs)]
    heading = [_("Method or yardstick"), total, *costs.months]
    return csv_download(f"{_('Costs')} {subject.member} {period.id}", [heading, *rows])


def _method_page(request: HttpRequest, subject: _Subject, key: str) -> HttpResponse:
    question, comparison = subject.selection.question, subject.selection.comparison
    choices = {one.key: one for one in method_choices(subject.access.community, question.id)}
    if comparison:
        choices |= {one["key"]: MethodChoice(**one) for one in comparison.methods}
    if key not in choices:
        raise Http404
    method = question.method(choices[key].method_id)
    context: dict[str, Any] = {
        "title": describe.method_name(question, choices[key]),
        "method": method,
        "parameters": describe.parameters_in_words(question, choices[key]),
    }
    if comparison and key in comparison.methods_left_out:
        context["why_left_out"] = explain(comparison.methods_left_out[key])
    elif comparison and key in comparison.indicators:
        context["scores"] = describe.shown_scores(comparison, key)
        if costs := subject.costs:
            cost = costs.methods[key]
            context |= {
                "headline": _one_cost(cost, subject.access.community.currency),
                "cheaper_count": sum(other < cost for other in costs.methods.values()),
                "lines": charts.month_lines(comparison, costs, [key]),
                "has_payout": min(costs.methods_by_month[key]) < 0,
            }
    return subject.render(request, "method", context)


def _month_rows(comparison: Comparison, costs: MemberCosts) -> list[dict[str, Any]]:
    names = describe.method_names(comparison)
    rows = [
        {"name": names[key], "total": total, "months": costs.methods_by_month[key]}
        for key, total in costs.methods.items()
    ]
    return rows + [
        {
            "name": name,
            "total": costs.benchmarks[key],
            "months": costs.benchmarks_by_month[key],
            "is_benchmark": True,
        }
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


def _against_the_grid(costs: MemberCosts, currency: str) -> str:
    cost = costs.benchmarks.get(charts.GRID_ONLY)
    if cost is None:
        return ""
    if cost < 0:
        text = _("With the grid alone, you would have received %(amount)s.")
    else:
        text = _("Buying from the grid alone would have cost %(amount)s.")
    return text % {"amount": money(abs(cost), currency)}


def _named(months: list[str], *, short: bool = False) -> list[str]:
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
        subject = _Subject(access, selection, member, costs, as_manager=member_id is not None)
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
