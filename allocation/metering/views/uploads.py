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
)
from allocation.metering import originals, queries, uploads
from allocation.metering.examples import EXAMPLES
from allocation.metering.forms import UploadForm


@community_view(MANAGER)
def upload_list(request: HttpRequest, access: Access) -> HttpResponse:
    community = access.community
    form = UploadForm(**submitted(request))
    if form.is_valid():
        file = form.cleaned_data["file"]
        upload = uploads.start_upload(
            community=community, actor=access.user, name=file.name, content=file
        )
        return redirect_within(access, "metering:upload", upload.pk)
    search = request.GET.get("q", "").replace("\0", "").strip()
    listed = community.uploads.filter(name__icontains=search).select_related("job")
    context = {
        "title": _("Readings"),
        "form": form,
        "page": paginate(request, listed),
        "coverage": queries.coverage_by_month(community)[::-1],
        "meter_count": community.meters.count(),
        "examples": EXAMPLES,
    }
    return render(request, "metering/uploads.html", context)


@community_view(MANAGER)
def detail(request: HttpRequest, access: Access, upload_id: int) -> HttpResponse:
    upload = get_object_or_404(access.community.uploads.select_related("job"), pk=upload_id)
    known = set(access.community.meters.values_list("code", flat=True))
    still_unknown = [code for code in upload.unknown_meters if code not in known]
    context = {
        "title": upload.name,
        "upload": upload,
        "summary": queries.summarise_upload(upload),
        "still_unknown": still_unknown,
        "page": paginate(request, still_unknown or upload.contents.select_related("meter")),
    }
    return render(request, "metering/upload.html", context)


@community_view(MANAGER)
@require_POST
def retry(request: HttpRequest, access: Access, upload_id: int) -> HttpResponse:
    upload = get_object_or_404(access.community.uploads, pk=upload_id)
    with errors_as_messages(request):
        uploads.retry_upload(
            community=access.community,
            actor=access.user,
            upload=upload,
            answer=request.POST.get("answer", ""),
        )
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
def original(request: HttpRequest, access: Access, upload_id: int) -> StreamingHttpResponse:
    upload = get_object_or_404(access.community.uploads, pk=upload_id)
    headers = {
        "Content-Disposition": str(content_disposition_header(True, upload.name)),
        "Content-Length": str(upload.size_bytes),
    }
    return StreamingHttpResponse(
        originals.pieces(upload), content_type="application/octet-stream", headers=headers
    )


@community_view(MANAGER)
def example(request: HttpRequest, access: Access, layout: str) -> HttpResponse:
    if layout not in EXAMPLES:
        raise Http404
    return download(
        EXAMPLES[layout], name=f"example-{layout}", suffix="csv", content_type="text/csv"
    )
