from typing import Any

from django.db.models import QuerySet
from django.http import Http404
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.billing import particulars
from allocation.billing.models import BillingDetails, BillingProfile, TaxRate
from allocation.community.access import ADMIN, MEMBER
from allocation.community.api.base import CommunityAPIView

# Room for the spaces with which people write them.
_SPACED = {name: {"max_length": 60} for name in particulars.IDENTIFIERS}


class BillingProfileSerializer(serializers.ModelSerializer[BillingProfile]):
    class Meta:
        model = BillingProfile
        fields = particulars.PROFILE_FIELDS
        extra_kwargs = _SPACED


class BillingDetailsSerializer(serializers.ModelSerializer[BillingDetails]):
    class Meta:
        model = BillingDetails
        fields = particulars.DETAILS_FIELDS
        extra_kwargs = _SPACED


class BillingAddressSerializer(serializers.Serializer[Any]):
    address = serializers.CharField(max_length=300, allow_blank=True, required=False)


class TaxRateSerializer(serializers.ModelSerializer[TaxRate]):
    class Meta:
        model = TaxRate
        fields = ["id", *particulars.TAX_FIELDS]


class Profile(CommunityAPIView):
    roles = dict.fromkeys(["GET", "PUT"], (ADMIN,))
    serializer_class = BillingProfileSerializer

    def get(self, request: Request, **route: Any) -> Response:
        """Who sends the invoices. Answers 404 until that is entered."""
        if (profile := particulars.profile_of(self.access.community)) is None:
            raise Http404
        return Response(BillingProfileSerializer(profile).data)

    def put(self, request: Request, **route: Any) -> Response:
        """Enter who sends the invoices. Optional fields that are left out keep their value."""
        profile = particulars.save_profile(
            **self.acting, **self.validated(BillingProfileSerializer)
        )
        return Response(BillingProfileSerializer(profile).data)


class TaxRates(mixins.ListModelMixin, CommunityAPIView):
    roles = dict.fromkeys(["GET", "POST"], (ADMIN,))
    serializer_class = TaxRateSerializer
    queryset = TaxRate.objects.none()

    def get_queryset(self) -> QuerySet[TaxRate]:
        return self.access.community.tax_rates.all()

    def get(self, request: Request, **route: Any) -> Response:
        """The tax rates, earliest first. A month is taxed at the rate of its last day."""
        return self.list(request)

    @extend_schema(responses={201: TaxRateSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Set the rate from `start` (null: the beginning), in place of one from the same day."""
        rate = particulars.set_tax_rate(**self.acting, **self.validated(TaxRateSerializer))
        return Response(TaxRateSerializer(rate).data, status=201)


class OneTaxRate(CommunityAPIView):
    roles = {"DELETE": (ADMIN,)}
    serializer_class = TaxRateSerializer

    def delete(self, request: Request, tax_rate_id: int, **route: Any) -> Response:
        """Delete a tax rate."""
        rate = get_object_or_404(self.access.community.tax_rates.all(), pk=tax_rate_id)
        particulars.delete_tax_rate(**self.acting, rate=rate)
        return Response(status=204)


class Details(CommunityAPIView):
    roles = dict.fromkeys(["GET", "PATCH"], (ADMIN,))
    serializer_class = BillingDetailsSerializer

    def get(self, request: Request, member_id: int, **route: Any) -> Response:
        """A member's address, bank account and mandate."""
        member = get_object_or_404(self.access.community.members.all(), pk=member_id)
        return Response(BillingDetailsSerializer(particulars.details_of(member)).data)

    def patch(self, request: Request, member_id: int, **route: Any) -> Response:
        """Change a member's address, bank account or mandate."""
        member = get_object_or_404(self.access.community.members.all(), pk=member_id)
        values = self.validated(BillingDetailsSerializer)
        details = particulars.save_details(member=member, actor=self.access.user, **values)
        return Response(BillingDetailsSerializer(details).data)


class MyDetails(CommunityAPIView):
    roles = dict.fromkeys(["GET", "PATCH"], (MEMBER,))
    serializer_class = BillingDetailsSerializer

    def get(self, request: Request, **route: Any) -> Response:
        """Your own address, bank account and mandate."""
        details = particulars.details_of(self.access.own_member())
        return Response(BillingDetailsSerializer(details).data)

    @extend_schema(request=BillingAddressSerializer)
    def patch(self, request: Request, **route: Any) -> Response:
        """Change your address. Only an admin changes the rest."""
        member, values = self.access.own_member(), self.validated(BillingAddressSerializer)
        details = particulars.save_details(member=member, actor=self.access.user, **values)
        return Response(BillingDetailsSerializer(details).data)
