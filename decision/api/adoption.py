"""Adopting, confirming, rejecting and the yearly review."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.billing.serializers import MethodInForceSerializer
from allocation.community.access import ANYONE_INSIDE, MANAGER, MEMBER
from allocation.community.api.base import CommunityAPIView
from allocation.engine import MAIN_QUESTION, QUESTIONS
from allocation.toolkit.api import MonthField
from decision import adoption, confirmation
from decision.adoption import REASON_CHARS, record_founding_decision
from decision.api.votes import VoteView
from decision.models import ConfirmationAnswer, Vote


class AdoptWinnerSerializer(serializers.Serializer[Any]):
    from_month = MonthField()
    instead = serializers.CharField(
        required=False, help_text="The key of another method than the winner. Needs a reason."
    )
    reason = serializers.CharField(required=False, allow_blank=True)
    confirm_by = serializers.DateField(
        required=False, help_text="If members must confirm: their last day. In 14 days by default."
    )


class RejectResultSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField()


class ConfirmationTallySerializer(serializers.Serializer[Any]):
    yes = serializers.IntegerField()
    no = serializers.IntegerField()
    waiting = serializers.IntegerField()
    on_paper = serializers.IntegerField()
    by_managers_link = serializers.IntegerField()
    yes_weight = serializers.DecimalField(None, 6)
    no_weight = serializers.DecimalField(None, 6)
    roll_weight = serializers.DecimalField(None, 6)
    has_passed = serializers.BooleanField()


class ConfirmationAnswerSerializer(serializers.Serializer[Any]):
    agrees = serializers.BooleanField()
    on_paper = serializers.BooleanField(read_only=True)
    by_managers_link = serializers.BooleanField(read_only=True)
    answered_at = serializers.DateTimeField(read_only=True)

    def to_internal_value(self, data: Any) -> Any:
        # A form that leaves out a tick box means no. A signature must never be assumed.
        return super().to_internal_value(data.dict() if hasattr(data, "dict") else data)


class SignatureSerializer(ConfirmationAnswerSerializer):
    member = serializers.IntegerField(source="voter.member_id")


class ReviewSerializer(serializers.Serializer[Any]):
    question = serializers.ChoiceField(list(QUESTIONS), default=MAIN_QUESTION.id)
    name = serializers.CharField(read_only=True)
    from_month = MonthField(read_only=True)
    vote = serializers.IntegerField(source="vote_number", allow_null=True, read_only=True)


class AdoptWinner(VoteView):
    roles = {"POST": (MANAGER,)}

    @extend_schema(request=AdoptWinnerSerializer)
    def post(self, request: Request, **route: Any) -> Response:
        """Bill by a method from a month on, or ask members to confirm that if the rules say so."""
        return self.act(adoption.adopt_winner, AdoptWinnerSerializer)


class RejectResult(VoteView):
    roles = {"POST": (MANAGER,)}

    @extend_schema(request=RejectResultSerializer)
    def post(self, request: Request, **route: Any) -> Response:
        """Leave the bills as they are, and tell the members why."""
        return self.act(adoption.reject_result, RejectResultSerializer)


class ConfirmationTally(VoteView):
    roles = {"GET": ANYONE_INSIDE}
    serializer_class = ConfirmationTallySerializer

    def get(self, request: Request, **route: Any) -> Response:
        """How many have said yes and no."""
        if (vote := self.vote()).proposed_from is None:
            raise NotFound(_("Members have not been asked to confirm."))
        return Response(ConfirmationTallySerializer(confirmation.tally(vote)).data)


class OwnAnswer(VoteView):
    roles = {"GET": (MEMBER,), "PUT": (MEMBER,)}
    serializer_class = ConfirmationAnswerSerializer

    def get(self, request: Request, **route: Any) -> Response:
        """Your own yes or no."""
        answer = get_object_or_404(_answers(self.vote()), voter__member=self.access.own_member())
        return Response(ConfirmationAnswerSerializer(answer).data)

    def put(self, request: Request, **route: Any) -> Response:
        """Sign with a yes or a no. Managers can see it."""
        vote, details = self.vote(), self.validated(ConfirmationAnswerSerializer)
        answer = confirmation.answer_confirmation(
            vote=vote, actor=self.access.user, member=self.access.own_member(), **details
        )
        return Response(ConfirmationAnswerSerializer(answer).data)


class Signatures(VoteView):
    roles = {"GET": (MANAGER,), "POST": (MANAGER,)}
    serializer_class = SignatureSerializer

    @extend_schema(responses=SignatureSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """Who has answered, and how."""
        return self.paged(_answers(self.vote()))

    @extend_schema(responses={201: SignatureSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Enter an answer that a member has signed on paper."""
        vote, details = self.vote(), self.validated(SignatureSerializer)
        answer = confirmation.answer_confirmation(
            vote=vote,
            actor=self.access.user,
            member=self.member(details["voter"]["member_id"]),
            agrees=details["agrees"],
            on_paper=True,
        )
        return Response(SignatureSerializer(answer).data, status.HTTP_201_CREATED)


class Reviews(CommunityAPIView):
    roles = {"GET": (MANAGER,)}
    serializer_class = ReviewSerializer

    @extend_schema(responses=ReviewSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """The methods that have been in force for a year and are due for a review."""
        return self.paged(adoption.reviews_due(self.access.community))


class DismissReview(CommunityAPIView):
    roles = {"POST": (MANAGER,)}
    serializer_class = ReviewSerializer

    @extend_schema(responses={204: None})
    def post(self, request: Request, **route: Any) -> Response:
        """Keep the method, and be asked again in a year."""
        details = self.validated(ReviewSerializer)
        adoption.dismiss_review(**self.acting, **details)
        return Response(status=status.HTTP_204_NO_CONTENT)


def _answers(vote: Vote) -> QuerySet[ConfirmationAnswer]:
    answers = ConfirmationAnswer.objects.filter(voter__vote=vote)
    return answers.select_related("voter").order_by("pk")


class FoundingDecisionSerializer(serializers.Serializer[Any]):
    question = serializers.ChoiceField(list(QUESTIONS), default=MAIN_QUESTION.id)
    method = serializers.CharField(help_text="The key of a method or variant.")
    from_month = MonthField()
    reason = serializers.CharField(max_length=REASON_CHARS, help_text="Members read it on bills.")


class FoundingDecision(CommunityAPIView):
    roles = {"POST": (MANAGER,)}
    serializer_class = FoundingDecisionSerializer

    @extend_schema(responses={201: MethodInForceSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Bill by a method agreed on outside the portal. Refused once a vote here has decided."""
        details = self.validated(FoundingDecisionSerializer)
        adoption = record_founding_decision(**self.acting, **details)
        return Response(MethodInForceSerializer(adoption).data, status.HTTP_201_CREATED)
