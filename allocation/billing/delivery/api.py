from typing import Any

from django.http import HttpResponse, StreamingHttpResponse
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.billing.delivery import mailing
from allocation.billing.delivery.files import invoices_of, pdf_download, zip_download
from allocation.billing.delivery.models import Message
from allocation.community.access import ADMIN, MEMBER
from allocation.community.api.base import CommunityAPIView, FileView
from allocation.community.api.communities import JobSerializer
from allocation.periods import Month


class MessageSerializer(serializers.ModelSerializer[Message]):
    number = serializers.CharField(source="invoice.number")
    state = serializers.ChoiceField(Message.State.values)
    reason = serializers.CharField()
    retry_at = serializers.DateTimeField(
        allow_null=True, help_text="When a failed message is tried again, if it is."
    )

    class Meta:
        model = Message
        fields = [
            *("invoice", "number", "state", "reason", "address"),
            *("sent_at", "retry_at", "times_requested"),
        ]


class MailMonthSerializer(serializers.Serializer[Any]):
    only_failed = serializers.BooleanField(default=False)


class MailInvoiceSerializer(serializers.Serializer[Any]):
    times_requested = serializers.IntegerField(
        default=0, min_value=0, help_text="To send again, give the message's present count."
    )


class InvoicePDF(FileView):
    roles = {"GET": (MEMBER, ADMIN)}

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    def get(self, request: Request, invoice_id: int, **route: Any) -> HttpResponse:
        """An invoice as a PDF, for its member and the admins."""
        return pdf_download(self.access, invoice_id)


class MonthZIP(FileView):
    roles = {"GET": (ADMIN,)}

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    def get(self, request: Request, month: Month, **route: Any) -> StreamingHttpResponse:
        """The PDFs of a month's invoices and corrections."""
        return zip_download(self.access, month)


class MonthMail(CommunityAPIView):
    roles = {"GET": (ADMIN,), "POST": (ADMIN,)}
    serializer_class = MessageSerializer

    @extend_schema(responses=MessageSerializer(many=True))
    def get(self, request: Request, month: Month, **route: Any) -> Response:
        """The state of each message. An invoice that nobody has asked to send has none."""
        messages = Message.objects.filter(invoice__in=invoices_of(self.access.community, month))
        return self.paged(messages.select_related("invoice").order_by("invoice"))

    @extend_schema(request=MailMonthSerializer, responses={202: JobSerializer})
    def post(self, request: Request, month: Month, **route: Any) -> Response:
        """Send the month's unsent invoices, or those whose message failed."""
        job = mailing.mail_month(**self.acting, month=month, **self.validated(MailMonthSerializer))
        return Response(JobSerializer(job).data, status=202)


class InvoiceMail(CommunityAPIView):
    roles = {"POST": (ADMIN,)}

    @extend_schema(request=MailInvoiceSerializer, responses={202: JobSerializer})
    def post(self, request: Request, invoice_id: int, **route: Any) -> Response:
        """Send one invoice, or send it again."""
        invoice = get_object_or_404(self.access.community.invoices.all(), pk=invoice_id)
        given = self.validated(MailInvoiceSerializer)
        job = mailing.mail_invoice(**self.acting, invoice=invoice, **given)
        return Response(JobSerializer(job).data, status=202)


app_name = "delivery-api"
urlpatterns = [
    path("invoices/<int:invoice_id>/pdf/", InvoicePDF.as_view(), name="pdf"),
    path("invoices/<int:invoice_id>/mail/", InvoiceMail.as_view(), name="invoice-mail"),
    path("billing/months/<month:month>/pdfs/", MonthZIP.as_view(), name="zip"),
    path("billing/months/<month:month>/mail/", MonthMail.as_view(), name="month-mail"),
]
