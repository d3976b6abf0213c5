from typing import Any

from django.utils.translation import gettext as _
from rest_framework import status
from rest_framework.exceptions import NotFound
from rest_framework.response import Response

from allocation.community.api.base import CommunityAPIView
from decision.api.serializers import VoteSerializer
from decision.models import Vote
from decision.queries import vote_or_404


class VoteView(CommunityAPIView):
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
