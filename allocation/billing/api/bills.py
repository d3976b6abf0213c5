from typing import Any

from django.http import Http404
from drf_spectacular.utils import extend_schema
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.billing.api.serializers import (
    BillingMonthSerializer,
    BillSerializer,
    DraftDocumentSerializer,
    InvoiceDetailSerializer,
    InvoiceSerializer,
    IssueMonthSerializer,
    MonthReviewSerializer,
)
from allocation.billing.checks import review
from allocation.billing.drafts import drafts_of
from allocation.billing.issuing import start_issuing
from allocation.billing.ledger import Ledger, bills_of
from allocation.billing.statements import invoices_visible_to
from allocation.community.access import ADMIN, MEMBER
from allocation.community.api.base import CommunityAPIView
from allocation.community.api.jobs import JobSerializer
from allocation.errors import InputError
from allocation.periods import Month


def _ledger_with(view: CommunityAPIView, month: Month) -> Ledger:
    ledger = Ledger(view.access.community)
    if month not in ledger.months:
        raise Http404
    return ledger


class _ListView(CommunityAPIView):
    def page_of(self, rows: Any) -> list[Any]:
        return list(self.paginate_queryset(rows) or ())

    def answer(self, page: list[Any]) -> Response:
        return self.get_paginated_response(self.get_serializer(page, many=True).data)


class Months(_ListView):
    roles = {"GET": (ADMIN,)}
    serializer_class = BillingMonthSerializer

    @extend_schema(responses=BillingMonthSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """The months, newest first, each with its total or why it cannot be billed."""
        ledger = Ledger(self.access.community)
        return self.answer(ledger.statements(self.page_of(ledger.months)))


class MonthBills(_ListView):
    roles = {"GET": (ADMIN,)}
    serializer_class = BillSerializer

    @extend_schema(responses=BillSerializer(many=True))
    def get(self, request: Request, month: Month, **route: Any) -> Response:
        """Every bill, as issued or else as drafted. Answers 400 with the reasons if none."""
        statement = _ledger_with(self, month).statement(month, recheck=False)
        if statement.obstacles:
            raise InputError(" ".join(obstacle.reason for obstacle in statement.obstacles))
        return self.answer([statement.bill(row) for row in self.page_of(statement.rows())])


class MyBills(CommunityAPIView):
    roles = {"GET": (MEMBER,)}
    serializer_class = BillSerializer

    @extend_schema(responses=BillSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """Your own bills, newest first."""
        member, ledger = self.access.own_member(), Ledger(self.access.community)
        bills = bills_of(member, ledger.statements(ledger.months_of(member), recheck=False))
        return self.paged(list(bills.values()))


class MonthReview(CommunityAPIView):
    roles = {"GET": (ADMIN,)}
    serializer_class = MonthReviewSerializer

    def get(self, request: Request, month: Month, **route: Any) -> Response:
        """The month's checks, and the token with which to issue its drafts."""
        return Response(self.get_serializer(review(_ledger_with(self, month), month)).data)


class MonthDrafts(CommunityAPIView):
    roles = {"GET": (ADMIN,)}
    serializer_class = DraftDocumentSerializer

    @extend_schema(responses=DraftDocumentSerializer(many=True))
    def get(self, request: Request, month: Month, **route: Any) -> Response:
        """The documents that issuing would make: invoices at first, corrections later."""
        return self.paged(drafts_of(_ledger_with(self, month).statement(month)))


class IssueMonth(CommunityAPIView):
    roles = {"POST": (ADMIN,)}
    serializer_class = IssueMonthSerializer

    @extend_schema(responses={202: JobSerializer})
    def post(self, request: Request, month: Month, **route: Any) -> Response:
        """Start issuing. Answers 400 if a check fails or the token's drafts have changed."""
        job = start_issuing(**self.acting, month=month, **self.validated(IssueMonthSerializer))
        return Response(JobSerializer(job).data, status=202)


class Invoices(CommunityAPIView):
    roles = {"GET": (MEMBER, ADMIN)}
    serializer_class = InvoiceSerializer

    @extend_schema(responses=InvoiceSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """Invoices and corrections by number: all of them for an admin, otherwise your own."""
        return self.paged(invoices_visible_to(self.access).defer("snapshot"))


class InvoiceDetail(CommunityAPIView):
    roles = {"GET": (MEMBER, ADMIN)}
    serializer_class = InvoiceDetailSerializer

    def get(self, request: Request, invoice_id: int, **route: Any) -> Response:
        """One document, with everything that it says."""
        invoice = get_object_or_404(invoices_visible_to(self.access), pk=invoice_id)
        return Response(self.get_serializer(invoice).data)
