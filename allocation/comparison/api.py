from typing import Any

from django.http import Http404
from django.urls import path
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, serializers, status
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import MANAGER, MEMBER
from allocation.community.api.base import CommunityAPIView
from allocation.community.api.jobs import JobSerializer
from allocation.comparison import describe, sharing_api
from allocation.comparison.methods import find_question, method_choices, set_method_parameters
from allocation.comparison.models import Comparison
from allocation.comparison.periods import WHOLE_SPAN, periods_of
from allocation.comparison.queries import MemberCosts, costs_in, latest_comparison, member_costs
from allocation.comparison.runs import changes_since, start_comparison
from allocation.engine.questions import ENERGY, QUESTIONS
from allocation.engine.reasons import Reason, explain


def _amount(**options: Any) -> serializers.DecimalField:
    return serializers.DecimalField(max_digits=None, decimal_places=None, **options)


def _reasons(**options: Any) -> serializers.DictField:
    return serializers.DictField(child=serializers.CharField(), **options)


class QuestionSerializer(serializers.Serializer[Any]):
    question = serializers.ChoiceField(list(QUESTIONS), default=ENERGY.id)


class PeriodSerializer(QuestionSerializer):
    period = serializers.CharField(default=WHOLE_SPAN, help_text="`all`, `last-12` or a year.")


class MethodChoiceSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    method_id = serializers.CharField()
    parameters = serializers.DictField()


class MethodParametersSerializer(QuestionSerializer):
    parameters = serializers.DictField(help_text="Those not given return to their defaults.")


class ComparedMethodSerializer(MethodChoiceSerializer):
    name = serializers.CharField()
    indicators = serializers.DictField(child=serializers.FloatField())
    estimated_indicators = serializers.ListField(child=serializers.CharField())
    indicators_left_out = _reasons()


class ComparisonResultSerializer(serializers.Serializer[Any]):
    months = serializers.ListField(child=serializers.CharField())
    months_left_out = _reasons()
    coverage = serializers.FloatField(help_text="The share of readings that was not estimated.")
    currency = serializers.CharField()
    total = _amount()
    methods = ComparedMethodSerializer(many=True)
    methods_left_out = _reasons()
    benchmarks_left_out = _reasons()
    out_of_date = serializers.ListField(
        child=serializers.CharField(), help_text="What has changed since; empty if nothing."
    )


class ComparisonSerializer(serializers.ModelSerializer[Comparison]):
    job = JobSerializer()

    class Meta:
        model = Comparison
        fields = ["id", "question", "job", "created_at", "finished_at"]


class ComparisonDetailSerializer(serializers.Serializer[Any]):
    comparison = ComparisonSerializer()
    result = ComparisonResultSerializer(allow_null=True)


class CostsSerializer(serializers.Serializer[Any]):
    months = serializers.ListField(child=serializers.CharField())
    import_kwh = serializers.FloatField()
    methods = serializers.DictField(child=_amount(), help_text="Negative is a payout.")
    benchmarks = serializers.DictField(child=_amount())
    methods_by_month = serializers.DictField(child=serializers.ListField(child=_amount()))
    benchmarks_by_month = serializers.DictField(child=serializers.ListField(child=_amount()))


class MemberCostsSerializer(serializers.Serializer[Any]):
    comparison = serializers.IntegerField()
    member = serializers.IntegerField(allow_null=True, help_text="Null once they are removed.")
    currency = serializers.CharField()
    costs = CostsSerializer()


class Comparisons(CommunityAPIView):
    roles = {"GET": (MANAGER,), "POST": (MANAGER,)}
    serializer_class = ComparisonSerializer

    @extend_schema(operation_id="comparisons_list", responses=ComparisonSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """Every comparison, newest first."""
        page = self.paginate_queryset(self.access.community.comparisons.select_related("job"))
        return self.get_paginated_response(ComparisonSerializer(page, many=True).data)

    @extend_schema(request=QuestionSerializer, responses={202: ComparisonSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Start a comparison. While one is under way, the answer is that one."""
        comparison = start_comparison(
            community=self.access.community,
            actor=self.access.user,
            **self.validated(QuestionSerializer),
        )
        return Response(ComparisonSerializer(comparison).data, status.HTTP_202_ACCEPTED)


class ComparisonDetail(CommunityAPIView):
    roles = {"GET": (MANAGER,)}
    serializer_class = ComparisonDetailSerializer

    def get(self, request: Request, comparison_id: int, **route: Any) -> Response:
        """A comparison's state and, once it is finished, its result."""
        comparison = get_object_or_404(self.access.community.comparisons.all(), pk=comparison_id)
        result = _result(comparison) if comparison.finished_at else None
        detail = {"comparison": comparison, "result": result}
        return Response(ComparisonDetailSerializer(detail).data)


class ComparisonMembers(CommunityAPIView):
    roles = {"GET": (MANAGER,)}
    serializer_class = MemberCostsSerializer

    @extend_schema(responses=MemberCostsSerializer(many=True))
    def get(self, request: Request, comparison_id: int, **route: Any) -> Response:
        """Every member's costs over the whole span."""
        comparison = get_object_or_404(self.access.community.comparisons.all(), pk=comparison_id)
        page = self.paginate_queryset(comparison.member_results.all()) or []
        rows = [_costs(comparison, one.member_id, costs_in(comparison, one, None)) for one in page]
        return self.get_paginated_response(MemberCostsSerializer(rows, many=True).data)


class MyCosts(CommunityAPIView):
    roles = {"GET": (MEMBER,)}
    serializer_class = MemberCostsSerializer

    @extend_schema(parameters=[PeriodSerializer])
    def get(self, request: Request, **route: Any) -> Response:
        """Your own cost under every method in the latest comparison, cheapest first."""
        asked, member = _query(request, PeriodSerializer), self.access.own_member()
        comparison = latest_comparison(self.access.community, asked["question"])
        if comparison is None:
            raise exceptions.NotFound(_("The methods have not been compared yet."))
        periods = {period.id: period for period in periods_of(comparison)}
        if asked["period"] not in periods:
            message = _("Choose one of: %(known)s.") % {"known": ", ".join(periods)}
            raise exceptions.ValidationError({"period": [message]})
        costs = member_costs(comparison, member, periods[asked["period"]])
        if costs is None:
            raise exceptions.NotFound(_("This comparison has no figures for you in this period."))
        return Response(MemberCostsSerializer(_costs(comparison, member.pk, costs)).data)


class Methods(CommunityAPIView):
    roles = {"GET": (MANAGER,)}
    serializer_class = MethodChoiceSerializer
    pagination_class = None

    @extend_schema(parameters=[QuestionSerializer], responses=MethodChoiceSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """The methods and parameters that the next comparison will try."""
        choices = method_choices(self.access.community, **_query(request, QuestionSerializer))
        return Response(MethodChoiceSerializer(choices, many=True).data)


class MethodParameters(CommunityAPIView):
    roles = {"PUT": (MANAGER,)}
    serializer_class = MethodParametersSerializer

    @extend_schema(responses=MethodChoiceSerializer)
    def put(self, request: Request, key: str, **route: Any) -> Response:
        """Set a method's parameters for the next comparison."""
        community, given = self.access.community, self.validated(MethodParametersSerializer)
        if key not in find_question(given["question"]).methods:
            raise Http404
        set_method_parameters(community=community, actor=self.access.user, method_id=key, **given)
        choices = {choice.key: choice for choice in method_choices(community, given["question"])}
        return Response(MethodChoiceSerializer(choices[key]).data)


def _query(request: Request, serializer_class: type[QuestionSerializer]) -> dict[str, Any]:
    serializer = serializer_class(data=request.query_params)
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)


def _costs(comparison: Comparison, member: int | None, costs: MemberCosts | None) -> dict[str, Any]:
    currency = comparison.community.currency
    return {"comparison": comparison.pk, "member": member, "currency": currency, "costs": costs}


def _result(comparison: Comparison) -> dict[str, Any]:
    names, methods = describe.method_names(comparison), []
    for choice in comparison.choices:
        scores = comparison.indicators[choice.key]
        methods.append(
            {
                **vars(choice),
                "name": names[choice.key],
                "indicators": {name: score["value"] for name, score in scores.items()},
                "estimated_indicators": [name for name in scores if scores[name]["is_estimate"]],
                "indicators_left_out": _explained(comparison.indicators_left_out[choice.key]),
            }
        )
    return {
        "months": comparison.months,
        "months_left_out": _explained(comparison.months_left_out),
        "coverage": comparison.coverage,
        "currency": comparison.community.currency,
        "total": comparison.community.amount(comparison.total_minor or 0),
        "methods": methods,
        "methods_left_out": _explained(comparison.methods_left_out),
        "benchmarks_left_out": _explained(comparison.benchmarks_left_out),
        "out_of_date": changes_since(comparison),
    }


def _explained(reasons: dict[str, Reason]) -> dict[str, str]:
    return {key: explain(reason) for key, reason in reasons.items()}


app_name = "comparison-api"
urlpatterns = [
    path("comparisons/", Comparisons.as_view(), name="comparisons"),
    path("comparisons/<int:comparison_id>/", ComparisonDetail.as_view(), name="comparison"),
    path("comparisons/<int:comparison_id>/members/", ComparisonMembers.as_view(), name="members"),
    path("methods/", Methods.as_view(), name="methods"),
    path("methods/<slug:key>/", MethodParameters.as_view(), name="method"),
    path("sharing-keys/<month:month>/", sharing_api.SharingKeys.as_view(), name="sharing"),
    path("coefficients/", sharing_api.Coefficients.as_view(), name="coefficients"),
    path("grid-costs/<month:month>/", sharing_api.GridCost.as_view(), name="grid-cost"),
    path("my-costs/", MyCosts.as_view(), name="mine"),
]
