"""Invoices as files."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator

from django.conf import settings
from django.db.models import QuerySet
from django.http import Http404, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import translation
from django.utils.cache import patch_cache_control
from django.utils.http import content_disposition_header

from allocation.billing.delivery.layout import draw_invoice
from allocation.billing.models import Invoice
from allocation.billing.months.billing_month import invoices_visible_to
from allocation.community.access import Access
from allocation.community.models import Community
from allocation.periods import Month


def invoices_of(community: Community, month: Month) -> QuerySet[Invoice]:
    return community.invoices.filter(month=month.first_day).order_by("sequence")


def invoice_pdf(invoice: Invoice) -> bytes:
    # Everybody gets the same document, whatever language their browser asks for.
    with translation.override(invoice.document.language):
        return draw_invoice(invoice.document, _vote_urls(invoice))


def _vote_urls(invoice: Invoice) -> dict[int | None, str]:
    """By vote id; none while the portal does not know its own address."""
    return {
        one.vote_id: settings.SITE_URL
        + reverse("decision:vote", args=[invoice.community.slug, one.vote_id])
        for one in invoice.document.bill.methods
        if one.vote_id and settings.SITE_URL
    }


def file_name(invoice: Invoice) -> str:
    return re.sub(r"[^\w-]+", "-", invoice.number).strip("-") + ".pdf"


class _Pipe(io.RawIOBase):
    """Holds what was written until it is taken."""

    _held = b""

    def write(self, data: bytes) -> int:  # type: ignore[override]
        self._held += data
        return len(data)

    def take(self) -> bytes:
        held, self._held = self._held, b""
        return held


def zipped_pdfs(invoices: Iterable[Invoice]) -> Iterator[bytes]:
    pipe = _Pipe()
    with zipfile.ZipFile(pipe, "w") as archive:
        for invoice in invoices:
            entry = zipfile.ZipInfo(file_name(invoice), invoice.issue_date.timetuple()[:6])
            archive.writestr(entry, invoice_pdf(invoice), zipfile.ZIP_DEFLATED)
            yield pipe.take()
    yield pipe.take()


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
