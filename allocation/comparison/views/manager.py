"""The manager's view of a comparison: running it, the spread, the scores, and every member."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.community.access import MANAGER, Access
from allocation.community.price_doubts import price_doubts
from allocation.community.web.views import community_view, errors_as_messages, paginate, search_text
from allocation.comparison import charts, describe, network_charts
from allocation.comparison.methods import method_choices, offers
from allocation.comparison.models import Comparison, MemberResult
from allocation.comparison.periods import Period
from allocation.comparison.prerequisites import missing_inputs
from allocation.comparison.queries import costs_in
from allocation.comparison.runs import start_comparison
from allocation.comparison.score_tables import score_tables
from allocation.comparison.views.selection import select
from allocation.engine.catalogue import MethodChoice
from allocation.engine.questions import Question
from allocation.engine.reasons import explain
from allocation.metering.models import Meter
from allocation.periods import Month


@community_view(MANAGER)
def overview(request: HttpRequest, access: Access) -> HttpResponse:
    community, selection = access.community, select(request, access)
    newest = community.comparisons.filter(question=selection.question.id).select_related("job")
    unfinished = next((one for one in newest[:1] if one.finished_at is None), None)
    context = selection.context | {
        "page_id": "overview",
        "job": unfinished.job if unfinished else None,
        "missing": missing_inputs(community),
        "price_doubts": price_doubts(
            community.prices.prefetch_related("bands"), community.currency
        ),
        "offers": offers(community, selection.question.id),
        "unassigned_count": community.meters.filter(kind=Meter.Kind.HOME, assignments=None).count(),
    }
    if selection.comparison and selection.period:
        comparison = selection.comparison
        context |= {
            "total": community.amount(comparison.total_minor or 0),
            "member_count": comparison.member_results.count(),
            # Rounded down, so that one estimated reading never shows as 100%.
            "coverage": int((comparison.coverage or 0) * 1000) / 1000,
            "months": [
                {
                    "month": month.month,
                    "total": community.amount(month.total_minor),
                    "coverage": int(month.coverage * 1000) / 1000,
                    "is_part": str(month) in comparison.part_months,
                }
                for month in comparison.compared_months.defer("result")
            ],
            "months_left_out": [
                (Month.parse(month), explain(reason))
                for month, reason in sorted(comparison.months_left_out.items())
            ],
            "methods_left_out": _methods_left_out(comparison, selection.question),
            "benchmarks_left_out": [
                (_(selection.question.benchmarks[key].name), explain(reason))
                for key, reason in comparison.benchmarks_left_out.items()
            ],
            "boxes": charts.spread_boxes(comparison, selection.period),
            "score_tables": score_tables(comparison),
            "load_duration": network_charts.load_duration(comparison),
            **_against_cost(request, access, comparison),
        }
    return render(request, "comparison/overview.html", context)


@community_view(MANAGER)
@require_POST
def start(request: HttpRequest, access: Access) -> HttpResponse:
    selection = select(request, access)
    with errors_as_messages(request):
        start_comparison(
            community=access.community, actor=access.user, question=selection.question.id
        )
    return redirect(selection.url(access, "overview"))


@community_view(MANAGER)
def members(request: HttpRequest, access: Access) -> HttpResponse:
    selection = select(request, access)
    context = selection.context | {"page_id": "members"}
    if (comparison := selection.comparison) and (period := selection.period):
        results = _results(comparison)
        if search := search_text(request):
            results = results.filter(member__name__icontains=search)
        page = paginate(request, results)
        names = describe.method_names(comparison)
        context |= {
            "page": page,
            "rows": [_member_row(comparison, result, period, names) for result in page],
        }
    return render(request, "comparison/members.html", context)


@community_view(MANAGER)
def members_csv(request: HttpRequest, access: Access) -> HttpResponse:
    selection = select(request, access)
    comparison, period = selection.finished()
    methods, benchmarks = describe.method_names(comparison), describe.benchmark_names(comparison)
    rows: list[list[object]] = [
        [_("Member"), _("Months"), _("Drawn (kWh)"), *methods.values(), *benchmarks.values()]
    ]
    for result in _results(comparison).iterator(chunk_size=100):
        if costs := costs_in(comparison, result, period):
            rows.append(
                [
                    result.member.name if result.member else _("Removed member"),
                    len(costs.months),
                    costs.import_kwh,
                    *(costs.methods[key] for key in methods),
                    *(costs.benchmarks[key] for key in benchmarks),
                ]
            )
    return selection.download(access.community.slug, rows)


def _results(comparison: Comparison) -> QuerySet[MemberResult]:
    return comparison.member_results.select_related("member").order_by("member", "pk")


def _member_row(
    comparison: Comparison, result: MemberResult, period: Period, names: dict[str, str]
) -> dict[str, Any]:
    costs = costs_in(comparison, result, period)
    if costs is None:
        return {"member": result.member}
    ranked = [{"name": names[key], "cost": cost} for key, cost in costs.methods.items()]
    return {
        "member": result.member,
        "costs": costs,
        "is_partly": len(costs.months) < len(period.months),
        "extremes": [ranked[0], ranked[-1]],
    }


def _against_cost(request: HttpRequest, access: Access, comparison: Comparison) -> dict[str, Any]:
    names, asked = describe.method_names(comparison), request.GET.get("method", "")
    # The first method is usually the equal split, whose chart is a flat line.
    key = next((one for one in (asked, "flat_energy", *names) if one in names), "")
    told = network_charts.charge_against_cost(comparison, key, access.member, with_everyone=True)
    return {"against_cost": told, "names": names, "key": key}


def _methods_left_out(comparison: Comparison, question: Question) -> list[dict[str, Any]]:
    now = {one.key: one.parameters for one in method_choices(comparison.community, question.id)}
    left_out = []
    for tried in comparison.methods:
        choice = MethodChoice(**tried)
        if reason := comparison.methods_left_out.get(choice.key):
            required = [p for p in question.method(choice.method_id).parameters if p.required]
            unset = [one for one in required if choice.parameters[one.id] is None]
            left_out.append(
                {
                    "key": choice.key,
                    "name": comparison.method_name(choice.key),
                    "reason": explain(reason),
                    "needs_setting": bool(unset),
                    "is_set_now": all(now.get(choice.key, {}).get(p.id) is not None for p in unset),
                    "is_from_network": any(one.from_network for one in unset),
                }
            )
    return left_out
