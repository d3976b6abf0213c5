"""What a member wants to know before voting."""

from typing import Any

from django.http import Http404
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import ANYONE_INSIDE, MEMBER
from allocation.community.api.base import CommunityAPIView
from allocation.comparison import bill_impact, days, everyone
from allocation.comparison.baseline import baseline_of
from allocation.comparison.network.serializers import NetworkFactsSerializer
from allocation.comparison.runs import marks_of
from allocation.comparison.serializers import (
    MarkedSerializer,
    PeriodSerializer,
    QuestionSerializer,
    latest,
    own_costs,
)
from allocation.engine.questions import QUESTIONS
from allocation.toolkit.api import MonthField, exact_field


def _numbers(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.FloatField(), **options)


class BaselineSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    name = serializers.CharField()
    is_in_force = serializers.BooleanField()
    is_benchmark = serializers.BooleanField(help_text="If true, `key` is a benchmark's id.")


class StandingSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    name = serializers.CharField()
    cost = exact_field()
    is_today = serializers.BooleanField()
    difference = exact_field(allow_null=True, help_text="From the baseline; negative saves.")
    against_benchmarks = serializers.DictField(child=exact_field())
    worst_month = MonthField()
    worst_cost = exact_field()


class StandingsSerializer(MarkedSerializer):
    baseline = BaselineSerializer(allow_null=True)
    methods = StandingSerializer(many=True)


class PairQuerySerializer(PeriodSerializer):
    first = serializers.CharField()
    second = serializers.CharField()


class PairRowSerializer(serializers.Serializer[Any]):
    month = MonthField(allow_null=True)
    first = exact_field()
    second = exact_field()
    difference = exact_field(help_text="The second less the first.")


class PairSerializer(MarkedSerializer):
    first_name = serializers.CharField()
    second_name = serializers.CharField()
    sentence = serializers.CharField()
    total = PairRowSerializer()
    months = PairRowSerializer(many=True)


class DayQuerySerializer(PeriodSerializer):
    day = serializers.CharField(default="", help_text="YYYY-MM-DD; without it, a typical day.")


class DayStepSerializer(serializers.Serializer[Any]):
    title = serializers.CharField()
    text = serializers.CharField()
    amount = exact_field()
    other_day = serializers.DateField(allow_null=True, help_text="The day that decides this step.")


class WorkedDaySerializer(MarkedSerializer):
    day = serializers.DateField()
    times = serializers.ListField(child=serializers.CharField())
    import_kw = _numbers()
    export_kw = _numbers()
    supply_kw = _numbers(allow_null=True, help_text="The community's supply per member.")
    has_estimates = serializers.BooleanField()
    steps = DayStepSerializer(many=True)
    total = exact_field()
    month_total = exact_field()


class MemberBandSerializer(serializers.Serializer[Any]):
    low = exact_field(allow_null=True, help_text="Money, or in a distribution a fraction.")
    high = exact_field(allow_null=True)
    count = serializers.IntegerField()


class EffectSerializer(serializers.Serializer[Any]):
    gain = serializers.IntegerField()
    same = serializers.IntegerField()
    lose = serializers.IntegerField()
    gain_bands = MemberBandSerializer(many=True, help_text="Empty if too few gain.")
    loss_bands = MemberBandSerializer(many=True, help_text="Empty if too few lose.")


class DistributionSerializer(serializers.Serializer[Any]):
    indicator = serializers.CharField()
    bands = MemberBandSerializer(many=True)
    is_estimate = serializers.BooleanField()
    withheld = serializers.CharField(help_text="Why there are no bands.")


class MethodForEveryoneSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    name = serializers.CharField()
    effect = EffectSerializer(allow_null=True)
    distributions = DistributionSerializer(many=True)
    guarantees = serializers.ListField(child=serializers.CharField())


class EveryoneSerializer(MarkedSerializer):
    baseline = BaselineSerializer(allow_null=True)
    months = serializers.ListField(child=MonthField())
    withheld = serializers.CharField(help_text="Why there are no effects.")
    methods = MethodForEveryoneSerializer(many=True)
    facts = NetworkFactsSerializer(
        allow_null=True, help_text="For the network, if enough members share it."
    )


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
        methods = [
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
            "facts": everyone.shared_facts(comparison) or None,
            "marks": marks_of(comparison),
        }
        return Response(EveryoneSerializer({**answer, "methods": methods}).data)
