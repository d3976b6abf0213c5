"""The answers that pages and the API both give for a file."""

from django.http import Http404, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404
from django.utils.cache import patch_cache_control
from django.utils.http import content_disposition_header

from allocation.billing.delivery.files import file_name, invoice_pdf, invoices_of, zipped_pdfs
from allocation.billing.statements import invoices_visible_to
from allocation.community.access import Access
from allocation.periods import Month


def pdf_download(access: Access, invoice_id: int) -> HttpResponse:
    """Raises Http404 unless the invoice is the person's own or they are an admin."""
    invoice = get_object_or_404(invoices_visible_to(access), pk=invoice_id)
    response = HttpResponse(invoice_pdf(invoice), content_type="application/pdf")
    _name(response, file_name(invoice))
    return response


def zip_download(access: Access, month: Month) -> StreamingHttpResponse:
    """Streamed, so that a large community's download starts at once."""
    if not (invoices := list(invoices_of(access.community, month))):
        raise Http404
    response = StreamingHttpResponse(zipped_pdfs(invoices), content_type="application/zip")
    _name(response, f"{access.community.slug}-invoices-{month}.zip")
    return response


def _name(response: HttpResponse | StreamingHttpResponse, name: str) -> None:
    response["Content-Disposition"] = str(content_disposition_header(True, name))
    patch_cache_control(response, private=True, no_cache=True)
