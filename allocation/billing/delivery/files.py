"""Invoices as files."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator

from django.conf import settings
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import translation

from allocation.billing.delivery.layout import draw_invoice
from allocation.billing.models import Invoice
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
