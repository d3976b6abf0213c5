"""The API for prices and costs."""

from typing import Any

from rest_framework import serializers

from allocation.community.access import MANAGER
from allocation.community.api.base import AssetField, RecordViewSet, every_method
from allocation.community.costs import add_cost, change_cost, remove_cost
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
        fields = PriceBand.DETAILS


class PriceSerializer(serializers.ModelSerializer[Price]):
    bands = BandSerializer(many=True, required=False, help_text="The last that applies holds.")
    warnings = serializers.SerializerMethodField(help_text="About prices that look like cents.")

    class Meta:
        model = Price
        fields = ["id", *Price.DETAILS, "bands", "warnings"]

    def get_warnings(self, price: Price) -> list[str]:
        return [sentence for _price, sentence in price_warnings([price], price.community.currency)]


class Prices(RecordViewSet):
    roles = every_method(MANAGER)
    queryset = Price.objects.select_related("community").prefetch_related("bands")
    serializer_class = PriceSerializer
    lookup_url_kwarg = "price_id"
    descriptions = {
        "list": "Prices per kWh. Each holds until the next of its kind starts.",
        "create": "Set a price. It replaces one of the same kind and `start`, with its bands.",
        "destroy": "Delete a price. The one before it then holds for longer.",
    }

    def perform_create(self, serializer: Any) -> None:
        serializer.instance = set_price(**self.acting, **serializer.validated_data)

    def perform_destroy(self, price: Price) -> None:
        remove_price(**self.acting, price=price)


class CostSerializer(serializers.ModelSerializer[Cost]):
    asset = AssetField()
    yearly_amount = exact_field(read_only=True, allow_null=True)

    class Meta:
        model = Cost
        fields = ["id", *Cost.DETAILS, "yearly_amount"]

    def to_representation(self, cost: Cost) -> dict[str, Any]:
        amount = f"{cost.amount:.{cost.community.minor_digits}f}"
        return super().to_representation(cost) | {"amount": amount}


class Costs(RecordViewSet):
    roles = every_method(MANAGER)
    queryset = Cost.objects.select_related("community", "asset")
    serializer_class = CostSerializer
    lookup_url_kwarg = "cost_id"
    descriptions = {
        "list": "All costs, each from `start` up to, not including, `end`.",
        "create": "Add a yearly cost, a one-off cost or an investment.",
        "partial_update": "Correct a cost, also for the past.",
        "destroy": "Delete a cost, also for the past.",
    }

    def perform_create(self, serializer: Any) -> None:
        serializer.instance = add_cost(**self.acting, **serializer.validated_data)

    def perform_update(self, serializer: Any) -> None:
        given = serializer.validated_data
        serializer.instance = change_cost(**self.acting, cost=serializer.instance, **given)

    def perform_destroy(self, cost: Cost) -> None:
        remove_cost(**self.acting, cost=cost)
