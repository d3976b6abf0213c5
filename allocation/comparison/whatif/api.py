from typing import Any

from django.urls import path
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.codec import to_json
from allocation.community.access import MANAGER, MEMBER
from allocation.community.api.base import CommunityAPIView
from allocation.community.api.communities import JobSerializer
from allocation.comparison.whatif import queries, runs
from allocation.comparison.whatif.first_year import (
    YearlyUse,
    estimate_first_year,
    suggested_first_month,
)
from allocation.comparison.whatif.later_starts import year_warning
from allocation.comparison.whatif.models import WhatIf
from allocation.comparison.whatif.queries import offered_kinds, title_of, warnings_of
from allocation.engine.readings.profiles import HABITS
from allocation.errors import InputError
from allocation.toolkit.api import MonthField


class _ResultField(serializers.DictField):
    """In the shape of the what-if's kind, with money as decimal strings."""

    def to_representation(self, value: Any) -> Any:
        return to_json(value)


class WhatIfFigureSerializer(serializers.Serializer[Any]):
    id = serializers.CharField()
    default = serializers.FloatField(allow_null=True, help_text="Null if it must be given.")
    least = serializers.FloatField(source="minimum")
    most = serializers.FloatField(source="maximum")
    is_whole = serializers.BooleanField()


class WhatIfKindSerializer(serializers.Serializer[Any]):
    id = serializers.CharField()
    name = serializers.CharField()
    explanation = serializers.CharField()
    figures = WhatIfFigureSerializer(many=True)


class NewWhatIfSerializer(serializers.Serializer[Any]):
    kind = serializers.CharField()
    figures = serializers.DictField(child=serializers.FloatField(), default=dict)


class WhatIfSerializer(serializers.ModelSerializer[WhatIf]):
    job = JobSerializer(allow_null=True)
    title = serializers.SerializerMethodField()
    is_out_of_date = serializers.SerializerMethodField()
    estimated_share = serializers.FloatField(
        help_text="Of the readings. Above 0, the figures are an estimate."
    )
    warnings = serializers.SerializerMethodField(help_text="About prices that look like cents.")

    class Meta:
        model = WhatIf
        fields = ["id", "kind", "title", "job", "created_at", "finished_at", "is_out_of_date"]
        fields += ["estimated_share", "warnings"]

    def get_title(self, what_if: WhatIf) -> str:
        return title_of(what_if)

    def get_warnings(self, what_if: WhatIf) -> list[str]:
        return warnings_of(what_if)

    def get_is_out_of_date(self, what_if: WhatIf) -> bool:
        return what_if.pk in self.context.get("stale", ())


class WhatIfResultSerializer(WhatIfSerializer):
    summary = _ResultField(
        source="shown.summary", allow_null=True, help_text="By kind. Null until it is worked out."
    )
    details = _ResultField(source="shown.details", allow_null=True, help_text="For managers only.")
    own = _ResultField(source="shown.own", allow_null=True, help_text="Your own figures, if any.")

    class Meta(WhatIfSerializer.Meta):
        fields = [*WhatIfSerializer.Meta.fields, "summary", "details", "own"]


class WhatIfMemberSerializer(serializers.Serializer[Any]):
    member = serializers.IntegerField()
    result = _ResultField()


class YearlyUseSerializer(serializers.Serializer[Any]):
    member = serializers.IntegerField()
    kwh = serializers.DecimalField(max_digits=12, decimal_places=3)
    household_type = serializers.ChoiceField(list(HABITS))


class FirstYearSerializer(serializers.Serializer[Any]):
    uses = YearlyUseSerializer(many=True)
    yield_kwh_per_kwp = serializers.DecimalField(max_digits=7, decimal_places=3)
    first_month = MonthField(required=False)
    latitude_deg = serializers.FloatField(required=False)


class FirstYearStoredSerializer(serializers.Serializer[Any]):
    upload = serializers.IntegerField(help_text="Undo this upload to take the estimates back.")
    warnings = serializers.ListField(
        child=serializers.CharField(), help_text="About what begins only after the year does."
    )


class Kinds(CommunityAPIView):
    roles = {"GET": (MANAGER,)}
    serializer_class = WhatIfKindSerializer

    @extend_schema(responses=WhatIfKindSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """The what-ifs that can be started, with the figures that each takes."""
        kinds = [
            vars(kind) | {"name": _(kind.name), "explanation": _(kind.explanation)}
            for kind in offered_kinds(self.access.community).values()
        ]
        return self.paged(kinds)


class WhatIfs(CommunityAPIView):
    roles = {"GET": (MANAGER, MEMBER), "POST": (MANAGER,)}
    serializer_class = WhatIfSerializer

    @extend_schema(responses=WhatIfSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """The what-ifs, newest first. Members get the finished ones."""
        page = self.paginate_queryset(queries.visible_what_ifs(self.access)) or []
        context = {"stale": runs.out_of_date(self.access.community, page)}
        return self.get_paginated_response(WhatIfSerializer(page, many=True, context=context).data)

    @extend_schema(request=NewWhatIfSerializer, responses={202: WhatIfSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Start a what-if. Figures that are not given take their defaults.

        If the same one is under way or up to date, that is the answer.
        """
        data = self.validated(NewWhatIfSerializer)
        what_if = runs.start_what_if(**self.acting, **data)
        return Response(WhatIfSerializer(what_if).data, status.HTTP_202_ACCEPTED)


class WhatIfDetail(CommunityAPIView):
    roles = {"GET": (MANAGER, MEMBER), "DELETE": (MANAGER,)}
    serializer_class = WhatIfResultSerializer

    def get(self, request: Request, what_if_id: int, **route: Any) -> Response:
        """The result beside the base case, as far as the caller may see it."""
        what_if = get_object_or_404(queries.visible_what_ifs(self.access), pk=what_if_id)
        what_if.shown = queries.shown_result(self.access, what_if)  # type: ignore[attr-defined]
        context = {"stale": runs.out_of_date(self.access.community, [what_if])}
        return Response(WhatIfResultSerializer(what_if, context=context).data)

    def delete(self, request: Request, what_if_id: int, **route: Any) -> Response:
        """Remove a what-if, also while it is being worked out."""
        what_if = get_object_or_404(self.access.community.what_ifs.all(), pk=what_if_id)
        runs.remove_what_if(community=self.access.community, what_if=what_if)
        return Response(status=status.HTTP_204_NO_CONTENT)


class WhatIfMembers(CommunityAPIView):
    roles = {"GET": (MANAGER,)}
    serializer_class = WhatIfMemberSerializer

    @extend_schema(responses=WhatIfMemberSerializer(many=True))
    def get(self, request: Request, what_if_id: int, **route: Any) -> Response:
        """Each member's own figures."""
        what_if = get_object_or_404(self.access.community.what_ifs.all(), pk=what_if_id)
        page = self.paginate_queryset(queries.member_outcomes(what_if)) or []
        rows = [{"member": x.member_id, "result": queries.report_of(what_if).own(x)} for x in page]
        return self.get_paginated_response(WhatIfMemberSerializer(rows, many=True).data)


class FirstYear(CommunityAPIView):
    roles = {"POST": (MANAGER,)}

    @extend_schema(request=FirstYearSerializer, responses={201: FirstYearStoredSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Model a year of readings from each member's yearly use, where there are none yet."""
        data, community = self.validated(FirstYearSerializer), self.access.community
        rows = data.pop("uses")
        uses = {row["member"]: YearlyUse(row["kwh"], row["household_type"]) for row in rows}
        if len(uses.keys() & set(community.members.values_list("pk", flat=True))) != len(rows):
            raise InputError(
                _("List only this community's members, and each of them once."),
                code="unknown_member",
                field="uses",
            )
        first = data.pop("first_month", None) or suggested_first_month(community)
        upload = estimate_first_year(**self.acting, uses=uses, first_month=first, **data)
        warnings = [*filter(None, [year_warning(community, first)])]
        return Response({"upload": upload.pk, "warnings": warnings}, status.HTTP_201_CREATED)


app_name = "whatif-api"
urlpatterns = [
    path("what-ifs/", WhatIfs.as_view(), name="list"),
    path("what-ifs/kinds/", Kinds.as_view(), name="kinds"),
    path("what-ifs/<int:what_if_id>/", WhatIfDetail.as_view(), name="result"),
    path("what-ifs/<int:what_if_id>/members/", WhatIfMembers.as_view(), name="members"),
    path("first-year/", FirstYear.as_view(), name="first-year"),
]
