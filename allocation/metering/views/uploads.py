"""The list of uploads, and every change to one."""

import re

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.community.access import MANAGER, Access
from allocation.community.web.forms import submitted
from allocation.community.web.spreadsheets import download
from allocation.community.web.views import (
    community_view,
    errors_as_messages,
    paginate,
    redirect_within,
    search_text,
)
from allocation.errors import InputError
from allocation.metering import originals, queries, uploads
from allocation.metering.examples import EXAMPLES
from allocation.metering.forms import RevisionForm, UploadForm
from allocation.metering.models import Upload
from allocation.metering.views import previews


@community_view(MANAGER)
def upload_list(request: HttpRequest, access: Access) -> HttpResponse:
    community = access.community
    form = UploadForm(**submitted(request))
    if form.is_valid():
        files = [(file.name, file) for file in form.cleaned_data["file"]]
        upload = uploads.start_upload(community=community, actor=access.user, files=files)
        return redirect_within(access, "metering:upload", upload.pk)
    context = {
        "title": _("Readings"),
        "form": form,
        "page": paginate(request, queries.listed_uploads(community, search_text(request))),
        "coverage": queries.coverage_by_month(community)[::-1],
        "meter_count": community.meters.count(),
        "examples": EXAMPLES,
    }
    return render(request, "metering/uploads.html", context)


@community_view(MANAGER)
@require_POST
def revise(request: HttpRequest, access: Access, upload_id: int) -> HttpResponse:
    community = access.community
    upload = get_object_or_404(community.uploads, pk=upload_id)
    form = RevisionForm(request.POST)
    try:
        if not form.is_valid():
            raise InputError(_("That could not be understood. Look at the preview again."))
        uploads.revise_upload(
            community=community, actor=access.user, upload=upload, **form.arguments(community)
        )
    except InputError as error:
        for line in str(error).splitlines():
            messages.error(request, line)
        if "code" in request.POST and upload.state == Upload.State.PREVIEW:
            return previews.refused_choices(request, upload)
    return redirect_within(access, "metering:upload", upload.pk)


@community_view(MANAGER)
@require_POST
def confirm(request: HttpRequest, access: Access, upload_id: int) -> HttpResponse:
    upload = get_object_or_404(access.community.uploads, pk=upload_id)
    seen = request.POST.get("preview", "")[:18]
    with errors_as_messages(request):
        uploads.confirm_upload(
            community=access.community,
            actor=access.user,
            upload=upload,
            preview_id=int(seen) if seen.isdecimal() else None,
        )
    return redirect_within(access, "metering:upload", upload.pk)


@community_view(MANAGER)
def undo(request: HttpRequest, access: Access, upload_id: int) -> HttpResponse:
    upload = get_object_or_404(access.community.uploads, pk=upload_id)
    if request.method == "POST":
        with errors_as_messages(request):
            uploads.undo_upload(community=access.community, actor=access.user, upload=upload)
    elif upload.state == Upload.State.STORED:
        context = {"title": _("Undo this upload?"), "upload": upload}
        return render(request, "metering/upload_undo.html", context)
    return redirect_within(access, "metering:upload", upload.pk)


@community_view(MANAGER)
@require_POST
def discard(request: HttpRequest, access: Access, upload_id: int) -> HttpResponse:
    upload = get_object_or_404(access.community.uploads, pk=upload_id)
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
