"""The list of uploads, an upload's preview, and every change to one."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from functools import partial
from operator import itemgetter
from typing import TypeVar

from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import path
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.community.access import MANAGER, Access
from allocation.community.views.base import community_view, redirect_within
from allocation.errors import InputError
from allocation.metering import queries, uploads
from allocation.metering.intake import originals, questions
from allocation.metering.intake.forms import RevisionForm, UploadForm
from allocation.metering.intake.meter_choices import Action
from allocation.metering.intake.records import DayRow, MeterRow, UnknownMeter
from allocation.metering.models import Upload, UploadedFile
from allocation.toolkit.charts import Chart, series_chart
from allocation.toolkit.formatting import month_name, number, short_date
from allocation.toolkit.forms import submitted
from allocation.toolkit.spreadsheets import download
from allocation.toolkit.views import errors_as_messages, paginate, search_text

# The same made-up readings in each plain layout, to show and to download.
EXAMPLES = {
    "long": """\
timestamp,meter,import_kwh,export_kwh
2025-06-01 12:00,home-1,0.125,0
2025-06-01 12:15,home-1,0.210,0
2025-06-01 12:00,home-2,0,0.340
2025-06-01 12:15,home-2,0.055,0
2025-06-01 12:00,plant,0,2.480
2025-06-01 12:15,plant,0,2.515
""",
    "wide": """\
timestamp,home-1,home-2,plant
2025-06-01 12:00,0.125,-0.340,2.480
2025-06-01 12:15,0.210,0.055,2.515
""",
}

# How much of each long list the first page shows.
_FIRST = 10
_MOST_DAYS_IN_CHART = 400
_Row = TypeVar("_Row", MeterRow, UnknownMeter)


@community_view(MANAGER)
def detail(request: HttpRequest, access: Access, upload_id: int) -> HttpResponse:
    upload = _upload(access, upload_id)
    context: dict[str, object] = {"title": upload.name, "upload": upload}
    if upload.state in (Upload.State.WORKING, Upload.State.FAILED):
        return render(request, "metering/intake/working.html", context)
    preview, listed = upload.preview, list(_files(upload))
    used = [file for file in listed if not file.is_left_out]
    warnings = preview.get("warnings", []) + [text for file in used for text in file.warnings]
    context |= {
        "preview": preview,
        "files": listed[:_FIRST],
        "file_count": len(listed),
        "warnings": warnings[:_FIRST],
        "more_warnings": len(warnings[_FIRST:]),
        "price_files": [file for file in used if hasattr(file, "prices")],
        "is_modelled": any(file.is_modelled for file in used),
        "chart": _chart(preview.get("days", [])),
        "page": paginate(request, _matching(request, preview.get("meters", []))),
    }
    if upload.state != Upload.State.PREVIEW:
        return render(request, "metering/intake/stored.html", context)
    unknown = preview["unknown_meters"]
    undecided = [row for row in unknown if not row["action"]]
    groups, bad_files = questions.grouped(used), [file for file in used if file.error]
    context |= {
        "groups": groups[:_FIRST],
        "has_more_groups": len(groups) > _FIRST,
        "bad_files": bad_files[:_FIRST],
        "bad_ids": [file.pk for file in bad_files[:500]],
        "undecided_count": len(undecided),
        "skipped_count": sum(row["action"] == Action.SKIP for row in unknown),
        **_choice_form(upload, undecided[:_FIRST] or unknown[:_FIRST]),
    }
    return render(request, "metering/intake/preview.html", context)


@community_view(MANAGER)
def file_list(request: HttpRequest, access: Access, upload_id: int) -> HttpResponse:
    upload = _upload(access, upload_id)
    search = search_text(request)
    page = paginate(request, _files(upload).filter(name__icontains=search))
    context = {"title": _("Files"), "upload": upload, "page": page}
    return render(request, "metering/intake/files.html", context)


@community_view(MANAGER)
def file_detail(request: HttpRequest, access: Access, upload_id: int, file_id: int) -> HttpResponse:
    upload = _upload(access, upload_id)
    one = get_object_or_404(_files(upload), pk=file_id)
    context = {
        "title": one.name,
        "upload": upload,
        "file": one,
        "files": [one],
        "groups": questions.grouped([one]),
    }
    return render(request, "metering/intake/file.html", context | _choice_form(upload))


@community_view(MANAGER)
def unknown_meters(request: HttpRequest, access: Access, upload_id: int) -> HttpResponse:
    upload = _upload(access, upload_id)
    if upload.state != Upload.State.PREVIEW:
        return redirect_within(access, "metering:upload", upload.pk)
    unknown = sorted(upload.preview["unknown_meters"], key=lambda row: bool(row["action"]))
    page = paginate(request, _matching(request, unknown))
    context = {"title": _("Unknown meters"), "upload": upload, "page": page}
    return render(request, "metering/intake/meters.html", context | _choice_form(upload, page))


def _upload(access: Access, upload_id: int) -> Upload:
    return get_object_or_404(access.community.uploads.select_related("job"), pk=upload_id)


def _files(upload: Upload) -> QuerySet[UploadedFile]:
    return upload.files.select_related("prices").defer("codes", "read_under", "prices__data")


def _matching(request: HttpRequest, rows: Sequence[_Row]) -> list[_Row]:
    search = search_text(request).casefold()
    return [row for row in rows if search in row["code"].casefold()]


def _choice_form(
    upload: Upload, unknown: Iterable[UnknownMeter] = (), sent: Iterable[tuple[str, str, str]] = ()
) -> dict[str, object]:
    """A row for each unknown meter with its stored choice, or for each row that was sent."""
    codes = dict(upload.community.meters.values_list("pk", "code"))
    names = dict(upload.community.members.values_list("pk", "name"))
    rows = list(sent)
    for row in unknown:
        choice = upload.choices[row["code"]] if row["action"] else {}
        target = codes.get(choice.get("meter", 0)) or names.get(choice.get("member", 0))
        rows.append((row["code"], row["action"] or "", target or choice.get("kwp") or ""))
    # What a meter drew and fed in is the best clue to whose it is.
    energy = {meter["code"]: meter for meter in upload.preview.get("meters", ())}
    return {
        "choice_rows": [
            {"code": code, "action": action, "target": target, "energy": energy.get(code)}
            for code, action, target in rows
        ],
        "actions": Action.choices,
        "meter_codes": codes.values(),
        "member_names": names.values(),
    }


def _chart(days: Sequence[DayRow]) -> Chart | None:
    if not days:
        return None
    by_day = {date.fromisoformat(row["day"]): row for row in days}
    first, count = min(by_day), (max(by_day) - min(by_day)).days + 1
    is_daily = count <= _MOST_DAYS_IN_CHART
    periods: dict[date, list[DayRow]] = {}
    for day in (first + timedelta(days=offset) for offset in range(count)):
        rows = periods.setdefault(day if is_daily else day.replace(day=1), [])
        rows += [by_day[day]] if day in by_day else []
    series = {}
    for kwh_of, name in (
        (itemgetter("import_kwh"), _("Drawn from the grid")),
        (itemgetter("export_kwh"), _("Fed into the grid")),
    ):
        known = [[x for x in map(kwh_of, rows) if x is not None] for rows in periods.values()]
        if any(known):
            series[name] = [round(sum(values), 6) if values else None for values in known]
    return series_chart(
        title=_("Energy per day") if is_daily else _("Energy per month"),
        label_heading=_("Day") if is_daily else _("Month"),
        value_heading=_("kWh"),
        labels=[short_date(day) if is_daily else month_name(day, short=True) for day in periods],
        series=series,
        show=partial(number, decimals=1),
        # A line would not show a day that stands alone between gaps.
        style="lines" if len(periods) > 62 and all(periods.values()) else "columns",
    )


@community_view(MANAGER)
def upload_list(request: HttpRequest, access: Access) -> HttpResponse:
    community = access.community
    form = UploadForm(**submitted(request))
    if form.is_valid():
        files = [(file.name, file) for file in form.cleaned_data["file"]]
        upload = uploads.start_upload(**access.acting, files=files)
        return redirect_within(access, "metering:upload", upload.pk)
    context = {
        "title": _("Readings"),
        "form": form,
        "page": paginate(request, queries.listed_uploads(community, search_text(request))),
        "coverage": queries.coverage_by_month(community)[::-1],
        "meter_count": community.meters.count(),
        "examples": EXAMPLES,
    }
    return render(request, "metering/intake/uploads.html", context)


@community_view(MANAGER)
@require_POST
def revise(request: HttpRequest, access: Access, upload_id: int) -> HttpResponse:
    upload = _upload(access, upload_id)
    form = RevisionForm(request.POST)
    try:
        if not form.is_valid():
            message = _("That could not be understood. Look at the preview again.")
            raise InputError(message, code="bad_form")
        form.save(upload, access.user)
    except InputError as error:
        for line in str(error).splitlines():
            messages.error(request, line, error.code)
        if "code" in request.POST and upload.state == Upload.State.PREVIEW:
            # The rows as they were sent, so that one slip does not lose the others.
            context = _choice_form(upload, sent=form.sent_rows())
            context |= {"title": _("Unknown meters"), "upload": upload}
            return render(request, "metering/intake/meters.html", context)
    return redirect_within(access, "metering:upload", upload.pk)


@community_view(MANAGER)
@require_POST
def confirm(request: HttpRequest, access: Access, upload_id: int) -> HttpResponse:
    upload = _upload(access, upload_id)
    seen = request.POST.get("preview", "")[:18]
    with errors_as_messages(request):
        uploads.confirm_upload(
            **access.acting, upload=upload, preview_id=int(seen) if seen.isdecimal() else None
        )
    return redirect_within(access, "metering:upload", upload.pk)


@community_view(MANAGER)
def undo(request: HttpRequest, access: Access, upload_id: int) -> HttpResponse:
    upload = _upload(access, upload_id)
    if request.method == "POST":
        with errors_as_messages(request):
            uploads.undo_upload(**access.acting, upload=upload)
    elif upload.state == Upload.State.STORED:
        context = {"title": _("Undo this upload?"), "upload": upload}
        return render(request, "metering/intake/undo.html", context)
    return redirect_within(access, "metering:upload", upload.pk)


@community_view(MANAGER)
@require_POST
def discard(request: HttpRequest, access: Access, upload_id: int) -> HttpResponse:
    upload = _upload(access, upload_id)
    with errors_as_messages(request):
        uploads.discard_upload(community=access.community, upload=upload)
        messages.success(request, _("%(file)s was removed.") % {"file": upload.name})
    return redirect_within(access, "metering:uploads")


@community_view(MANAGER)
def original(
    request: HttpRequest, access: Access, upload_id: int, file_id: int
) -> StreamingHttpResponse:
    """The file as it was uploaded, or the archive that held it."""
    upload = get_object_or_404(queries.listed_uploads(access.community), pk=upload_id)
    kept = get_object_or_404(upload.files, pk=file_id).original
    headers = {
        "Content-Disposition": str(content_disposition_header(True, _file_name(kept.name))),
        "Content-Length": str(kept.size_bytes),
    }
    return StreamingHttpResponse(
        originals.pieces(kept), content_type="application/octet-stream", headers=headers
    )


@community_view(MANAGER)
def example(request: HttpRequest, access: Access, layout: str) -> HttpResponse:
    if layout not in EXAMPLES:
        raise Http404
    return download(
        EXAMPLES[layout], name=f"example-{layout}", suffix="csv", content_type="text/csv"
    )


def _file_name(name: str) -> str:
    """Without folders, line breaks and whatever else a file system refuses."""
    return re.sub(r'[\x00-\x1f/\\<>:"|?*]', "_", name)


urlpatterns = [
    path("", upload_list, name="uploads"),
    path("examples/<slug:layout>/", example, name="example"),
    path("<int:upload_id>/", detail, name="upload"),
    path("<int:upload_id>/files/", file_list, name="upload-files"),
    path("<int:upload_id>/files/<int:file_id>/", file_detail, name="upload-file"),
    path("<int:upload_id>/files/<int:file_id>/original/", original, name="original"),
    path("<int:upload_id>/meters/", unknown_meters, name="upload-meters"),
    path("<int:upload_id>/revise/", revise, name="revise-upload"),
    path("<int:upload_id>/confirm/", confirm, name="confirm-upload"),
    path("<int:upload_id>/undo/", undo, name="undo-upload"),
    path("<int:upload_id>/discard/", discard, name="discard-upload"),
]
