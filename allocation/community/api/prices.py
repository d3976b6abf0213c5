from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import MANAGER
from allocation.community.api.base import CommunityAPIView
from allocation.community.costs import DETAILS, add_cost, change_cost, remove_cost
from allocation.community.models import Cost, Price, PriceBand
from allocation.community.prices import price_warnings, remove_price, set_price
from allocation.toolkit.api import LocalTimeField, exact_field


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
    warnings = serializers.SerializerMethodField(help_text="About prices that look like cents.")

    class Meta:
        model = Price
        fields = ["id", "kind", "per_kwh", "start", "follows_market", "bands", "warnings"]

    def get_warnings(self, price: Price) -> list[str]:
        return [sentence for _price, sentence in price_warnings([price], price.community.currency)]


class PriceList(CommunityAPIView):
    roles = dict.fromkeys(["GET", "POST"], (MANAGER,))
    serializer_class = PriceSerializer

    @extend_schema(responses=PriceSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """Prices per kWh. Each holds until the next of its kind starts."""
        return self.paged(self.access.community.prices.prefetch_related("bands"))

    @extend_schema(responses={201: PriceSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Set a price. It replaces one of the same kind and `start`, with its bands."""
        price = set_price(**self.acting, **self.validated(PriceSerializer))
        return Response(PriceSerializer(price).data, status=201)


class PriceDetail(CommunityAPIView):
    roles = {"DELETE": (MANAGER,)}
    serializer_class = PriceSerializer

    def delete(self, request: Request, price_id: int, **route: Any) -> Response:
        """Delete a price. The one before it then holds for longer."""
        price = get_object_or_404(self.access.community.prices.all(), pk=price_id)
        remove_price(**self.acting, price=price)
        return Response(status=204)


class CostSerializer(serializers.ModelSerializer[Cost]):
    yearly_amount = exact_field(read_only=True, allow_null=True)

    class Meta:
        model = Cost
        fields = ["id", *DETAILS, "yearly_amount"]

    def to_representation(self, cost: Cost) -> dict[str, Any]:
        amount = f"{cost.amount:.{cost.community.minor_digits}f}"
        return super().to_representation(cost) | {"amount": amount}


class CostList(CommunityAPIView):
    roles = dict.fromkeys(["GET", "POST"], (MANAGER,))
    serializer_class = CostSerializer

    @extend_schema(responses=CostSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """All costs, each from `start` up to, not including, `end`."""
        return self.paged(self.access.community.costs.all())

    @extend_schema(responses={201: CostSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Add a yearly cost, a one-off cost or an investment."""
        cost = add_cost(**self.acting, **self.validated(CostSerializer))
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
        cost = change_cost(**self.acting, cost=cost, **given)
        return Response(CostSerializer(cost).data)

    def delete(self, request: Request, **route: Any) -> Response:
        """Delete a cost, also for the past."""
        remove_cost(**self.acting, cost=self.get_object())
        return Response(status=204)
