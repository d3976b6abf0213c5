"""Links, invitations, paper ballots and proxies."""

from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import MANAGER, MEMBER
from allocation.community.api.communities import JobSerializer
from allocation.community.models import Member
from decision import ballots, links, notices
from decision.api.ballots import BallotAnswersSerializer
from decision.api.votes import VoteView
from decision.models import Notice


class NewVotingLinksSerializer(serializers.Serializer[Any]):
    member = serializers.IntegerField(required=False, help_text="Left out: the whole roll.")


class VotingLinkSerializer(serializers.Serializer[Any]):
    member = serializers.IntegerField(source="member.pk")
    url = serializers.CharField()


class VotingLinksSerializer(serializers.Serializer[Any]):
    links = VotingLinkSerializer(many=True)


class VoteInvitationSerializer(serializers.Serializer[Any]):
    member = serializers.IntegerField(source="voter.member_id")
    state = serializers.ChoiceField(Notice.State.values)
    failure = serializers.CharField()


class AnnouncementKindSerializer(serializers.Serializer[Any]):
    kind = serializers.ChoiceField(
        [kind.value for kind in notices.ANNOUNCEMENTS], default=Notice.Kind.INVITATION.value
    )


class KeepEarlierSerializer(serializers.Serializer[Any]):
    keep_earlier = serializers.BooleanField(
        default=False, help_text="Refuse if the member has a paper or proxy ballot already."
    )


class ProxyHolderSerializer(serializers.Serializer[Any]):
    holder = serializers.CharField(help_text="The holder's name or email address.")


class ProxySerializer(serializers.Serializer[Any]):
    member = serializers.IntegerField(source="member_id")
    member_name = serializers.CharField(source="member.name")
    holder = serializers.IntegerField(source="proxy_holder_id")
    holder_name = serializers.CharField(source="proxy_holder.name")
    is_signed = serializers.BooleanField(source="proxy_is_signed")


class VotingLinks(VoteView):
    roles = {"POST": (MANAGER,)}

    @extend_schema(request=NewVotingLinksSerializer, responses={201: VotingLinksSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Links to pass on, shown this once. They replace the unused ones made in this way."""
        vote, details = self.vote(), self.validated(NewVotingLinksSerializer)
        member = self.member(details["member"]) if details else None
        made = links.make_links(vote=vote, actor=self.access.user, member=member)
        return Response(VotingLinksSerializer({"links": made}).data, status.HTTP_201_CREATED)


class Invitations(VoteView):
    roles = {"GET": (MANAGER,), "POST": (MANAGER,)}
    serializer_class = VoteInvitationSerializer

    @extend_schema(
        parameters=[AnnouncementKindSerializer], responses=VoteInvitationSerializer(many=True)
    )
    def get(self, request: Request, **route: Any) -> Response:
        """What became of each emailed invitation, or of a later email to the whole roll."""
        vote, query = self.vote(), self.queried(AnnouncementKindSerializer)
        return self.paged(notices.announcements_of(vote, query["kind"]))

    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Send this stage's emails where they failed, and to added or corrected addresses."""
        job = notices.send_again(vote=self.vote(), actor=self.access.user)
        return Response(JobSerializer(job).data, status.HTTP_202_ACCEPTED)


class PaperBallot(VoteView):
    roles = {"PUT": (MANAGER,)}

    @extend_schema(
        parameters=[KeepEarlierSerializer], request=BallotAnswersSerializer, responses={204: None}
    )
    def put(self, request: Request, **route: Any) -> Response:
        """Enter the paper ballot of a member who has not voted online. It cannot be read back."""
        vote, member, answers = (
            self.vote(),
            self.member(self.kwargs["member_id"]),
            self.validated(BallotAnswersSerializer),
        )
        replace = not self.queried(KeepEarlierSerializer)["keep_earlier"]
        ballots.enter_paper_ballot(
            vote=vote, actor=self.access.user, member=member, replace=replace, **answers
        )
        return Response(status=status.HTTP_204_NO_CONTENT)


class Proxies(VoteView):
    roles = {"GET": (MEMBER, MANAGER)}
    serializer_class = ProxySerializer

    @extend_schema(responses=ProxySerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """The proxies that you gave or hold; for a manager, all of them."""
        voters, own = ballots.proxies_in(self.vote()), self.access.member
        if not self.access.is_manager:
            voters = voters.filter(member=own) | voters.filter(proxy_holder=own)
        return self.paged(voters)


class OwnProxy(VoteView):
    roles = {"PUT": (MEMBER,), "DELETE": (MEMBER,)}

    def giver(self) -> Member:
        return self.access.own_member()

    @extend_schema(request=ProxyHolderSerializer, responses={204: None})
    def put(self, request: Request, **route: Any) -> Response:
        """Name the member who may cast the ballot instead."""
        vote, member = self.vote(), self.giver()
        holder = ballots.find_holder(vote, self.validated(ProxyHolderSerializer)["holder"])
        ballots.name_proxy(vote=vote, actor=self.access.user, member=member, holder=holder)
        return Response(status=status.HTTP_204_NO_CONTENT)

    @extend_schema(responses={204: None})
    def delete(self, request: Request, **route: Any) -> Response:
        """Revoke the proxy. A ballot that was cast with it is void."""
        ballots.revoke_proxy(vote=self.vote(), actor=self.access.user, member=self.giver())
        return Response(status=status.HTTP_204_NO_CONTENT)


class SignedProxy(OwnProxy):
    roles = {"PUT": (MANAGER,), "DELETE": (MANAGER,)}

    def giver(self) -> Member:
        return self.member(self.kwargs["member_id"])


class ProxyBallot(VoteView):
    roles = {"PUT": (MEMBER,)}

    @extend_schema(request=BallotAnswersSerializer, responses={204: None})
    def put(self, request: Request, **route: Any) -> Response:
        """Cast the ballot of a member whose proxy you hold. It cannot be read back."""
        vote, holder = self.vote(), self.access.own_member()
        voter = get_object_or_404(ballots.proxies_held(vote, holder), member=route["member_id"])
        answers = self.validated(BallotAnswersSerializer)
        ballots.cast_as_proxy(vote=vote, holder=holder, member=voter.member, **answers)
        return Response(status=status.HTTP_204_NO_CONTENT)
