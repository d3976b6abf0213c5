from typing import Any

from django.urls import path
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import MANAGER
from allocation.community.api.base import CommunityAPIView, RecordViewSet, every_method
from allocation.community.models import Member
from allocation.metering import assignments, meters, queries
from allocation.metering.intake import api
from allocation.metering.models import LONGEST_CODE, Battery, Meter, MeterAssignment
from allocation.toolkit.api import InstantField
from allocation.toolkit.views import search_text


@extend_schema_field({"type": "integer", "description": "A member's id."})
class _MemberField(serializers.PrimaryKeyRelatedField[Member]):
    def __init__(self, **arguments: Any) -> None:
        super().__init__(pk_field=serializers.IntegerField(), **arguments)

    def get_queryset(self) -> Any:
        return self.context["access"].community.members.all()


class MeterAssignmentSerializer(serializers.Serializer[MeterAssignment]):
    id = serializers.IntegerField(read_only=True)
    member = _MemberField()
    start = serializers.DateField(required=False, allow_null=True)
    end = serializers.DateField(
        required=False, allow_null=True, help_text="The first day on which it is no longer theirs."
    )


class MeterSerializer(serializers.Serializer[Meter]):
    id = serializers.IntegerField(read_only=True)
    code = serializers.CharField(max_length=LONGEST_CODE, help_text="As the files spell it.")
    kind = serializers.ChoiceField(Meter.Kind.choices)
    kwp = serializers.DecimalField(10, 3, required=False, allow_null=True)
    start = serializers.DateField(
        required=False, allow_null=True, help_text="A plant's or battery's first day in service."
    )
    end = serializers.DateField(
        required=False, allow_null=True, help_text="Its first day out of service."
    )
    feed_in_end = serializers.DateField(
        required=False, allow_null=True, help_text="A home's first day without feed-in."
    )
    assignments = MeterAssignmentSerializer(many=True, read_only=True)
    readings_start = InstantField(source="start_s")
    readings_end = InstantField(source="end_s")


class NewMeterSerializer(MeterSerializer):
    member = _MemberField(required=False, allow_null=True, write_only=True)


class MeterRemovalSerializer(serializers.Serializer[Any]):
    with_readings = serializers.BooleanField(
        default=False, help_text="Delete its readings too. Without this, they stop the removal."
    )


class _MeterView(CommunityAPIView):
    roles = every_method(MANAGER)
    serializer_class: type[serializers.Serializer[Any]] = MeterSerializer

    def meter(self, meter_id: int) -> Meter:
        return get_object_or_404(queries.listed_meters(self.access.community), pk=meter_id)


class MeterList(_MeterView):
    @extend_schema(
        parameters=[OpenApiParameter("q", description="Part of a code or of a member's name.")],
        responses=MeterSerializer(many=True),
    )
    def get(self, request: Request, **route: Any) -> Response:
        """The community's meters, plants first."""
        return self.paged(queries.listed_meters(self.access.community, search_text(request)))

    @extend_schema(request=NewMeterSerializer, responses={201: MeterSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Add a meter. With `member`, it is theirs for all time."""
        meter = assignments.add_assigned_meter(**self.acting, **self.validated(NewMeterSerializer))
        return Response(MeterSerializer(self.meter(meter.pk)).data, 201)


class MeterDetail(_MeterView):
    def get(self, request: Request, meter_id: int, **route: Any) -> Response:
        """One meter, with its members and the span of its readings."""
        return Response(MeterSerializer(self.meter(meter_id)).data)

    def put(self, request: Request, meter_id: int, **route: Any) -> Response:
        """Change a meter. A new kind turns round readings that came in the wide layout."""
        meter = self.meter(meter_id)
        meters.change_meter(**self.acting, meter=meter, **self.validated(MeterSerializer))
        return self.get(request, meter_id)

    @extend_schema(parameters=[MeterRemovalSerializer])
    def delete(self, request: Request, meter_id: int, **route: Any) -> Response:
        """Remove a meter that was entered by mistake. Refused if issued invoices rest on it."""
        meter = self.meter(meter_id)
        meters.remove_meter(**self.acting, meter=meter, **self.queried(MeterRemovalSerializer))
        return Response(status=204)


class Assignments(_MeterView):
    serializer_class = MeterAssignmentSerializer

    @extend_schema(responses={201: MeterAssignmentSerializer})
    def post(self, request: Request, meter_id: int, **route: Any) -> Response:
        """Give the meter to a member. A start without an end also ends the previous assignment."""
        assignment = assignments.assign_meter(
            **self.acting, meter=self.meter(meter_id), **self.validated(MeterAssignmentSerializer)
        )
        return Response(MeterAssignmentSerializer(assignment).data, 201)


class AssignmentDetail(_MeterView):
    serializer_class = MeterAssignmentSerializer

    def put(self, request: Request, meter_id: int, assignment_id: int, **route: Any) -> Response:
        """Change an assignment. The end of one that leads up to it follows its start."""
        held = get_object_or_404(self.meter(meter_id).assignments.all(), pk=assignment_id)
        changed = assignments.change_assignment(
            **self.acting, assignment=held, **self.validated(MeterAssignmentSerializer)
        )
        return Response(MeterAssignmentSerializer(changed).data)

    def delete(self, request: Request, meter_id: int, assignment_id: int, **route: Any) -> Response:
        """Remove an assignment. Its days return to one that leads up to it."""
        held = get_object_or_404(self.meter(meter_id).assignments.all(), pk=assignment_id)
        assignments.remove_assignment(**self.acting, assignment=held)
        return Response(status=204)


class BatterySerializer(serializers.ModelSerializer[Battery]):
    class Meta:
        model = Battery
        fields = ["id", *meters.BATTERY_DETAILS]


class Batteries(RecordViewSet):
    roles = every_method(MANAGER)
    queryset = Battery.objects.all()
    serializer_class = BatterySerializer
    lookup_url_kwarg = "battery_id"
    descriptions = {
        "list": "The simulated batteries. A metered one is a meter of the kind `battery`.",
        "create": (
            "Add a simulated battery. It counts in comparisons; its months cannot be invoiced."
        ),
        "update": "Replace a simulated battery's details.",
        "destroy": "Delete a simulated battery.",
    }

    def perform_create(self, serializer: Any) -> None:
        given = serializer.validated_data
        serializer.instance = meters.save_battery(
            **self.acting, battery=serializer.instance, **given
        )

    perform_update = perform_create

    def perform_destroy(self, battery: Battery) -> None:
        meters.remove_battery(**self.acting, battery=battery)


app_name = "metering-api"
urlpatterns = [
    path("meters/", MeterList.as_view(), name="meters"),
    path("meters/<int:meter_id>/", MeterDetail.as_view(), name="meter"),
    path("meters/<int:meter_id>/assignments/", Assignments.as_view(), name="assignments"),
    path(
        "meters/<int:meter_id>/assignments/<int:assignment_id>/",
        AssignmentDetail.as_view(),
        name="assignment",
    ),
    path("batteries/", Batteries.collection(), name="batteries"),
    path("batteries/<int:battery_id>/", Batteries.item(), name="battery"),
    path("uploads/", api.UploadList.as_view(), name="uploads"),
    path("uploads/<int:upload_id>/", api.UploadDetail.as_view(), name="upload"),
    path("uploads/<int:upload_id>/answers/", api.Answers.as_view(), name="revise-upload"),
    path("uploads/<int:upload_id>/confirm/", api.Confirm.as_view(), name="confirm-upload"),
    path("uploads/<int:upload_id>/undo/", api.Undo.as_view(), name="undo-upload"),
]
