from typing import Any

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import MANAGER
from allocation.community.api.base import CommunityAPIView
from allocation.comparison.energy.sharing import (
    coefficients_on,
    file_text,
    kwh_by_key,
    month_grid_cost,
)
from allocation.periods import Month
from allocation.toolkit.api import exact_field


class SharedEnergySerializer(serializers.Serializer[Any]):
    total_kwh = serializers.FloatField()
    member_kwh = serializers.DictField(child=serializers.FloatField(), help_text="By member id.")
    offered_kwh = serializers.FloatField()
    used_kwh = serializers.FloatField()
    coverage = serializers.FloatField(help_text="Under 1 if some readings are estimated.")


class SharingKeysSerializer(serializers.Serializer[Any]):
    pro_rata = SharedEnergySerializer()
    static = SharedEnergySerializer()
    operator = SharedEnergySerializer(required=False, help_text="If the files have its figures.")


class DaySerializer(serializers.Serializer[Any]):
    day = serializers.DateField(required=False, help_text="Default: today.")


class CoefficientSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    member = serializers.IntegerField(source="member.pk")
    value = serializers.DecimalField(7, 6)
    is_cups = serializers.BooleanField()


class CoefficientFileSerializer(serializers.Serializer[Any]):
    coefficients = CoefficientSerializer(many=True)
    file = serializers.CharField(help_text="The text for the grid operator.")


class MonthGridCostSerializer(serializers.Serializer[Any]):
    computed = exact_field()
    invoiced = exact_field(allow_null=True)
    difference = exact_field(allow_null=True)
    is_estimate = serializers.BooleanField()
    is_part_month = serializers.BooleanField()


class SharingKeys(CommunityAPIView):
    roles = {"GET": (MANAGER,)}
    serializer_class = SharingKeysSerializer

    def get(self, request: Request, month: Month, **route: Any) -> Response:
        """How many kWh each key would share in the month."""
        return Response(SharingKeysSerializer(kwh_by_key(self.access.community, month)).data)


class Coefficients(CommunityAPIView):
    roles = {"GET": (MANAGER,)}
    serializer_class = CoefficientFileSerializer

    @extend_schema(parameters=[DaySerializer])
    def get(self, request: Request, **route: Any) -> Response:
        """Spain's fixed coefficients, from a day's shares and meters."""
        asked, community = self.queried(DaySerializer), self.access.community
        found = coefficients_on(community, asked.get("day", community.today()))
        answer = {"coefficients": found, "file": file_text(found)}
        return Response(CoefficientFileSerializer(answer).data)


class GridCost(CommunityAPIView):
    roles = {"GET": (MANAGER,)}
    serializer_class = MonthGridCostSerializer

    def get(self, request: Request, month: Month, **route: Any) -> Response:
        """The month's computed grid cost, beside the supplier's invoice."""
        return Response(MonthGridCostSerializer(month_grid_cost(self.access.community, month)).data)


urlpatterns = [
    path("sharing-keys/<month:month>/", SharingKeys.as_view(), name="sharing"),
    path("coefficients/", Coefficients.as_view(), name="coefficients"),
    path("grid-costs/<month:month>/", GridCost.as_view(), name="grid-cost"),
]
