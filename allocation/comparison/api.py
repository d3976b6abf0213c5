"""The API for comparisons, the methods that they try, and what they mean for members."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from django.http import Http404
from django.urls import include, path
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, status
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import ANYONE_INSIDE, MANAGER, MEMBER, Access
from allocation.community.api.base import CommunityAPIView
from allocation.community.models import Community
from allocation.comparison import methods
from allocation.comparison.models import Comparison
from allocation.comparison.queries import (
    MemberCosts,
    costs_in,
    member_costs,
    periods_of,
    shown_comparisons,
)
from allocation.comparison.questions import PLUGINS
from allocation.comparison.results import bill_impact, days, describe, everyone
from allocation.comparison.results.bill_impact import baseline_of
from allocation.comparison.results.everyone import may_share_facts
from allocation.comparison.runs import Marks, marks_of, start_comparison
from allocation.comparison.serializers import (
    ComparisonDetailSerializer,
    ComparisonSerializer,
    DayQuerySerializer,
    EveryoneSerializer,
    MemberCostsSerializer,
    MethodChoiceSerializer,
    MethodParametersSerializer,
    NewVariantSerializer,
    PairQuerySerializer,
    PairSerializer,
    PeriodSerializer,
    QuestionSerializer,
    StandingsSerializer,
    VariantSerializer,
    WorkedDaySerializer,
    latest,
)
from allocation.engine.questions import QUESTIONS


class Comparisons(CommunityAPIView):
    roles = {"GET": (MANAGER,), "POST": (MANAGER,)}
    serializer_class = ComparisonSerializer

    @extend_schema(responses=ComparisonSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """Every comparison, newest first."""
        return self.paged(shown_comparisons(self.access.community).select_related("job"))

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
        rows = [_costs(comparison, marks, x.member_id, costs_in(comparison, x, None)) for x in page]
        return self.get_paginated_response(self.get_serializer(rows, many=True).data)


class MyCosts(CommunityAPIView):
    roles = {"GET": (MEMBER,)}
    serializer_class = MemberCostsSerializer

    @extend_schema(parameters=[PeriodSerializer])
    def get(self, request: Request, **route: Any) -> Response:
        """Your own cost under every method in the latest comparison, cheapest first."""
        member = self.access.own_member()
        comparison, costs = own_costs(self.access, self.queried(PeriodSerializer))
        if costs.facts and not (self.access.is_manager or may_share_facts(comparison)):
            withheld = dict.fromkeys(PLUGINS[comparison.question].private_member_facts)
            costs = replace(costs, facts={**costs.facts, **withheld})
        answer = _costs(comparison, marks_of(comparison), member.pk, costs)
        return Response(MemberCostsSerializer(answer).data)


def _costs(
    comparison: Comparison, marks: Marks, member: int | None, costs: MemberCosts | None
) -> dict[str, object]:
    return {
        "comparison": comparison.pk,
        "member": member,
        "currency": comparison.community.currency,
        "names": describe.method_names(comparison),
        "costs": costs,
        "marks": marks,
    }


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
        if key not in QUESTIONS[given["question"]].methods:
            raise Http404
        methods.set_method_parameters(**self.acting, method_id=key, **given)
        return Response(_offered(community, given["question"])[key])


class Variants(CommunityAPIView):
    roles = {"POST": (MANAGER,)}
    serializer_class = NewVariantSerializer

    @extend_schema(responses={201: MethodChoiceSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Offer a method once more, under its own name and with other parameters."""
        community, given = self.access.community, self.validated(NewVariantSerializer)
        variant = methods.add_variant(**self.acting, **given)
        return Response(_offered(community, variant.question)[variant.key], status.HTTP_201_CREATED)


class Variant(CommunityAPIView):
    roles = {"PUT": (MANAGER,), "DELETE": (MANAGER,)}
    serializer_class = VariantSerializer

    @extend_schema(responses=MethodChoiceSerializer)
    def put(self, request: Request, key: str, **route: Any) -> Response:
        """Rename a variant, or change its parameters."""
        community, given = self.access.community, self.validated(VariantSerializer)
        self._require(key, given["question"])
        methods.change_variant(**self.acting, key=key, **given)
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


def _offered(community: Community, question: str) -> dict[str, object]:
    return {
        offer.choice.key: MethodChoiceSerializer(vars(offer) | vars(offer.choice)).data
        for offer in methods.offers(community, question)
    }


class MyBillImpacts(CommunityAPIView):
    roles = {"GET": (MEMBER,)}
    serializer_class = StandingsSerializer

    @extend_schema(parameters=[PeriodSerializer])
    def get(self, request: Request, **route: Any) -> Response:
        """Every method against today's and the benchmarks, with your worst month."""
        comparison, costs = own_costs(self.access, self.queried(PeriodSerializer))
        baseline = baseline_of(comparison)
        rows = bill_impact.bill_impacts(comparison, costs, baseline)
        answer = {"baseline": baseline, "methods": rows, "marks": marks_of(comparison)}
        return Response(StandingsSerializer(answer).data)


class MyPair(CommunityAPIView):
    roles = {"GET": (MEMBER,)}
    serializer_class = PairSerializer

    @extend_schema(parameters=[PairQuerySerializer])
    def get(self, request: Request, **route: Any) -> Response:
        """Your costs under two methods, given by their keys."""
        asked = self.queried(PairQuerySerializer)
        comparison, costs = own_costs(self.access, asked)
        for field in ("first", "second"):
            if asked[field] not in costs.methods:
                message = _("Choose one of: %(known)s.") % {"known": ", ".join(costs.methods)}
                raise exceptions.ValidationError({field: [message]})
        pair = bill_impact.side_by_side(comparison, costs, asked["first"], asked["second"])
        return Response(PairSerializer({**vars(pair), "marks": marks_of(comparison)}).data)


class MyDay(CommunityAPIView):
    roles = {"GET": (MEMBER,)}
    serializer_class = WorkedDaySerializer

    @extend_schema(parameters=[DayQuerySerializer])
    def get(self, request: Request, key: str, **route: Any) -> Response:
        """One day of your readings, taken through a method step by step."""
        asked, member = self.queried(DayQuerySerializer), self.access.own_member()
        comparison, costs = own_costs(self.access, asked)
        if key not in costs.methods:
            raise Http404
        day = days.choose_day(comparison, member, costs.months, asked["day"])
        worked = days.member_day(comparison, member, key, day)
        steps = days.steps(worked, comparison.community.currency)
        answer = {**vars(worked), "steps": steps, "marks": marks_of(comparison)}
        return Response(WorkedDaySerializer(answer).data)


class Everyone(CommunityAPIView):
    roles = {"GET": ANYONE_INSIDE}
    serializer_class = EveryoneSerializer

    @extend_schema(parameters=[QuestionSerializer])
    def get(self, request: Request, **route: Any) -> Response:
        """How many members gain or lose under each method, and what each guarantees."""
        comparison = latest(self.access, self.queried(QuestionSerializer)["question"])
        question, baseline = QUESTIONS[comparison.question], baseline_of(comparison)
        overall = everyone.overview(comparison, baseline)
        compared = [
            {
                "key": choice.key,
                "name": comparison.method_name(choice.key),
                "effect": overall.effect_of(choice.key),
                "distributions": everyone.distributions(comparison, choice.key),
                "guarantees": sorted(question.method(choice.method_id).guarantees),
            }
            for choice in comparison.choices
        ]
        answer = {
            "baseline": baseline,
            "months": overall.period.months,
            "withheld": overall.withheld,
            "facts": comparison.facts if may_share_facts(comparison) else None,
            "marks": marks_of(comparison),
        }
        return Response(EveryoneSerializer({**answer, "methods": compared}).data)


def own_costs(access: Access, asked: Mapping[str, str]) -> tuple[Comparison, MemberCosts]:
    comparison = latest(access, asked["question"])
    periods = {period.id: period for period in periods_of(comparison)}
    if asked["period"] not in periods:
        message = _("Choose one of: %(known)s.") % {"known": ", ".join(periods)}
        raise exceptions.ValidationError({"period": [message]})
    costs = member_costs(comparison, access.own_member(), periods[asked["period"]])
    if costs is None:
        raise exceptions.NotFound(_("This comparison has no figures for you in this period."))
    return comparison, costs


app_name = "comparison-api"
urlpatterns = [
    path("comparisons/", Comparisons.as_view(), name="comparisons"),
    path(
        "comparisons/<int:comparison_id>/",
        ComparisonDetail.as_view(),
        name="comparison",
    ),
    path(
        "comparisons/<int:comparison_id>/members/",
        ComparisonMembers.as_view(),
        name="members",
    ),
    path("methods/", Methods.as_view(), name="methods"),
    path("methods/<slug:key>/", MethodParameters.as_view(), name="method"),
    path("my-costs/", MyCosts.as_view(), name="mine"),
    path("my-costs/standing/", MyBillImpacts.as_view(), name="standing"),
    path("my-costs/side-by-side/", MyPair.as_view(), name="side-by-side"),
    path("my-costs/day/<slug:key>/", MyDay.as_view(), name="day"),
    path("everyone/", Everyone.as_view(), name="everyone"),
    path("variants/", Variants.as_view(), name="variants"),
    path("variants/<slug:key>/", Variant.as_view(), name="variant"),
    *(path("", include(module)) for plugin in PLUGINS.values() for module in plugin.api_urls),
]
