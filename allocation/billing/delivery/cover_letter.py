"""The mail that carries an invoice."""

from django.conf import settings
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext as _

from allocation.billing.delivery.wording import kind_in_words, payment_terms
from allocation.billing.models import Invoice
from allocation.community.formatting import month_name


def cover_letter(invoice: Invoice) -> tuple[str, str]:
    """The subject and the text."""
    document = invoice.document
    subject = _("%(kind)s %(number)s for %(month)s from %(issuer)s") % {
        "kind": kind_in_words(document),
        "number": document.number,
        "month": month_name(document.bill.month),
        "issuer": document.issuer.legal_name,
    }
    context = {"invoice": document, "terms": payment_terms(document), "url": ""}
    if invoice.member.user_id:
        path = reverse("billing:my-bill", args=[invoice.community.slug, invoice.billed_month])
        context["url"] = settings.SITE_URL + path
    return subject, render_to_string("delivery/cover_letter.txt", context)
