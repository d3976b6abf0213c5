from typing import Any

from rest_framework import serializers

from allocation.community.api.base import MonthField
from allocation.engine.questions import ENERGY, QUESTIONS
from decision.models import Vote


class VoteMethodSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    method_id = serializers.CharField()
    name = serializers.CharField()
    parameters = serializers.DictField()


class ConcernSerializer(serializers.Serializer[Any]):
    id = serializers.CharField()
    name = serializers.CharField()
    explanation = serializers.CharField()
    criteria = serializers.ListField(child=serializers.CharField())


class VoteSerializer(serializers.ModelSerializer[Vote]):
    last_day = serializers.DateField()
    roll_size = serializers.IntegerField()
    ballots_cast = serializers.IntegerField()
    methods = VoteMethodSerializer(source="paper.methods", many=True, default=list)
    concerns = ConcernSerializer(source="paper.concerns", many=True, default=list)
    winner = serializers.CharField(allow_null=True)

    class Meta:
        model = Vote
        fields = [
            *("id", "question", "title", "note", "state", "scoring", "rule", "comparison"),
            *("opened_at", "last_day", "closes_at", "closed_at", "roll_size", "ballots_cast"),
            *("methods", "concerns", "winner", "adopted_from", "reason"),
        ]


class DraftChangeSerializer(serializers.Serializer[Any]):
    title = serializers.CharField()
    note = serializers.CharField(allow_blank=True, default="")
    last_day = serializers.DateField(help_text="The vote closes when this local day ends.")


class DraftSerializer(DraftChangeSerializer):
    question = serializers.ChoiceField(list(QUESTIONS), default=ENERGY.id)


class AdoptWinnerSerializer(serializers.Serializer[Any]):
    from_month = MonthField()


class RejectResultSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField()
