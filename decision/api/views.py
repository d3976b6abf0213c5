import json
from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import status
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import ANYONE_INSIDE, MANAGER, MEMBER
from allocation.community.api.base import CommunityAPIView
from decision import adoption, casting, closing, drafts
from decision.api.serializers import (
    AdoptWinnerSerializer,
    BallotSerializer,
    DraftChangeSerializer,
    DraftSerializer,
    RejectResultSerializer,
    VoteResultSerializer,
    VoteSerializer,
)
from decision.models import Vote
from decision.queries import own_ballot, vote_or_404, votes_for


class _VoteView(CommunityAPIView):
    serializer_class: Any = VoteSerializer

    def vote(self) -> Vote:
        return vote_or_404(self.access, self.kwargs["vote_id"])

    def counted_vote(self) -> Vote:
        if not (vote := self.vote()).record:
            raise NotFound(_("There is no result until the vote has closed."))
        return vote

    def show(self, vote: Vote, code: int = status.HTTP_200_OK) -> Response:
        """Read again, for the turnout as it is now."""
        return Response(VoteSerializer(vote_or_404(self.access, vote.pk)).data, code)


class VoteList(_VoteView):
    roles = {"GET": ANYONE_INSIDE, "POST": (MANAGER,)}

    @extend_schema(operation_id="votes_list", responses=VoteSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """The votes, newest first. Only managers see drafts."""
        page = self.paginate_queryset(votes_for(self.access).defer("record"))
        return self.get_paginated_response(VoteSerializer(page, many=True).data)

    @extend_schema(request=DraftSerializer, responses={201: VoteSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Draft a vote."""
        vote = drafts.draft_vote(
            community=self.access.community,
            actor=self.access.user,
            **self.validated(DraftSerializer),
        )
        return self.show(vote, status.HTTP_201_CREATED)


class VoteDetail(_VoteView):
    roles = {"GET": ANYONE_INSIDE, "PUT": (MANAGER,), "DELETE": (MANAGER,)}

    def get(self, request: Request, **route: Any) -> Response:
        """One vote, with its methods, concerns and turnout."""
        return Response(VoteSerializer(self.vote()).data)

    @extend_schema(request=DraftChangeSerializer)
    def put(self, request: Request, **route: Any) -> Response:
        """Change a draft."""
        vote, details = self.vote(), self.validated(DraftChangeSerializer)
        return self.show(drafts.change_draft(vote=vote, actor=self.access.user, **details))

    def delete(self, request: Request, **route: Any) -> Response:
        """Delete a draft."""
        drafts.discard_draft(vote=self.vote(), actor=self.access.user)
        return Response(status=status.HTTP_204_NO_CONTENT)


class OpenVote(_VoteView):
    roles = {"POST": (MANAGER,)}

    @extend_schema(request=None)
    def post(self, request: Request, **route: Any) -> Response:
        """Open a draft on the latest finished comparison."""
        return self.show(drafts.open_vote(vote=self.vote(), actor=self.access.user))


class CloseVote(_VoteView):
    roles = {"POST": (MANAGER,)}

    @extend_schema(request=None)
    def post(self, request: Request, **route: Any) -> Response:
        """Close the vote now, and count it."""
        return self.show(closing.close_vote(vote=self.vote(), actor=self.access.user))


class AdoptWinner(_VoteView):
    roles = {"POST": (MANAGER,)}

    @extend_schema(request=AdoptWinnerSerializer)
    def post(self, request: Request, **route: Any) -> Response:
        """Bill by the winning method from a month on."""
        vote, details = self.vote(), self.validated(AdoptWinnerSerializer)
        return self.show(adoption.adopt_winner(vote=vote, actor=self.access.user, **details))


class RejectResult(_VoteView):
    roles = {"POST": (MANAGER,)}

    @extend_schema(request=RejectResultSerializer)
    def post(self, request: Request, **route: Any) -> Response:
        """Leave the bills as they are, and tell the members why."""
        vote, details = self.vote(), self.validated(RejectResultSerializer)
        return self.show(adoption.reject_result(vote=vote, actor=self.access.user, **details))


class OwnBallot(_VoteView):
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


class VoteResult(_VoteView):
    roles = {"GET": ANYONE_INSIDE}
    serializer_class = VoteResultSerializer

    def get(self, request: Request, **route: Any) -> Response:
        """The count of a closed vote, as `community-portal rank --json` prints it."""
        return Response(VoteResultSerializer(self.counted_vote().result).data)


class VoteRecord(_VoteView):
    roles = {"GET": ANYONE_INSIDE}

    @extend_schema(responses=OpenApiTypes.OBJECT)
    def get(self, request: Request, **route: Any) -> Response:
        """The published record of a closed vote, as `community-portal rank` takes it."""
        return Response(json.loads(self.counted_vote().record))
