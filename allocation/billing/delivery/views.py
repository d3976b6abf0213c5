from django.db.models import Case, When
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.billing.delivery import mailing
from allocation.billing.delivery.files import invoices_of, pdf_download, zip_download
from allocation.billing.delivery.models import Message
from allocation.community.access import ADMIN, MEMBER, Access
from allocation.community.views.base import community_view, redirect_within
from allocation.periods import Month
from allocation.toolkit.formatting import month_name
from allocation.toolkit.views import errors_as_messages, paginate, search_text

_TROUBLE = Message.State.FAILED, Message.State.UNCERTAIN, Message.State.NO_ADDRESS
_TROUBLE_FIRST = Case(When(message__state__in=_TROUBLE, then=0), default=1)


@community_view(MEMBER, ADMIN)
def pdf(request: HttpRequest, access: Access, invoice_id: int) -> HttpResponse:
    return pdf_download(access, invoice_id)


@community_view(ADMIN)
def archive(request: HttpRequest, access: Access, month: Month) -> StreamingHttpResponse:
    return zip_download(access, month)


@community_view(ADMIN)
def month_page(request: HttpRequest, access: Access, month: Month) -> HttpResponse:
    invoices = invoices_of(access.community, month).select_related("message", "member__user")
    if search := search_text(request):
        invoices = invoices.filter(member__name__icontains=search)
    context = {
        "title": _("Sending the invoices for %(month)s") % {"month": month_name(month)},
        "month": month,
        "page": paginate(request, invoices.order_by(_TROUBLE_FIRST, "sequence")),
    }
    return render(request, "billing/delivery/month.html", context)


@community_view(ADMIN)
@require_POST
def send_month(request: HttpRequest, access: Access, month: Month) -> HttpResponse:
    with errors_as_messages(request):
        mailing.mail_month(**access.acting, month=month, only_failed="only_failed" in request.POST)
    return redirect_within(access, "delivery:month", month)


@community_view(ADMIN)
@require_POST
def send_invoice(request: HttpRequest, access: Access, invoice_id: int) -> HttpResponse:
    invoice = get_object_or_404(access.community.invoices, pk=invoice_id)
    seen = request.POST.get("times_requested", "")[:9]
    times = int(seen) if seen.isdecimal() else 0
    with errors_as_messages(request):
        mailing.mail_invoice(**access.acting, invoice=invoice, times_requested=times)
    return redirect_within(access, "delivery:month", invoice.billed_month)
