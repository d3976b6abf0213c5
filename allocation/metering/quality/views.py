from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import groupby
from operator import attrgetter

from django.contrib import messages
from django.db.models import prefetch_related_objects
from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path, reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from allocation.community.access import MANAGER, Access
from allocation.community.views.base import community_view
from allocation.engine.core.needs import Gap
from allocation.engine.core.series import Direction
from allocation.engine.core.slots import HOUR_S
from allocation.engine.readings.plausibility import Flag, Oddity
from allocation.errors import InputError
from allocation.metering import unassigned
from allocation.metering.models import Meter
from allocation.metering.quality import filling, heat_map
from allocation.metering.quality.coverage import MonthOrYear, Survey
from allocation.metering.uploads import undo_upload
from allocation.text import DIRECTION_LABELS
from allocation.toolkit.formatting import number
from allocation.toolkit.views import errors_as_messages, paginate, search_text

_ODDITIES = {
    Oddity.BEYOND_CONNECTION: gettext_lazy("More than a home's connection can carry"),
    Oddity.BEYOND_PLANT: gettext_lazy("More than a plant of this size can make"),
    Oddity.AT_NIGHT: gettext_lazy("Output in the dead of night"),
    Oddity.SPIKE: gettext_lazy("Far above what is usual for this meter"),
    Oddity.STUCK: gettext_lazy("The same value for a day or more"),
    Oddity.ALL_ZERO: gettext_lazy("Only zeros for three days or more"),
}


@community_view(MANAGER)
def overview(request: HttpRequest, access: Access) -> HttpResponse:
    survey = Survey(access.community)
    period = _period(request, survey)
    page = paginate(request, survey.worst_first(period, search_text(request)))
    rows = sorted(
        survey.coverage(period, list(page)),
        key=lambda row: (
            -row.day_counts["missing"],
            not row.unassigned,
            not row.flags,
            -row.day_counts["estimated"],
        ),
    )
    prefetch_related_objects([row.meter for row in rows], "assignments__member")
    context = {
        "title": _("Data quality"),
        "page": page,
        "rows": [(row, heat_map.bars(row.days)) for row in rows],
        "has_gaps": any(row.gaps for row in rows),
    }
    return render(
        request, "metering/quality/overview.html", context | _shared_context(survey, period)
    )


@community_view(MANAGER)
def meter_detail(request: HttpRequest, access: Access, meter_id: int) -> HttpResponse:
    meter = get_object_or_404(access.community.meters, pk=meter_id)
    survey = Survey(access.community)
    period = _period(request, survey)
    (row,) = survey.coverage(period, [meter])
    # An outage in both directions is one gap.
    times = attrgetter("start_s", "end_s")
    outages = groupby(sorted(row.gaps, key=times), times)
    findings: list[Sequence[Gap | Flag]] = [list(gaps) for _when, gaps in outages]
    page = paginate(request, findings + [[flag] for flag in row.flags])
    context = {
        "title": _("Data quality of meter %(meter)s") % {"meter": meter.code},
        "meter": meter,
        "row": row,
        "bars": heat_map.bars(row.days),
        "page": page,
        "findings": [_in_words(finding) for finding in page],
        "has_export_gaps": any(gap.direction == Direction.EXPORT for gap in row.gaps),
    }
    return render(
        request, "metering/quality/meter.html", context | _shared_context(survey, period, meter)
    )


@community_view(MANAGER)
def fill(request: HttpRequest, access: Access) -> HttpResponse:
    meter = _chosen_meter(request.POST, access)
    if request.method == "POST":
        with errors_as_messages(request):
            how = request.POST.get("how")
            period = (
                None if how == "everything" else MonthOrYear.parse(request.POST.get("period", ""))
            )
            filling.start_filling(
                **access.acting, meter=meter, period=period, as_zero=how == "zero"
            )
    return _back(request, access, meter)


@community_view(MANAGER)
def undo(request: HttpRequest, access: Access) -> HttpResponse:
    meter = _chosen_meter(request.POST, access)
    if upload_id := _chosen_id(request.POST, "upload"):
        upload = get_object_or_404(access.community.uploads, pk=upload_id, is_estimate=True)
        with errors_as_messages(request):
            undo_upload(**access.acting, upload=upload)
            messages.success(request, _("The estimates have been removed."))
    return _back(request, access, meter)


@community_view(MANAGER)
def unassigned_list(request: HttpRequest, access: Access) -> HttpResponse:
    community = access.community
    if request.method == "POST":
        with errors_as_messages(request):
            is_accepted = "withdraw" not in request.POST
            entries = unassigned.set_accepted(
                **access.acting,
                keys=request.POST.getlist("accept" if is_accepted else "withdraw"),
                is_accepted=is_accepted,
            )
            message = (
                _("You accepted that %(kwh)s kWh stay off the bills.")
                if is_accepted
                else _("%(kwh)s kWh are no longer accepted.")
            )
            messages.success(request, message % {"kwh": number(unassigned.total_kwh(entries), 3)})
        return redirect(request.get_full_path())
    meter, period = _chosen_meter(request.GET, access), None
    with errors_as_messages(request):
        period = MonthOrYear.parse(text) if (text := request.GET.get("period")) else None
    entries = unassigned.unassigned_energy(
        community, period.months if period else None, [meter] if meter else None
    )
    page = paginate(request, sorted(entries, key=lambda one: one.is_accepted))
    context = {
        "title": _("Energy that reaches no member"),
        "meter": meter,
        "period": period,
        "page": page,
        "open_on_page": [one for one in page if not one.is_accepted],
        "open_kwh": unassigned.total_kwh([one for one in entries if not one.is_accepted]),
    }
    return render(request, "metering/quality/unassigned.html", context)


def _period(request: HttpRequest, survey: Survey) -> MonthOrYear:
    with errors_as_messages(request):
        return survey.period(request.GET.get("period", ""))
    return survey.period("")


def _shared_context(
    survey: Survey, period: MonthOrYear, meter: Meter | None = None
) -> dict[str, object]:
    months = sorted({*survey.months, period.months[0]}, reverse=True)
    years = sorted({month.year for month in months}, reverse=True)
    jobs = [
        job
        for job in filling.fill_jobs(survey.community)[:1]
        if meter is None or job.arguments["meter_id"] in (None, meter.pk)
    ]
    return {
        "has_readings": survey.covered_s is not None,
        "period": period,
        "periods": [*map(MonthOrYear.year, years), *(MonthOrYear((month,)) for month in months)],
        "day_count": len(period.days),
        "axis": heat_map.axis(period),
        "legend": heat_map.legend(),
        "filling": next(iter(filling.fillings(survey.community, jobs)), None),
    }


def _in_words(alike: Sequence[Gap | Flag]) -> dict[str, object]:
    finding, directions = alike[0], {one.direction for one in alike}
    return {
        "what": _ODDITIES[finding.kind] if isinstance(finding, Flag) else _("No readings"),
        "peak_kw": finding.peak_kw if isinstance(finding, Flag) else None,
        "direction": ", ".join(_(DIRECTION_LABELS[one]) for one in Direction if one in directions),
        "start": datetime.fromtimestamp(finding.start_s, UTC),
        "end": datetime.fromtimestamp(finding.end_s, UTC),
        "hours": round((finding.end_s - finding.start_s) / HOUR_S, 2),
    }


def _chosen_id(given: QueryDict, name: str) -> int | None:
    try:
        return int(given.get(name) or 0) or None
    except ValueError as error:
        raise Http404 from error


def _chosen_meter(given: QueryDict, access: Access) -> Meter | None:
    meter_id = _chosen_id(given, "meter")
    return get_object_or_404(access.community.meters, pk=meter_id) if meter_id else None


def _back(request: HttpRequest, access: Access, meter: Meter | None) -> HttpResponse:
    try:
        query = {"period": str(MonthOrYear.parse(request.POST.get("period", "")))}
    except InputError:
        query = {}
    route, ids = ("quality:meter", [meter.pk]) if meter else ("quality:overview", [])
    return redirect(reverse(route, args=[access.community.slug, *ids], query=query))


app_name = "quality"
urlpatterns = [
    path("quality/", overview, name="overview"),
    path("quality/meters/<int:meter_id>/", meter_detail, name="meter"),
    path("quality/unassigned/", unassigned_list, name="unassigned"),
    path("quality/fill/", fill, name="fill"),
    path("quality/undo/", undo, name="undo"),
]
