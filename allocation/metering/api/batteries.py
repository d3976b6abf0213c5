from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import MANAGER
from allocation.community.api.base import CommunityAPIView
from allocation.metering import batteries
from allocation.metering.models import Battery


class BatterySerializer(serializers.ModelSerializer[Battery]):
    class Meta:
        model = Battery
        fields = ["id", *batteries.DETAILS]


class _BatteryView(CommunityAPIView):
    serializer_class = BatterySerializer
    queryset = Battery.objects.none()
    lookup_url_kwarg = "battery_id"

    def get_queryset(self) -> QuerySet[Battery]:
        return self.access.community.batteries.all()

    def saved(self, battery: Battery | None = None) -> dict[str, Any]:
        battery = batteries.save_battery(
            **self.acting, battery=battery, **self.validated(BatterySerializer)
        )
        return BatterySerializer(battery).data


class BatteryList(mixins.ListModelMixin, _BatteryView):
    roles = dict.fromkeys(["GET", "POST"], (MANAGER,))

    def get(self, request: Request, **route: Any) -> Response:
        """The simulated batteries. A metered one is a meter of the kind `battery`."""
        return self.list(request)

    @extend_schema(responses={201: BatterySerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Add a simulated battery. It counts in comparisons; its months cannot be invoiced."""
        return Response(self.saved(), status=201)


class BatteryDetail(_BatteryView):
    roles = dict.fromkeys(["PUT", "DELETE"], (MANAGER,))

    def put(self, request: Request, **route: Any) -> Response:
        """Replace a simulated battery's details."""
        return Response(self.saved(self.get_object()))

    def delete(self, request: Request, **route: Any) -> Response:
        """Delete a simulated battery."""
        batteries.remove_battery(**self.acting, battery=self.get_object())
        return Response(status=204)
