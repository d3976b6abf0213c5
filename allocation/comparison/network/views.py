"""The feeder's page. Managers see every branch and bus; a member sees only their own place."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from allocation.community.access import ANYONE_INSIDE, MANAGER, Access
from allocation.community.views.base import community_view
from allocation.comparison.models import Comparison
from allocation.comparison.network import feeder
from allocation.comparison.plugin import Context
from allocation.comparison.queries import latest_comparison, span_in_words
from allocation.comparison.results.everyone import may_share_facts
from allocation.comparison.runs import marks_of
from allocation.engine.network.feeder.summary import FeederFacts
from allocation.engine.questions import NETWORK
from allocation.network.diagram import bare
from allocation.network.feeders import feeder_of
from allocation.text import explain
from allocation.toolkit.formatting import number
from allocation.toolkit.spreadsheets import csv_download
from allocation.toolkit.views import paginate


@community_view(*ANYONE_INSIDE)
@require_safe
def feeder_page(request: HttpRequest, access: Access) -> HttpResponse:
    community, comparison = access.community, latest_comparison(access.community, NETWORK.id)
    context: Context = {"title": _("The feeder"), "query": f"?question={NETWORK.id}"}
    if comparison and (facts := feeder.feeder_facts_of(comparison)):
        context |= _findings(request, access, comparison, facts)
    elif access.is_manager and comparison and (reason := comparison.facts.get("feeder_left_out")):
        context["why_left_out"] = explain(reason)
    if "diagram" not in context and (lines := feeder_of(community)):
        member = access.member
        codes = member.meter_assignments.values_list("meter__code", flat=True) if member else ()
        own_buses = {lines.buses[code] for code in codes if code in lines.buses}
        ends = [(one.from_bus, one.to_bus) for one in lines.branches]
        context["diagram"] = bare(ends, own_buses)
    return render(request, "comparison/network/feeder.html", context)


@community_view(MANAGER)
@require_safe
def feeder_csv(request: HttpRequest, access: Access) -> HttpResponse:
    comparison = latest_comparison(access.community, NETWORK.id)
    if not (comparison and (facts := feeder.feeder_facts_of(comparison)) and facts["buses"]):
        raise Http404
    headings, rows = feeder.bus_table(facts, access.community)
    marked = marks_of(comparison).on_rows([headings, *rows])
    return csv_download(f"{_('Feeder')} {access.community.slug}", marked)


def _findings(
    request: HttpRequest, access: Access, comparison: Comparison, facts: FeederFacts
) -> Context:
    community, place = access.community, feeder.own_place(comparison, access.member)
    context: Context = {
        "comparison": comparison,
        "marks": marks_of(comparison),
        "span": span_in_words(comparison.months),
        "verdict": feeder.verdict(facts),
        "own_place": place and feeder.place_in_words(place, community.currency),
    }
    own_buses = place.mean_prices if place else {}
    if access.is_manager:
        context["unsolved"] = feeder.unsolved_in_words(facts, community)
    if not facts["buses"]:
        return context
    if access.is_manager or may_share_facts(comparison):
        context["losses"] = feeder.losses_in_words(facts, community.currency)
    if not access.is_manager:
        return context | {"diagram": bare(feeder.ends_of(facts), own_buses)}
    measure = asked if (asked := request.GET.get("show", "")) in feeder.MEASURES else "loading"
    headings, rows = feeder.bus_table(facts, community)
    page, decimals = paginate(request, rows), [column[3] for column in feeder.columns(community)]
    return context | {
        "details": feeder.details(facts, community),
        "measures": feeder.MEASURES,
        "measure": measure,
        "diagram": feeder.measured(facts, measure, community.currency, own_buses),
        "headings": headings,
        "page": page,
        "rows": [(row[0], [row[1], *map(number, row[2:], decimals)]) for row in page],
    }


urlpatterns = [
    path("costs/feeder/", feeder_page, name="feeder"),
    path("compare/feeder.csv", feeder_csv, name="feeder-csv"),
]
