from typing import Any

from django.http import Http404
from django.urls import path
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.billing.ledger import Ledger, bills_of
from allocation.billing.serializers import BillingMonthSerializer, BillSerializer
from allocation.community.access import ADMIN, MEMBER
from allocation.community.api.base import CommunityAPIView
from allocation.errors import InputError
from allocation.periods import Month

_MONTH = OpenApiParameter("month", str, OpenApiParameter.PATH, pattern=r"^\d{4}-\d{2}$")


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

    @extend_schema(parameters=[_MONTH], responses=BillSerializer(many=True))
    def get(self, request: Request, month: Month, **route: Any) -> Response:
        """Every member's bill. A month that cannot be billed answers 400 with the reasons."""
        ledger = Ledger(self.access.community)
        if month not in ledger.months:
            raise Http404
        statement = ledger.statement(month)
        if statement.obstacles:
            raise InputError(" ".join(obstacle.reason for obstacle in statement.obstacles))
        return self.answer([statement.bill(row) for row in self.page_of(statement.rows())])


class MyBills(_ListView):
    roles = {"GET": (MEMBER,)}
    serializer_class = BillSerializer

    @extend_schema(responses=BillSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """Your own bills, newest first."""
        member, ledger = self.access.own_member(), Ledger(self.access.community)
        bills = bills_of(member, ledger.statements(ledger.months_of(member)))
        return self.answer(self.page_of(list(bills.values())))


app_name = "billing-api"
urlpatterns = [
    path("billing/months/", Months.as_view(), name="months"),
    path("billing/months/<month:month>/bills/", MonthBills.as_view(), name="bills"),
    path("my-bills/", MyBills.as_view(), name="mine"),
]
