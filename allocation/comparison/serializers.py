"""What the comparison's API takes and answers."""

from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import exceptions, serializers

from allocation.community.access import Access
from allocation.community.api.communities import JobSerializer
from allocation.community.questions import asked_question
from allocation.comparison.methods import LONGEST_NAME
from allocation.comparison.models import Comparison
from allocation.comparison.queries import (
    WHOLE_SPAN,
    MemberCosts,
    latest_comparison,
)
from allocation.comparison.questions import FACTS_SERIALIZER, MEMBER_FACTS_SERIALIZER
from allocation.comparison.results import describe
from allocation.comparison.runs import marks_of
from allocation.engine.core.results import notes_of
from allocation.engine.questions import MAIN_QUESTION, QUESTIONS
from allocation.text import Reason, explain
from allocation.toolkit.api import MonthField, ParametersField, exact_field


class QuestionSerializer(serializers.Serializer[Any]):
    question = serializers.ChoiceField(list(QUESTIONS), default=MAIN_QUESTION.id)

    def validate_question(self, question: str) -> str:
        return asked_question(self.context["access"].community, question).id


class PeriodSerializer(QuestionSerializer):
    period = serializers.CharField(default=WHOLE_SPAN, help_text="`all`, `last-12` or a year.")


# The base of every answer that holds a comparison's figures. It reads the answer's `marks`.
class MarkedSerializer(serializers.Serializer[Any]):
    out_of_date = serializers.ListField(
        child=serializers.CharField(),
        source="marks.changes",
        help_text="What has changed since the comparison; empty if nothing.",
    )
    estimated_share = serializers.FloatField(
        source="marks.estimated_share",
        help_text="Of the comparison's readings. Above 0, the figures are an estimate.",
    )


class MethodChoiceSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    method_id = serializers.CharField()
    name = serializers.CharField()
    parameters = ParametersField()
    warnings = serializers.ListField(
        child=serializers.CharField(),
        required=False,
        help_text="About prices that look like cents.",
    )


def latest(access: Access, question: str) -> Comparison:
    comparison = latest_comparison(access.community, question)
    if comparison is None:
        raise exceptions.NotFound(_("The methods have not been compared yet."))
    return comparison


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
    facts = FACTS_SERIALIZER(allow_null=True, help_text="If the question has any.")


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
    facts = serializers.SerializerMethodField(help_text="If any, over all their months.")

    @extend_schema_field(MEMBER_FACTS_SERIALIZER(allow_null=True))
    def get_facts(self, costs: MemberCosts) -> Any:
        return MEMBER_FACTS_SERIALIZER(costs.facts).data if costs.facts else None


class MemberCostsSerializer(MarkedSerializer):
    comparison = serializers.IntegerField()
    member = serializers.IntegerField(allow_null=True, help_text="Null once they are removed.")
    currency = serializers.CharField()
    names = serializers.DictField(child=serializers.CharField(), help_text="By method key.")
    costs = CostsSerializer()


def _result(comparison: Comparison) -> dict[str, object]:
    names, compared = describe.method_names(comparison), []
    for choice in comparison.choices:
        scores = comparison.scores[choice.key]
        compared.append(
            {
                **vars(choice),
                "name": names[choice.key],
                "indicators": {name: score["value"] for name, score in scores.items()},
                "estimated_indicators": [name for name in scores if scores[name]["is_estimate"]],
                "indicators_left_out": _explained(comparison.indicators_left_out[choice.key]),
                "indicator_notes": _explained(notes_of(scores)),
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
    name = serializers.CharField(max_length=LONGEST_NAME)


class NewVariantSerializer(VariantSerializer):
    method_id = serializers.CharField()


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
    import_kw = serializers.ListField(child=serializers.FloatField())
    export_kw = serializers.ListField(child=serializers.FloatField())
    supply_kw = serializers.ListField(
        child=serializers.FloatField(),
        allow_null=True,
        help_text="The community's supply per member.",
    )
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
    facts = FACTS_SERIALIZER(allow_null=True, help_text="If there are any, and enough members.")
