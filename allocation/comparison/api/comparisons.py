"""The API for comparisons, their members' costs, and the methods that they try."""

from dataclasses import replace
from typing import Any

from django.http import Http404
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers, status
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import MANAGER, MEMBER
from allocation.community.api.base import CommunityAPIView
from allocation.community.api.communities import JobSerializer
from allocation.community.models import Community
from allocation.comparison import describe, methods
from allocation.comparison.everyone import shared_facts
from allocation.comparison.models import Comparison
from allocation.comparison.network.serializers import MemberFactsSerializer, NetworkFactsSerializer
from allocation.comparison.queries import MemberCosts, costs_in, shown_comparisons
from allocation.comparison.runs import Marks, marks_of, start_comparison
from allocation.comparison.serializers import (
    MarkedSerializer,
    MethodChoiceSerializer,
    PeriodSerializer,
    QuestionSerializer,
    own_costs,
)
from allocation.engine.core.reasons import Reason, explain
from allocation.toolkit.api import MonthField, ParametersField, exact_field


def _reasons(**options: Any) -> serializers.DictField:
    return serializers.DictField(child=serializers.CharField(), **options)


class ComparedMethodSerializer(MethodChoiceSerializer):
    indicators = serializers.DictField(child=serializers.FloatField())
    estimated_indicators = serializers.ListField(child=serializers.CharField())
    indicators_left_out = _reasons()
    indicator_notes = _reasons()


class ComparisonResultSerializer(MarkedSerializer):
    months = serializers.ListField(child=MonthField())
    months_left_out = _reasons()
    coverage = serializers.FloatField(help_text="The share of readings that was not estimated.")
    currency = serializers.CharField()
    total = exact_field()
    methods = ComparedMethodSerializer(many=True)
    methods_left_out = _reasons()
    benchmarks_left_out = _reasons()
    facts = NetworkFactsSerializer(allow_null=True, help_text="For the network question.")


class ComparisonSerializer(serializers.ModelSerializer[Comparison]):
    job = JobSerializer()

    class Meta:
        model = Comparison
        fields = ["id", "question", "job", "created_at", "finished_at"]


class ComparisonDetailSerializer(ComparisonSerializer):
    result = serializers.SerializerMethodField(help_text="Null until it is finished.")

    class Meta(ComparisonSerializer.Meta):
        fields = [*ComparisonSerializer.Meta.fields, "result"]

    @extend_schema_field(ComparisonResultSerializer(allow_null=True))
    def get_result(self, comparison: Comparison) -> Any:
        if comparison.finished_at is None:
            return None
        return ComparisonResultSerializer(_result(comparison)).data


class CostsSerializer(serializers.Serializer[Any]):
    months = serializers.ListField(child=MonthField())
    import_kwh = serializers.FloatField()
    methods = serializers.DictField(child=exact_field(), help_text="Negative is a payout.")
    benchmarks = serializers.DictField(child=exact_field())
    methods_by_month = serializers.DictField(child=serializers.ListField(child=exact_field()))
    benchmarks_by_month = serializers.DictField(child=serializers.ListField(child=exact_field()))
    facts = serializers.SerializerMethodField(help_text="For the network, over all their months.")

    @extend_schema_field(MemberFactsSerializer(allow_null=True))
    def get_facts(self, costs: MemberCosts) -> Any:
        return MemberFactsSerializer(costs.facts).data if costs.facts else None


class MemberCostsSerializer(MarkedSerializer):
    comparison = serializers.IntegerField()
    member = serializers.IntegerField(allow_null=True, help_text="Null once they are removed.")
    currency = serializers.CharField()
    names = serializers.DictField(child=serializers.CharField(), help_text="By method key.")
    costs = CostsSerializer()


class Comparisons(CommunityAPIView):
    roles = {"GET": (MANAGER,), "POST": (MANAGER,)}
    serializer_class = ComparisonSerializer

    @extend_schema(responses=ComparisonSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """Every comparison, newest first."""
        page = self.paginate_queryset(
            shown_comparisons(self.access.community).select_related("job")
        )
        return self.get_paginated_response(ComparisonSerializer(page, many=True).data)

    @extend_schema(request=QuestionSerializer, responses={202: ComparisonSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Start a comparison. While one is under way, the answer is that one."""
        comparison = start_comparison(**self.acting, **self.validated(QuestionSerializer))
        return Response(ComparisonSerializer(comparison).data, status.HTTP_202_ACCEPTED)


class ComparisonDetail(CommunityAPIView):
    roles = {"GET": (MANAGER,)}
    serializer_class = ComparisonDetailSerializer

    def get(self, request: Request, comparison_id: int, **route: Any) -> Response:
        """A comparison's state and, once it is finished, its result."""
        comparison = get_object_or_404(shown_comparisons(self.access.community), pk=comparison_id)
        return Response(ComparisonDetailSerializer(comparison).data)


class ComparisonMembers(CommunityAPIView):
    roles = {"GET": (MANAGER,)}
    serializer_class = MemberCostsSerializer

    @extend_schema(responses=MemberCostsSerializer(many=True))
    def get(self, request: Request, comparison_id: int, **route: Any) -> Response:
        """Every member's costs over the whole span."""
        comparison = get_object_or_404(shown_comparisons(self.access.community), pk=comparison_id)
        page = self.paginate_queryset(comparison.member_results.all()) or []
        marks = marks_of(comparison)
        rows = [
            _costs(comparison, marks, one.member_id, costs_in(comparison, one, None))
            for one in page
        ]
        return self.get_paginated_response(MemberCostsSerializer(rows, many=True).data)


class MyCosts(CommunityAPIView):
    roles = {"GET": (MEMBER,)}
    serializer_class = MemberCostsSerializer

    @extend_schema(parameters=[PeriodSerializer])
    def get(self, request: Request, **route: Any) -> Response:
        """Your own cost under every method in the latest comparison, cheapest first."""
        member = self.access.own_member()
        comparison, costs = own_costs(self.access, self.queried(PeriodSerializer))
        if costs.facts and not (self.access.is_manager or shared_facts(comparison)):
            costs = replace(costs, facts={**costs.facts, "peak_share": None})
        answer = _costs(comparison, marks_of(comparison), member.pk, costs)
        return Response(MemberCostsSerializer(answer).data)


def _costs(
    comparison: Comparison, marks: Marks, member: int | None, costs: MemberCosts | None
) -> dict[str, Any]:
    return {
        "comparison": comparison.pk,
        "member": member,
        "currency": comparison.community.currency,
        "names": describe.method_names(comparison),
        "costs": costs,
        "marks": marks,
    }


def _result(comparison: Comparison) -> dict[str, Any]:
    names, compared = describe.method_names(comparison), []
    for choice in comparison.choices:
        scores = comparison.indicators[choice.key]
        compared.append(
            {
                **vars(choice),
                "name": names[choice.key],
                "indicators": {name: score["value"] for name, score in scores.items()},
                "estimated_indicators": [name for name in scores if scores[name]["is_estimate"]],
                "indicators_left_out": _explained(comparison.indicators_left_out[choice.key]),
                "indicator_notes": _explained(
                    {name: score["note"] for name, score in scores.items() if "note" in score}
                ),
            }
        )
    return {
        "months": comparison.months,
        "months_left_out": _explained(comparison.months_left_out),
        "coverage": comparison.coverage,
        "currency": comparison.community.currency,
        "total": comparison.community.amount(comparison.total_minor or 0),
        "methods": compared,
        "methods_left_out": _explained(comparison.methods_left_out),
        "benchmarks_left_out": _explained(comparison.benchmarks_left_out),
        "facts": comparison.facts or None,
        "marks": marks_of(comparison),
    }


def _explained(reasons: dict[str, Reason]) -> dict[str, str]:
    return {key: explain(reason) for key, reason in reasons.items()}


class MethodParametersSerializer(QuestionSerializer):
    parameters = ParametersField(help_text="Those not given return to their defaults.")


class VariantSerializer(MethodParametersSerializer):
    name = serializers.CharField(max_length=methods.LONGEST_NAME)


class NewVariantSerializer(VariantSerializer):
    method_id = serializers.CharField()


class Methods(CommunityAPIView):
    roles = {"GET": (MANAGER,)}
    serializer_class = MethodChoiceSerializer

    @extend_schema(parameters=[QuestionSerializer], responses=MethodChoiceSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """The methods, variants and parameters that the next comparison will try."""
        question = self.queried(QuestionSerializer)["question"]
        return self.paged(list(_offered(self.access.community, question).values()))


class MethodParameters(CommunityAPIView):
    roles = {"PUT": (MANAGER,)}
    serializer_class = MethodParametersSerializer

    @extend_schema(responses=MethodChoiceSerializer)
    def put(self, request: Request, key: str, **route: Any) -> Response:
        """Set a method's parameters for the next comparison."""
        community, given = self.access.community, self.validated(MethodParametersSerializer)
        if key not in methods.find_question(given["question"]).methods:
            raise Http404
        methods.set_method_parameters(
            community=community, actor=self.access.user, method_id=key, **given
        )
        return Response(_offered(community, given["question"])[key])


class Variants(CommunityAPIView):
    roles = {"POST": (MANAGER,)}
    serializer_class = NewVariantSerializer

    @extend_schema(responses={201: MethodChoiceSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Offer a method once more, under its own name and with other parameters."""
        community, given = self.access.community, self.validated(NewVariantSerializer)
        variant = methods.add_variant(community=community, actor=self.access.user, **given)
        return Response(_offered(community, variant.question)[variant.key], status.HTTP_201_CREATED)


class Variant(CommunityAPIView):
    roles = {"PUT": (MANAGER,), "DELETE": (MANAGER,)}
    serializer_class = VariantSerializer

    @extend_schema(responses=MethodChoiceSerializer)
    def put(self, request: Request, key: str, **route: Any) -> Response:
        """Rename a variant, or change its parameters."""
        community, given = self.access.community, self.validated(VariantSerializer)
        self._require(key, given["question"])
        methods.change_variant(community=community, actor=self.access.user, key=key, **given)
        return Response(_offered(community, given["question"])[key])

    @extend_schema(parameters=[QuestionSerializer], responses={204: None})
    def delete(self, request: Request, key: str, **route: Any) -> Response:
        """Leave a variant out of later comparisons."""
        asked = self.queried(QuestionSerializer)
        self._require(key, asked["question"])
        methods.remove_variant(**self.acting, key=key, **asked)
        return Response(status=status.HTTP_204_NO_CONTENT)

    def _require(self, key: str, question: str) -> None:
        offered = methods.offers(self.access.community, question)
        if not any(offer.is_variant and offer.choice.key == key for offer in offered):
            raise Http404


def _offered(community: Community, question: str) -> dict[str, Any]:
    return {
        offer.choice.key: MethodChoiceSerializer(vars(offer) | vars(offer.choice)).data
        for offer in methods.offers(community, question)
    }
