"""The API for shares and their sales."""

from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import MANAGER
from allocation.community.api.base import AssetField, CommunityAPIView
from allocation.community.models import ShareHolding, ShareSale
from allocation.community.shares import remove_sale, sales_in, sell_shares, set_shares
from allocation.errors import InputError


class HoldingSerializer(serializers.ModelSerializer[ShareHolding]):
    asset = AssetField()

    class Meta:
        model = ShareHolding
        fields = ["member", "units", "asset", "start", "end"]


class MemberUnitsSerializer(serializers.Serializer[Any]):
    member = serializers.IntegerField()
    units = serializers.DecimalField(max_digits=16, decimal_places=6)


class ShareChangeSerializer(serializers.Serializer[Any]):
    start = serializers.DateField(allow_null=True, default=None)
    asset = AssetField()
    shares = MemberUnitsSerializer(many=True)


class SaleSerializer(serializers.Serializer[Any]):
    seller = serializers.IntegerField()
    buyer = serializers.IntegerField()
    units = serializers.DecimalField(max_digits=16, decimal_places=6)
    day = serializers.DateField(help_text="The first day on which they are the buyer's.")
    asset = AssetField()


class RecordedSaleSerializer(serializers.ModelSerializer[ShareSale]):
    asset = AssetField()

    class Meta:
        model = ShareSale
        fields = ["id", "seller", "buyer", "units", "day", "asset"]


class Shares(CommunityAPIView):
    roles = dict.fromkeys(["GET", "POST"], (MANAGER,))
    serializer_class = HoldingSerializer

    @extend_schema(responses=HoldingSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """Every holding, from `start` up to, not including, `end`. None at all means equal."""
        holdings = ShareHolding.objects.filter(member__community=self.access.community)
        return self.paged(holdings.select_related("asset"))

    @extend_schema(request=ShareChangeSerializer, responses={204: None})
    def post(self, request: Request, **route: Any) -> Response:
        """Set the named members' units from `start` (null: the beginning) to their next change."""
        change = self.validated(ShareChangeSerializer)
        members, units = self.access.community.members.in_bulk(), {}
        for share in change["shares"]:
            member = members.get(share["member"])
            if member is None or member in units:
                raise InputError(
                    _("Member %(member)d is unknown, or is listed twice.") % share,
                    code="unknown_member",
                    field="shares",
                )
            units[member] = share["units"]
        set_shares(**self.acting, units=units, start=change["start"], asset=change.get("asset"))
        return Response(status=204)


class ShareSales(CommunityAPIView):
    roles = dict.fromkeys(["GET", "POST"], (MANAGER,))
    serializer_class = RecordedSaleSerializer

    @extend_schema(responses=RecordedSaleSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """The recorded sales, latest first."""
        return self.paged(sales_in(self.access.community))

    @extend_schema(request=SaleSerializer, operation_id="shares_sales", responses={204: None})
    def post(self, request: Request, **route: Any) -> Response:
        """Move units from one member to another. Refused if the seller lacks them."""
        sale, community = self.validated(SaleSerializer), self.access.community
        for party in ("seller", "buyer"):
            member_id = sale[party]
            sale[party] = community.members.filter(pk=member_id).first()
            if sale[party] is None:
                raise InputError(
                    _("Member %(member)d is unknown.") % {"member": member_id},
                    code="unknown_member",
                    field=party,
                )
        sell_shares(**self.acting, **sale)
        return Response(status=204)


class ShareSaleDetail(CommunityAPIView):
    roles = {"DELETE": (MANAGER,)}
    serializer_class = RecordedSaleSerializer

    def delete(self, request: Request, sale_id: int, **route: Any) -> Response:
        """Take back a sale made by mistake. Refused if the buyer no longer has the units."""
        sale = get_object_or_404(sales_in(self.access.community), pk=sale_id)
        remove_sale(**self.acting, sale=sale)
        return Response(status=204)
