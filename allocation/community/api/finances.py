from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community import finances
from allocation.community.access import MANAGER
from allocation.community.api.base import CommunityAPIView
from allocation.community.api.fields import LocalTimeField, exact_field
from allocation.community.models import Asset, Cost, Price, PriceBand, ShareHolding
from allocation.errors import InputError


class HoldingSerializer(serializers.ModelSerializer[ShareHolding]):
    class Meta:
        model = ShareHolding
        fields = ["member", "units", "asset", "start", "end"]


class MemberUnitsSerializer(serializers.Serializer[Any]):
    member = serializers.IntegerField()
    units = serializers.DecimalField(max_digits=16, decimal_places=6)


class ShareChangeSerializer(serializers.Serializer[Any]):
    start = serializers.DateField(allow_null=True, default=None)
    asset = serializers.ChoiceField(Asset.choices, default=Asset.PLANT)
    shares = MemberUnitsSerializer(many=True)


class SaleSerializer(serializers.Serializer[Any]):
    seller = serializers.IntegerField()
    buyer = serializers.IntegerField()
    units = serializers.DecimalField(max_digits=16, decimal_places=6)
    day = serializers.DateField(help_text="The first day on which they are the buyer's.")
    asset = serializers.ChoiceField(Asset.choices, default=Asset.PLANT)


class BandSerializer(serializers.ModelSerializer[PriceBand]):
    from_time = LocalTimeField(required=False)
    to_time = LocalTimeField(required=False)
    weekdays = serializers.ListField(
        child=serializers.IntegerField(min_value=0, max_value=6),
        required=False,
        help_text="Monday is 0. Default: all.",
    )
    months = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=12),
        required=False,
        help_text="January is 1. Default: all.",
    )

    class Meta:
        model = PriceBand
        fields = ["per_kwh", "from_time", "to_time", "weekdays", "months"]


class PriceSerializer(serializers.ModelSerializer[Price]):
    bands = BandSerializer(many=True, required=False, help_text="The last that applies holds.")

    class Meta:
        model = Price
        fields = ["id", "kind", "per_kwh", "start", "follows_market", "bands"]


class CostSerializer(serializers.ModelSerializer[Cost]):
    yearly_amount = exact_field(read_only=True, allow_null=True)

    class Meta:
        model = Cost
        fields = [
            "id",
            "name",
            "pot",
            "kind",
            "amount",
            "start",
            "end",
            "lifetime_years",
            "interest_percent",
            "asset",
            "yearly_amount",
        ]

    def to_representation(self, cost: Cost) -> dict[str, Any]:
        amount = f"{cost.amount:.{cost.community.minor_digits}f}"
        return super().to_representation(cost) | {"amount": amount}


class Shares(mixins.ListModelMixin, CommunityAPIView):
    roles = dict.fromkeys(["GET", "POST"], (MANAGER,))
    serializer_class = HoldingSerializer
    queryset = ShareHolding.objects.none()

    def get_queryset(self) -> QuerySet[ShareHolding]:
        return ShareHolding.objects.filter(member__community=self.access.community)

    def get(self, request: Request, **route: Any) -> Response:
        """Every holding, from `start` up to, not including, `end`. None at all means equal."""
        return self.list(request)

    @extend_schema(request=ShareChangeSerializer, responses={204: None})
    def post(self, request: Request, **route: Any) -> Response:
        """Set the named members' units from `start` (null: the beginning) to their next change."""
        change, community = self.validated(ShareChangeSerializer), self.access.community
        members, units = community.members.in_bulk(), {}
        for share in change["shares"]:
            member = members.get(share["member"])
            if member is None or member in units:
                raise InputError(_("Member %(member)d is unknown, or is listed twice.") % share)
            units[member] = share["units"]
        finances.set_shares(
            community=community,
            actor=self.access.user,
            units=units,
            start=change["start"],
            asset=change["asset"],
        )
        return Response(status=204)


class ShareSales(CommunityAPIView):
    roles = {"POST": (MANAGER,)}
    serializer_class = SaleSerializer

    @extend_schema(responses={204: None})
    def post(self, request: Request, **route: Any) -> Response:
        """Move units from one member to another. Refused if the seller lacks them."""
        sale, community = self.validated(SaleSerializer), self.access.community
        for party in ("seller", "buyer"):
            member_id = sale[party]
            sale[party] = community.members.filter(pk=member_id).first()
            if sale[party] is None:
                raise InputError(_("Member %(member)d is unknown.") % {"member": member_id})
        finances.sell_shares(community=community, actor=self.access.user, **sale)
        return Response(status=204)


class PriceList(mixins.ListModelMixin, CommunityAPIView):
    roles = dict.fromkeys(["GET", "POST"], (MANAGER,))
    serializer_class = PriceSerializer
    queryset = Price.objects.none()

    def get_queryset(self) -> QuerySet[Price]:
        return self.access.community.prices.prefetch_related("bands")

    def get(self, request: Request, **route: Any) -> Response:
        """Prices per kWh. Each holds until the next of its kind starts."""
        return self.list(request)

    @extend_schema(responses={201: PriceSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Set a price. It replaces one of the same kind and `start`, with its bands."""
        price = finances.set_price(**self.acting, **self.validated(PriceSerializer))
        return Response(PriceSerializer(price).data, status=201)


class PriceDetail(CommunityAPIView):
    roles = {"DELETE": (MANAGER,)}
    serializer_class = PriceSerializer

    def delete(self, request: Request, price_id: int, **route: Any) -> Response:
        """Delete a price. The one before it then holds for longer."""
        price = get_object_or_404(self.access.community.prices.all(), pk=price_id)
        finances.remove_price(**self.acting, price=price)
        return Response(status=204)


class CostList(mixins.ListModelMixin, CommunityAPIView):
    roles = dict.fromkeys(["GET", "POST"], (MANAGER,))
    serializer_class = CostSerializer
    queryset = Cost.objects.none()

    def get_queryset(self) -> QuerySet[Cost]:
        return self.access.community.costs.all()

    def get(self, request: Request, **route: Any) -> Response:
        """All costs, each from `start` up to, not including, `end`."""
        return self.list(request)

    @extend_schema(responses={201: CostSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Add a yearly cost, a one-off cost or an investment."""
        cost = finances.add_cost(**self.acting, **self.validated(CostSerializer))
        return Response(CostSerializer(cost).data, status=201)


class CostDetail(CommunityAPIView):
    roles = dict.fromkeys(["PATCH", "DELETE"], (MANAGER,))
    serializer_class = CostSerializer

    def get_object(self) -> Cost:
        return get_object_or_404(self.access.community.costs.all(), pk=self.kwargs["cost_id"])

    def patch(self, request: Request, **route: Any) -> Response:
        """Correct a cost, also for the past."""
        cost = self.get_object()
        given = self.validated(CostSerializer, partial=True)
        cost = finances.change_cost(**self.acting, cost=cost, **given)
        return Response(CostSerializer(cost).data)

    def delete(self, request: Request, **route: Any) -> Response:
        """Delete a cost, also for the past."""
        finances.remove_cost(**self.acting, cost=self.get_object())
        return Response(status=204)
