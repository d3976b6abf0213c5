from typing import Any

from django.urls import path
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import status
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import ANYONE_INSIDE, MANAGER
from decision import votes
from decision.api.base import VoteView
from decision.api.serializers import (
    DraftChangeSerializer,
    DraftSerializer,
    VoteReadinessSerializer,
    VoteSerializer,
)
from decision.queries import votes_for
from decision.votes import readiness


class VoteList(VoteView):
    roles = {"GET": ANYONE_INSIDE, "POST": (MANAGER,)}

    @extend_schema(responses=VoteSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """The votes, newest first. Only managers see drafts."""
        return self.paged(votes_for(self.access).defer("record"))

    @extend_schema(request=DraftSerializer, responses={201: VoteSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Draft a vote."""
        vote = votes.draft_vote(**self.acting, **self.validated(DraftSerializer))
        return self.show(vote, status.HTTP_201_CREATED)


class VoteDetail(VoteView):
    roles = {"GET": ANYONE_INSIDE, "PUT": (MANAGER,), "DELETE": (MANAGER,)}

    def get(self, request: Request, **route: Any) -> Response:
        """One vote, with its methods, concerns and turnout."""
        return Response(VoteSerializer(self.vote()).data)

    @extend_schema(request=DraftChangeSerializer)
    def put(self, request: Request, **route: Any) -> Response:
        """Change a draft or a scheduled vote. Whatever is left out goes back to its default."""
        vote, details = self.vote(), self.validated(DraftChangeSerializer)
        return self.show(votes.change_draft(vote=vote, actor=self.access.user, **details))

    def delete(self, request: Request, **route: Any) -> Response:
        """Delete a draft."""
        votes.discard_draft(vote=self.vote(), actor=self.access.user)
        return Response(status=status.HTTP_204_NO_CONTENT)


class OpenVote(VoteView):
    roles = {"POST": (MANAGER,)}

    @extend_schema(request=None)
    def post(self, request: Request, **route: Any) -> Response:
        """Open a draft on the latest finished comparison."""
        return self.show(votes.open_vote(vote=self.vote(), actor=self.access.user))


class CloseVote(VoteView):
    roles = {"POST": (MANAGER,)}

    @extend_schema(request=None)
    def post(self, request: Request, **route: Any) -> Response:
        """Close the vote now, and count it."""
        return self.show(votes.close_vote(vote=self.vote(), actor=self.access.user))


class Schedule(VoteView):
    roles = {"POST": (MANAGER,), "DELETE": (MANAGER,)}

    @extend_schema(request=None)
    def post(self, request: Request, **route: Any) -> Response:
        """Have a draft open by itself on its first day. Members can then read it."""
        return self.show(votes.schedule_vote(vote=self.vote(), actor=self.access.user))

    @extend_schema(responses={200: VoteSerializer})
    def delete(self, request: Request, **route: Any) -> Response:
        """Make a scheduled vote a draft again."""
        return self.show(votes.unschedule_vote(vote=self.vote(), actor=self.access.user))


class VoteReadiness(VoteView):
    roles = {"GET": (MANAGER,)}
    serializer_class = VoteReadinessSerializer

    def get(self, request: Request, **route: Any) -> Response:
        """What opening now would put on the ballot paper, and what stands in the way."""
        if not (vote := self.vote()).is_unopened:
            raise NotFound(_("This vote has already been opened."))
        return Response(VoteReadinessSerializer(readiness(vote)).data)


urlpatterns = [
    path("votes/", VoteList.as_view(), name="votes"),
    path("votes/<int:vote_id>/", VoteDetail.as_view(), name="vote"),
    path("votes/<int:vote_id>/open/", OpenVote.as_view(), name="open"),
    path("votes/<int:vote_id>/close/", CloseVote.as_view(), name="close"),
    path("votes/<int:vote_id>/schedule/", Schedule.as_view(), name="schedule"),
    path("votes/<int:vote_id>/readiness/", VoteReadiness.as_view(), name="readiness"),
]
