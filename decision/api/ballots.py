from typing import Any

from django.urls import path
from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import MEMBER
from decision import casting
from decision.api.base import VoteView
from decision.queries import own_ballot


class BallotSerializer(serializers.Serializer[Any]):
    ticked = serializers.ListField(child=serializers.CharField(), help_text="Ids of concerns.")
    receipt = serializers.CharField(read_only=True)


class OwnBallot(VoteView):
    roles = {"GET": (MEMBER,), "PUT": (MEMBER,)}
    serializer_class = BallotSerializer

    def get(self, request: Request, **route: Any) -> Response:
        """Your own ballot and its receipt code."""
        if (ballot := own_ballot(self.access, self.vote())) is None:
            raise NotFound(_("You have not cast a ballot in this vote."))
        return Response(BallotSerializer(ballot).data)

    def put(self, request: Request, **route: Any) -> Response:
        """Cast or change your ballot."""
        vote, details = self.vote(), self.validated(BallotSerializer)
        ballot = casting.cast_ballot(vote=vote, member=self.access.own_member(), **details)
        return Response(BallotSerializer(ballot).data)


urlpatterns = [
    path("votes/<int:vote_id>/ballot/", OwnBallot.as_view(), name="ballot"),
]
