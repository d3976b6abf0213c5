from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import MANAGER
from allocation.community.api.base import CommunityAPIView
from allocation.community.api.fields import exact_field
from allocation.community.costs import DETAILS, add_cost, change_cost, remove_cost
from allocation.community.models import Cost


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
