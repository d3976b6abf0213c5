from dataclasses import fields
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from allocation.engine.questions import ENERGY, QUESTIONS
from allocation.toolkit.api import MonthField, ParametersField
from decision.adoption import replacement_in
from decision.models import Vote
from decision.ranking.count import BINDING_RULES
from decision.rules import SCORINGS, Rules


class VoteMethodSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    method_id = serializers.CharField()
    name = serializers.CharField()
    parameters = ParametersField()


class ConcernSerializer(serializers.Serializer[Any]):
    id = serializers.CharField()
    name = serializers.CharField()
    explanation = serializers.CharField()
    criteria = serializers.ListField(child=serializers.CharField())


class ReplacementSerializer(serializers.Serializer[Any]):
    vote = serializers.IntegerField(source="successor.vote_id", allow_null=True)
    from_month = MonthField(source="successor.from_month")
    last_month = MonthField(
        allow_null=True, help_text="Of the replaced method. Null if it applies to no month."
    )


class VoteSerializer(serializers.ModelSerializer[Vote]):
    first_day = serializers.DateField(allow_null=True)
    last_day = serializers.DateField()
    confirmation_last_day = serializers.DateField(allow_null=True)
    shortlist = serializers.ListField(child=serializers.CharField())
    extra_concerns = serializers.ListField(child=serializers.CharField())
    roll_size = serializers.IntegerField()
    ballots_cast = serializers.IntegerField()
    methods = VoteMethodSerializer(source="paper.methods", many=True, default=list)
    concerns = ConcernSerializer(source="paper.concerns", many=True, default=list)
    adopted_from = MonthField(allow_null=True)
    proposed_from = MonthField(allow_null=True)
    winner = serializers.CharField(allow_null=True)
    is_overdue = serializers.BooleanField(help_text="Scheduled, but could not open on its day.")
    replaced_by = serializers.SerializerMethodField()

    class Meta:
        model = Vote
        fields = [
            *("id", "question", "title", "note", "state", "scoring", "rule", "comparison"),
            *("opened_at", "last_day", "closes_at", "closed_at", "roll_size", "ballots_cast"),
            *("methods", "concerns", "winner", "adopted_key", "adopted_from", "reason"),
            *("first_day", "weighting", "quorum", "shortlist", "extra_concerns", "confirmation"),
            *("proposed_from", "confirmation_last_day", "decided_at", "is_overdue", "replaced_by"),
        ]

    @extend_schema_field(ReplacementSerializer(allow_null=True))
    def get_replaced_by(self, vote: Vote) -> dict[str, Any] | None:
        replacement = replacement_in(vote)
        return ReplacementSerializer(replacement).data if replacement else None


class DraftChangeSerializer(serializers.Serializer[Any]):
    title = serializers.CharField()
    note = serializers.CharField(allow_blank=True, default="")
    last_day = serializers.DateField(help_text="The vote closes when this local day ends.")
    first_day = serializers.DateField(
        allow_null=True, default=None, help_text="A scheduled vote opens as this local day begins."
    )
    scoring = serializers.ChoiceField(list(SCORINGS), default=Rules.scoring)
    rule = serializers.ChoiceField(BINDING_RULES, default=Rules.rule)
    weighting = serializers.ChoiceField(Vote.Weighting.choices, default=Rules.weighting)
    quorum = serializers.DecimalField(
        5, 4, default=Rules.quorum, help_text="The part of the voting weight needed, from 0 to 1."
    )
    confirmation = serializers.ChoiceField(Vote.Confirmation.choices, default=Rules.confirmation)
    shortlist = serializers.ListField(
        child=serializers.CharField(), default=list, help_text="Keys of methods. Empty for all."
    )
    extra_concerns = serializers.ListField(
        child=serializers.CharField(), default=list, help_text="Ids of indicators."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        rules = Rules(**{field.name: attrs.pop(field.name) for field in fields(Rules)})
        return attrs | {"rules": rules}


class DraftSerializer(DraftChangeSerializer):
    question = serializers.ChoiceField(list(QUESTIONS), default=ENERGY.id)


class VoteReadinessSerializer(serializers.Serializer[Any]):
    missing = serializers.ListField(child=serializers.CharField())
    out_of_date = serializers.ListField(child=serializers.CharField())
    estimates = serializers.ListField(child=serializers.CharField())
    methods = VoteMethodSerializer(source="paper.methods", many=True, default=list)
    concerns = ConcernSerializer(source="paper.concerns", many=True, default=list)
