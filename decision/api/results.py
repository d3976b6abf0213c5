import json
from typing import Any

from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import ANYONE_INSIDE
from decision.api.base import VoteView
from decision.ranking.count import BINDING_RULES


class TieBreakSerializer(serializers.Serializer[Any]):
    above = serializers.CharField()
    below = serializers.CharField()
    by = serializers.CharField()


class _ScoresField(serializers.DictField):
    child = serializers.FloatField()


class VoteResultSerializer(serializers.Serializer[Any]):
    groups = serializers.DictField(child=_ScoresField())
    mean = _ScoresField()
    geometric_mean = _ScoresField()
    maximin = _ScoresField()
    minimax = _ScoresField()
    ranking = serializers.ListField(child=serializers.CharField())
    rule = serializers.ChoiceField(BINDING_RULES)
    decided_by = serializers.ChoiceField(BINDING_RULES)
    tie_breaks = TieBreakSerializer(many=True)


class VoteResult(VoteView):
    roles = {"GET": ANYONE_INSIDE}
    serializer_class = VoteResultSerializer

    def get(self, request: Request, **route: Any) -> Response:
        """The count of a closed vote, as `community-portal rank --json` prints it."""
        return Response(VoteResultSerializer(self.counted_vote().result).data)


class VoteRecord(VoteView):
    roles = {"GET": ANYONE_INSIDE}

    @extend_schema(responses=OpenApiTypes.OBJECT)
    def get(self, request: Request, **route: Any) -> Response:
        """The published record of a closed vote, as `community-portal rank` takes it."""
        return Response(json.loads(self.counted_vote().record))


urlpatterns = [
    path("votes/<int:vote_id>/result/", VoteResult.as_view(), name="result"),
    path("votes/<int:vote_id>/record/", VoteRecord.as_view(), name="record"),
]
