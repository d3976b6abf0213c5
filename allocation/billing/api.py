from typing import Any

from django.http import Http404
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.billing import invoice_settings
from allocation.billing.bills import refusal
from allocation.billing.issuing import start_issuing
from allocation.billing.models import BillingDetails, BillingProfile, TaxRate
from allocation.billing.months.billing_month import invoices_visible_to
from allocation.billing.months.cache import BillingCache, bills_of, cache_with
from allocation.billing.months.checks import review
from allocation.billing.months.drafts import drafts_of
from allocation.billing.serializers import (
    BillingMonthSerializer,
    BillSerializer,
    DraftDocumentSerializer,
    InvoiceDetailSerializer,
    InvoiceSerializer,
    IssueMonthSerializer,
    MonthReviewSerializer,
)
from allocation.community.access import ADMIN, MEMBER
from allocation.community.api.base import CommunityAPIView, RecordViewSet, every_method
from allocation.community.api.communities import JobSerializer
from allocation.periods import Month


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
        cache = BillingCache(self.access.community)
        return self.answer(cache.get_many(self.page_of(cache.months)))


class MonthBills(_ListView):
    roles = {"GET": (ADMIN,)}
    serializer_class = BillSerializer

    @extend_schema(responses=BillSerializer(many=True))
    def get(self, request: Request, month: Month, **route: Any) -> Response:
        """Every bill, as issued or else as drafted. Answers 400 with the reasons if none."""
        billing = cache_with(self.access.community, month).get(month, recheck=False)
        if billing.obstacles:
            raise refusal(billing.obstacles)
        return self.answer([billing.bill(row) for row in self.page_of(billing.rows())])


class MyBills(CommunityAPIView):
    roles = {"GET": (MEMBER,)}
    serializer_class = BillSerializer

    @extend_schema(responses=BillSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """Your own bills, newest first."""
        member, cache = self.access.own_member(), BillingCache(self.access.community)
        bills = bills_of(member, cache.get_many(cache.months_of(member), recheck=False))
        return self.paged(list(bills.values()))


class MonthReview(CommunityAPIView):
    roles = {"GET": (ADMIN,)}
    serializer_class = MonthReviewSerializer

    def get(self, request: Request, month: Month, **route: Any) -> Response:
        """The month's checks, and the token with which to issue its drafts."""
        return Response(
            self.get_serializer(review(cache_with(self.access.community, month), month)).data
        )


class MonthDrafts(CommunityAPIView):
    roles = {"GET": (ADMIN,)}
    serializer_class = DraftDocumentSerializer

    @extend_schema(responses=DraftDocumentSerializer(many=True))
    def get(self, request: Request, month: Month, **route: Any) -> Response:
        """The documents that issuing would make: invoices at first, corrections later."""
        return self.paged(drafts_of(cache_with(self.access.community, month).get(month)))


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


# Room for the spaces with which people write them.
_SPACED = {name: {"max_length": 60} for name in invoice_settings.IDENTIFIERS}


class BillingProfileSerializer(serializers.ModelSerializer[BillingProfile]):
    class Meta:
        model = BillingProfile
        fields = invoice_settings.PROFILE_FIELDS
        extra_kwargs = _SPACED


class BillingDetailsSerializer(serializers.ModelSerializer[BillingDetails]):
    class Meta:
        model = BillingDetails
        fields = invoice_settings.DETAILS_FIELDS
        extra_kwargs = _SPACED


class BillingAddressSerializer(serializers.Serializer[Any]):
    address = serializers.CharField(max_length=300, allow_blank=True, required=False)


class TaxRateSerializer(serializers.ModelSerializer[TaxRate]):
    class Meta:
        model = TaxRate
        fields = ["id", *invoice_settings.TAX_FIELDS]


class Profile(CommunityAPIView):
    roles = dict.fromkeys(["GET", "PUT"], (ADMIN,))
    serializer_class = BillingProfileSerializer

    def get(self, request: Request, **route: Any) -> Response:
        """Who sends the invoices. Answers 404 until that is entered."""
        if (profile := invoice_settings.profile_of(self.access.community)) is None:
            raise Http404
        return Response(BillingProfileSerializer(profile).data)

    def put(self, request: Request, **route: Any) -> Response:
        """Enter who sends the invoices. Optional fields that are left out keep their value."""
        profile = invoice_settings.save_profile(
            **self.acting, **self.validated(BillingProfileSerializer)
        )
        return Response(BillingProfileSerializer(profile).data)


class TaxRates(RecordViewSet):
    roles = every_method(ADMIN)
    queryset = TaxRate.objects.all()
    serializer_class = TaxRateSerializer
    lookup_url_kwarg = "tax_rate_id"
    descriptions = {
        "list": "The tax rates, earliest first. A month is taxed at the rate of its last day.",
        "create": "Set the rate from `start` (null: the beginning), in place of that day's.",
        "destroy": "Delete a tax rate.",
    }

    def perform_create(self, serializer: serializers.BaseSerializer[TaxRate]) -> None:
        given = serializer.validated_data
        serializer.instance = invoice_settings.set_tax_rate(**self.acting, **given)

    def perform_destroy(self, instance: TaxRate) -> None:
        invoice_settings.delete_tax_rate(**self.acting, rate=instance)


class Details(CommunityAPIView):
    roles = dict.fromkeys(["GET", "PATCH"], (ADMIN,))
    serializer_class = BillingDetailsSerializer

    def get(self, request: Request, member_id: int, **route: Any) -> Response:
        """A member's address, bank account and mandate."""
        member = get_object_or_404(self.access.community.members.all(), pk=member_id)
        return Response(BillingDetailsSerializer(invoice_settings.details_of(member)).data)

    def patch(self, request: Request, member_id: int, **route: Any) -> Response:
        """Change a member's address, bank account or mandate."""
        member = get_object_or_404(self.access.community.members.all(), pk=member_id)
        values = self.validated(BillingDetailsSerializer)
        details = invoice_settings.save_details(member=member, actor=self.access.user, **values)
        return Response(BillingDetailsSerializer(details).data)


class MyDetails(CommunityAPIView):
    roles = dict.fromkeys(["GET", "PATCH"], (MEMBER,))
    serializer_class = BillingDetailsSerializer

    def get(self, request: Request, **route: Any) -> Response:
        """Your own address, bank account and mandate."""
        details = invoice_settings.details_of(self.access.own_member())
        return Response(BillingDetailsSerializer(details).data)

    @extend_schema(request=BillingAddressSerializer)
    def patch(self, request: Request, **route: Any) -> Response:
        """Change your address. Only an admin changes the rest."""
        member, values = self.access.own_member(), self.validated(BillingAddressSerializer)
        details = invoice_settings.save_details(member=member, actor=self.access.user, **values)
        return Response(BillingDetailsSerializer(details).data)


app_name = "billing-api"
urlpatterns = [
    path("billing/months/", Months.as_view(), name="months"),
    path("billing/months/<month:month>/", MonthReview.as_view(), name="month"),
    path("billing/months/<month:month>/bills/", MonthBills.as_view(), name="bills"),
    path("billing/months/<month:month>/drafts/", MonthDrafts.as_view(), name="drafts"),
    path("billing/months/<month:month>/issue/", IssueMonth.as_view(), name="issue"),
    path("billing/profile/", Profile.as_view(), name="profile"),
    path("billing/tax-rates/", TaxRates.collection(), name="tax-rates"),
    path("billing/tax-rates/<int:tax_rate_id>/", TaxRates.item(), name="tax-rate"),
    path("billing/members/<int:member_id>/", Details.as_view(), name="details"),
    path("invoices/", Invoices.as_view(), name="invoices"),
    path("invoices/<int:invoice_id>/", InvoiceDetail.as_view(), name="invoice"),
    path("my-bills/", MyBills.as_view(), name="mine"),
    path("my-bills/details/", MyDetails.as_view(), name="my-details"),
]
