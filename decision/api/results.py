"""The count of a closed vote, its record and its minutes."""

import json
from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import ANYONE_INSIDE
from allocation.community.api.base import FileView
from decision.api.votes import VoteView
from decision.ranking.count import BINDING_RULES, OUTCOMES
from decision.ranking.record_file import read_record
from decision.ranking.sensitivity import rankings_by_size
from decision.views.results import minutes_download


class TieBreakSerializer(serializers.Serializer[Any]):
    above = serializers.CharField()
    below = serializers.CharField()
    by = serializers.CharField()


class _ScoresField(serializers.DictField):
    child = serializers.FloatField()


class ResamplingSerializer(serializers.Serializer[Any]):
    seed = serializers.IntegerField()
    rounds = serializers.IntegerField()
    wins = serializers.DictField(child=serializers.IntegerField())


@extend_schema_serializer(component_name="Firmness")
class SensitivitySerializer(serializers.Serializer[Any]):
    resampling = ResamplingSerializer(allow_null=True)
    winner_without = serializers.DictField(child=serializers.CharField())


class GroupSizeSerializer(serializers.Serializer[Any]):
    group = serializers.CharField()
    percent = serializers.IntegerField()
    ranking = serializers.ListField(child=serializers.CharField())
    scores = _ScoresField()


class VoteResultSerializer(serializers.Serializer[Any]):
    outcome = serializers.ChoiceField(OUTCOMES)
    groups = serializers.DictField(child=_ScoresField())
    mean = _ScoresField()
    geometric_mean = _ScoresField()
    maximin = _ScoresField()
    minimax = _ScoresField()
    ranking = serializers.ListField(child=serializers.CharField())
    rule = serializers.ChoiceField(BINDING_RULES)
    decided_by = serializers.ChoiceField(BINDING_RULES)
    tie_breaks = TieBreakSerializer(many=True)
    firmness = SensitivitySerializer(allow_null=True)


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


class VoteGroupSizes(VoteView):
    roles = {"GET": ANYONE_INSIDE}
    serializer_class = GroupSizeSerializer

    @extend_schema(responses=GroupSizeSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """The ranking if one group had another size. Empty without a winner or a second group."""
        vote = self.counted_vote()
        rankings = rankings_by_size(read_record(vote.record)) if vote.winner else {}
        rows = [
            {"group": group, "percent": percent, "ranking": list(scores), "scores": scores}
            for group, by_size in rankings.items()
            for percent, scores in by_size.items()
        ]
        return self.paged(rows)


class VoteMinutes(VoteView, FileView):
    roles = {"GET": ANYONE_INSIDE}

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    def get(self, request: Request, **route: Any) -> HttpResponse:
        """The minutes of a closed vote."""
        return minutes_download(self.counted_vote())
