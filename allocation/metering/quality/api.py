from typing import Any

from django.urls import path
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import MANAGER
from allocation.community.api.base import CommunityAPIView, every_method
from allocation.community.api.communities import JobSerializer
from allocation.metering import unassigned
from allocation.metering.quality import filling
from allocation.metering.quality.coverage import DayState, MonthOrYear, Survey
from allocation.toolkit.api import InstantField, exact_field
from allocation.toolkit.views import search_text

_PERIOD = OpenApiParameter("period", description="2026 or 2026-03. Default: the latest month.")
_SEARCH = OpenApiParameter("q", description="Part of a meter's code.")


class CoverageDaySerializer(serializers.Serializer[Any]):
    day = serializers.DateField(source="date")
    state = serializers.ChoiceField(DayState.values)
    measured_hours = serializers.FloatField()
    estimated_hours = serializers.FloatField()
    missing_hours = serializers.FloatField()
    is_flagged = serializers.BooleanField()


class GapSerializer(serializers.Serializer[Any]):
    direction = serializers.CharField()
    start = InstantField(source="start_s")
    end = InstantField(source="end_s", help_text="Not included.")


class FlagSerializer(GapSerializer):
    kind = serializers.CharField()
    peak_kw = serializers.FloatField()


class CoverageSerializer(serializers.Serializer[Any]):
    meter = serializers.IntegerField(source="meter.pk")
    code = serializers.CharField(source="meter.code")
    export_only = serializers.BooleanField()
    day_counts = serializers.DictField(child=serializers.IntegerField())
    gaps = GapSerializer(many=True)
    flags = FlagSerializer(many=True)


class DailyCoverageSerializer(CoverageSerializer):
    days = CoverageDaySerializer(many=True)


class UnassignedEnergySerializer(serializers.Serializer[Any]):
    key = serializers.CharField(help_text="Names these days with this energy, for accepting them.")
    meter = serializers.IntegerField(source="meter.pk")
    code = serializers.CharField(source="meter.code")
    start = serializers.DateField()
    end = serializers.DateField(help_text="Not included.")
    cause = serializers.ChoiceField(unassigned.Cause.choices)
    import_kwh = exact_field()
    export_kwh = exact_field()
    is_accepted = serializers.BooleanField()


class AcceptanceSerializer(serializers.Serializer[Any]):
    keys = serializers.ListField(child=serializers.CharField(), allow_empty=False)
    is_accepted = serializers.BooleanField(default=True, help_text="False takes it back.")


class NewFillingSerializer(serializers.Serializer[Any]):
    meter = serializers.IntegerField(default=None, allow_null=True, help_text="Default: all.")
    period = serializers.CharField(default="", help_text="2026 or 2026-03. Default: everything.")
    as_zero = serializers.BooleanField(default=False, help_text="The meter fed nothing in.")


class FillingSerializer(serializers.Serializer[Any]):
    job = JobSerializer()
    upload = serializers.IntegerField(
        source="upload.pk", allow_null=True, help_text="Undo this upload to remove the estimates."
    )
    hours = serializers.FloatField(help_text="By the clock, in any meter and direction.")
    kwh = serializers.FloatField()
    left_count = serializers.IntegerField()
    left = serializers.ListField(
        child=serializers.CharField(), help_text="The first gaps that stay, with the reasons."
    )


class CoverageList(CommunityAPIView):
    roles = every_method(MANAGER)
    serializer_class = CoverageSerializer

    @extend_schema(parameters=[_PERIOD, _SEARCH], responses=CoverageSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """Each meter's gaps and implausible values, those with most missing first."""
        survey = Survey(self.access.community)
        period = survey.period(request.query_params.get("period", ""))
        meters = survey.worst_first(period, search_text(request))
        rows = survey.coverage(period, self.paginate_queryset(meters) or [])
        return self.get_paginated_response(CoverageSerializer(rows, many=True).data)


class CoverageDetail(CommunityAPIView):
    roles = every_method(MANAGER)
    serializer_class = DailyCoverageSerializer

    @extend_schema(parameters=[_PERIOD])
    def get(self, request: Request, meter_id: int, **route: Any) -> Response:
        """One meter, day by day."""
        meter = get_object_or_404(self.access.community.meters.all(), pk=meter_id)
        survey = Survey(self.access.community)
        (row,) = survey.coverage(survey.period(request.query_params.get("period", "")), [meter])
        return Response(DailyCoverageSerializer(row).data)


class UnassignedEnergyList(CommunityAPIView):
    roles = every_method(MANAGER)
    serializer_class = UnassignedEnergySerializer

    @extend_schema(
        parameters=[OpenApiParameter("period", description="2026 or 2026-03. Default: all.")],
        responses=UnassignedEnergySerializer(many=True),
    )
    def get(self, request: Request, **route: Any) -> Response:
        """Measured energy that reaches no member. Unless accepted, it stops its month's issue."""
        text = request.query_params.get("period")
        months = MonthOrYear.parse(text).months if text else None
        return self.paged(unassigned.unassigned_energy(self.access.community, months))

    @extend_schema(request=AcceptanceSerializer, responses={204: None})
    def post(self, request: Request, **route: Any) -> Response:
        """Accept that it stays off the bills. Refused if the days or the energy have changed."""
        unassigned.set_accepted(**self.acting, **self.validated(AcceptanceSerializer))
        return Response(status=204)


class Fillings(CommunityAPIView):
    roles = every_method(MANAGER)
    serializer_class = FillingSerializer

    @extend_schema(responses=FillingSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """What each filling estimated and what it could not, newest first."""
        community = self.access.community
        jobs = self.paginate_queryset(filling.fill_jobs(community)) or []
        rows = filling.fillings(community, jobs)
        return self.get_paginated_response(FillingSerializer(rows, many=True).data)

    @extend_schema(request=NewFillingSerializer, responses={202: JobSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Fill gaps with estimates, in the background."""
        meters, given = self.access.community.meters.all(), self.validated(NewFillingSerializer)
        job = filling.start_filling(
            **self.acting,
            meter=None if given["meter"] is None else get_object_or_404(meters, pk=given["meter"]),
            period=MonthOrYear.parse(given["period"]) if given["period"] else None,
            as_zero=given["as_zero"],
        )
        return Response(JobSerializer(job).data, status=202)


app_name = "quality-api"
urlpatterns = [
    path("coverage/", CoverageList.as_view(), name="coverage"),
    path("coverage/<int:meter_id>/", CoverageDetail.as_view(), name="meter"),
    path("unassigned-energy/", UnassignedEnergyList.as_view(), name="unassigned"),
    path("fillings/", Fillings.as_view(), name="fillings"),
]
