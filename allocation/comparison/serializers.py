from typing import Any

from django.utils.translation import gettext as _
from rest_framework import exceptions, serializers

from allocation.community.access import Access
from allocation.community.questions import asked_question
from allocation.comparison.models import Comparison
from allocation.comparison.queries import (
    WHOLE_SPAN,
    MemberCosts,
    latest_comparison,
    member_costs,
    periods_of,
)
from allocation.engine.questions import ENERGY, QUESTIONS
from allocation.toolkit.api import ParametersField


class QuestionSerializer(serializers.Serializer[Any]):
    question = serializers.ChoiceField(list(QUESTIONS), default=ENERGY.id)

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


def own_costs(access: Access, asked: dict[str, Any]) -> tuple[Comparison, MemberCosts]:
    comparison = latest(access, asked["question"])
    periods = {period.id: period for period in periods_of(comparison)}
    if asked["period"] not in periods:
        message = _("Choose one of: %(known)s.") % {"known": ", ".join(periods)}
        raise exceptions.ValidationError({"period": [message]})
    costs = member_costs(comparison, access.own_member(), periods[asked["period"]])
    if costs is None:
        raise exceptions.NotFound(_("This comparison has no figures for you in this period."))
    return comparison, costs
