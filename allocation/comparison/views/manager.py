"""The manager's pages: running a comparison, every member's figures, and the methods' settings."""

from collections.abc import Mapping
from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.community.access import MANAGER, Access
from allocation.community.prices import price_warnings
from allocation.community.views.base import community_view
from allocation.comparison.inputs import missing_inputs
from allocation.comparison.methods import (
    Offer,
    add_variant,
    change_variant,
    method_choices,
    offers,
    remove_variant,
    set_method_parameters,
)
from allocation.comparison.models import Comparison, MemberResult
from allocation.comparison.plugin import Context
from allocation.comparison.queries import Period, costs_in
from allocation.comparison.results import charts, describe
from allocation.comparison.results.describe import score_tables
from allocation.comparison.runs import start_comparison
from allocation.comparison.views.forms import ParametersForm, VariantForm
from allocation.comparison.views.selection import Selection, select
from allocation.engine.core.methods import Method
from allocation.engine.core.question import Question
from allocation.metering.models import Meter
from allocation.periods import Month
from allocation.text import explain
from allocation.toolkit.forms import errors_on, submitted
from allocation.toolkit.views import errors_as_messages, paginate, search_text


@community_view(MANAGER)
def overview(request: HttpRequest, access: Access) -> HttpResponse:
    community, selection = access.community, select(request, access)
    newest = community.comparisons.filter(question=selection.question.id).select_related("job")
    unfinished = next((one for one in newest[:1] if one.finished_at is None), None)
    context = selection.context | {
        "page_id": "overview",
        "job": unfinished.job if unfinished else None,
        "missing": missing_inputs(community),
        "price_doubts": price_warnings(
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
            "score_tables": score_tables(comparison, selection.plugin.score_groups),
            **selection.plugin.overview_context(access, comparison, request.GET.get("method", "")),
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
    return redirect(selection.url(access, "comparison:overview"))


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
) -> Context:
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


def _methods_left_out(comparison: Comparison, question: Question) -> list[Context]:
    now = {one.key: one.parameters for one in method_choices(comparison.community, question.id)}
    left_out: list[Context] = []
    for choice in comparison.tried.values():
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
                    "follows_settings": any(one.from_settings for one in unset),
                }
            )
    return left_out


@community_view(MANAGER)
def methods(request: HttpRequest, access: Access) -> HttpResponse:
    selection = select(request, access)
    question = selection.question
    listed = [
        {
            **vars(offer),
            "is_kept": offer.is_named and not offer.is_variant,
            "explanation": _(question.method(offer.choice.method_id).explanation),
            "parameters": describe.parameters_in_words(question, offer.choice),
        }
        for offer in offers(access.community, question.id)
    ]
    context = selection.context | {
        "page_id": "settings",
        "methods": sorted(listed, key=lambda method: not method["parameters"]),
    }
    return render(request, "comparison/settings.html", context)


@community_view(MANAGER)
def change(request: HttpRequest, access: Access, key: str) -> HttpResponse:
    selection = select(request, access)
    offer, method = _tunable(access, selection, key)
    values = offer.own_parameters
    form = (
        VariantForm(selection.plugin, method, values, name=offer.name, **submitted(request))
        if offer.is_variant
        else ParametersForm(selection.plugin, method, values, **submitted(request))
    )
    if form.is_valid():
        with errors_on(form):
            if isinstance(form, VariantForm):
                change_variant(**_who(access, selection), key=key, **form.variant())
            else:
                set_method_parameters(
                    **_who(access, selection), method_id=key, parameters=form.cleaned_data
                )
            messages.success(request, _("Saved. The next comparison uses these settings."))
            _warn(request, access, selection, key)
            return redirect(selection.url(access, "comparison:overview"))
    context = {"title": offer.name, "intro": _(method.explanation), "form": form}
    return _form_page(request, access, selection, context)


@community_view(MANAGER)
def add(request: HttpRequest, access: Access, key: str) -> HttpResponse:
    selection = select(request, access)
    offer, method = _tunable(access, selection, key)
    form = VariantForm(
        selection.plugin, method, offer.own_parameters, name="", **submitted(request)
    )
    if form.is_valid():
        with errors_on(form):
            added = add_variant(**_who(access, selection), method_id=method.id, **form.variant())
            messages.success(request, _("Added. The next comparison includes this variant."))
            _warn(request, access, selection, added.key)
            return redirect(selection.url(access, "comparison:settings"))
    title = _("Add a variant of “%(name)s”") % {"name": _(method.name)}
    context = {"title": title, "intro": _(method.explanation), "form": form}
    return _form_page(request, access, selection, context)


@community_view(MANAGER)
def remove(request: HttpRequest, access: Access, key: str) -> HttpResponse:
    selection = select(request, access)
    offer, _method = _tunable(access, selection, key)
    if not offer.is_variant:
        raise Http404
    if request.method == "POST":
        with errors_as_messages(request):
            remove_variant(**_who(access, selection), key=key)
            messages.success(request, _("The variant is removed."))
        return redirect(selection.url(access, "comparison:settings"))
    context = {
        "title": _("Remove “%(name)s”?") % {"name": offer.name},
        "intro": _("The next comparison goes without it. Votes and bills that use it keep it."),
        "submit_label": _("Remove"),
    }
    return _form_page(request, access, selection, context)


def _tunable(access: Access, selection: Selection, key: str) -> tuple[Offer, Method]:
    for offer in offers(access.community, selection.question.id):
        method = selection.question.method(offer.choice.method_id)
        if offer.choice.key == key and method.parameters and (offer.is_variant or key == method.id):
            return offer, method
    raise Http404


def _warn(request: HttpRequest, access: Access, selection: Selection, key: str) -> None:
    """The next page has the warnings too, but perhaps far down."""
    for warning in _tunable(access, selection, key)[0].warnings:
        messages.warning(request, warning)


def _who(access: Access, selection: Selection) -> dict[str, Any]:
    return {"community": access.community, "actor": access.user, "question": selection.question.id}


def _form_page(
    request: HttpRequest, access: Access, selection: Selection, context: Mapping[str, object]
) -> HttpResponse:
    return render(
        request,
        "form_page.html",
        {**context, "back_url": selection.url(access, "comparison:settings")},
    )
