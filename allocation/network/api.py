from collections.abc import Callable
from typing import Any

from django.http import Http404
from django.urls import path
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import MANAGER
from allocation.community.api.base import CommunityAPIView, every_method
from allocation.community.questions import has_network_cost
from allocation.network import feeders
from allocation.network.models import Feeder, FeederBranch, NetworkSettings
from allocation.network.settings import FIGURES, network_settings, set_network
from allocation.readers import ReadOptions
from allocation.readers.feeder import BRANCH_COLUMNS
from allocation.readers.model import DECIMAL_MARKS
from allocation.toolkit.list_form import LARGEST_LIST_BYTES


class NetworkSerializer(serializers.ModelSerializer[NetworkSettings]):
    class Meta:
        model = NetworkSettings
        fields = FIGURES


@extend_schema(tags=["set-up"])
class NetworkFigures(CommunityAPIView):
    roles = every_method(MANAGER)
    serializer_class = NetworkSerializer

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if not has_network_cost(self.access.community):
            raise Http404

    def get(self, request: Request, **route: Any) -> Response:
        """The network's capacity and the cost model's figures. Needs a network cost."""
        return Response(NetworkSerializer(network_settings(self.access.community)).data)

    def patch(self, request: Request, **route: Any) -> Response:
        """Change the figures, for the next comparison. Adopted methods keep theirs."""
        settings = set_network(**self.acting, **self.validated(NetworkSerializer))
        return Response(NetworkSerializer(settings).data)


class FeederBranchSerializer(serializers.ModelSerializer[FeederBranch]):
    class Meta:
        model = FeederBranch
        fields = BRANCH_COLUMNS


class FeederSerializer(serializers.ModelSerializer[Feeder]):
    branches = FeederBranchSerializer(many=True, read_only=True)

    class Meta:
        model = Feeder
        fields = [*feeders.SETTINGS, "branches"]


class FeederTableSerializer(serializers.Serializer[Any]):
    file = serializers.FileField()
    decimal_mark = serializers.ChoiceField(DECIMAL_MARKS, required=False)
    encoding = serializers.CharField(required=False, max_length=40)

    def validate_file(self, file: Any) -> Any:
        if file.size > LARGEST_LIST_BYTES:
            raise serializers.ValidationError(_("This file is too large for such a list."))
        return file


class FeederImportSerializer(serializers.Serializer[Any]):
    count = serializers.IntegerField(help_text="Branches stored, or meters whose bus changed.")
    lost_bus = serializers.ListField(child=serializers.CharField(), help_text="Meters' codes.")
    warnings = serializers.ListField(child=serializers.CharField())


class MeterBusesSerializer(serializers.Serializer[Any]):
    buses = serializers.DictField(
        child=serializers.CharField(allow_null=True), help_text="By meter code; null is no bus."
    )


class _FeederView(CommunityAPIView):
    roles = every_method(MANAGER)

    def feeder(self) -> Feeder:
        if (feeder := feeders.stored_feeder(self.access.community)) is None:
            raise Http404
        return feeder


class FeederDetail(_FeederView):
    serializer_class = FeederSerializer

    def get(self, request: Request, **route: Any) -> Response:
        """The feeder's voltage, whether its losses are billed, and its branches."""
        return Response(FeederSerializer(self.feeder()).data)

    def patch(self, request: Request, **route: Any) -> Response:
        """Change the voltage, or whether the losses are billed."""
        feeders.change_feeder(**self.acting, **self.validated(FeederSerializer))
        return self.get(request)

    def delete(self, request: Request, **route: Any) -> Response:
        """Remove the feeder, with the meters' places on it."""
        feeders.remove_feeder(**self.acting)
        return Response(status=204)


class MeterBuses(_FeederView):
    serializer_class = MeterBusesSerializer

    def get(self, request: Request, **route: Any) -> Response:
        """Every meter's bus."""
        self.feeder()
        meters = self.access.community.meters
        return Response({"buses": dict(meters.values_list("code", "placement__bus"))})

    def patch(self, request: Request, **route: Any) -> Response:
        """Place these meters. The others stay where they are."""
        feeders.place_meters(**self.acting, **self.validated(MeterBusesSerializer))
        return self.get(request)


class _TableView(_FeederView):
    serializer_class = FeederTableSerializer
    parser_classes = [MultiPartParser]

    def imported(self, use_case: Callable[..., feeders.TableImport]) -> Response:
        given = self.validated(FeederTableSerializer)
        file = given.pop("file")
        done = use_case(
            **self.acting, file_name=file.name, content=file.read(), options=ReadOptions(**given)
        )
        return Response(FeederImportSerializer(done).data)


class FeederImport(_TableView):
    @extend_schema(responses=FeederImportSerializer)
    def post(self, request: Request, **route: Any) -> Response:
        """Store or replace the feeder from a table. Needs a network cost."""
        return self.imported(feeders.import_feeder)


class BusListImport(_TableView):
    @extend_schema(responses=FeederImportSerializer)
    def post(self, request: Request, **route: Any) -> Response:
        """Place meters from a table with the columns `meter` and `bus`."""
        return self.imported(feeders.import_bus_list)


app_name = "feeder-api"
urlpatterns = [
    path("network/feeder/", FeederDetail.as_view(), name="feeder"),
    path("network/feeder/import/", FeederImport.as_view(), name="import"),
    path("network/feeder/buses/", MeterBuses.as_view(), name="buses"),
    path("network/feeder/buses/import/", BusListImport.as_view(), name="import-buses"),
]
