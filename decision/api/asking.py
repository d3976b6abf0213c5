from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import ANYONE_INSIDE, MANAGER, MEMBER
from decision import inquiries
from decision.api.base import VoteView


class VoteQuestionSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(read_only=True)
    text = serializers.CharField()
    answer = serializers.CharField(read_only=True)
    answered_at = serializers.DateTimeField(read_only=True, allow_null=True)


class VoteQuestionAnswerSerializer(serializers.Serializer[Any]):
    answer = serializers.CharField()


class Questions(VoteView):
    roles = {"GET": ANYONE_INSIDE, "POST": (MEMBER,)}
    serializer_class = VoteQuestionSerializer

    @extend_schema(responses=VoteQuestionSerializer(many=True))
    def get(self, request: Request, **route: Any) -> Response:
        """The answered questions and your own; for a manager, all of them."""
        return self.paged(inquiries.questions_for(self.access, self.vote()))

    @extend_schema(responses={201: VoteQuestionSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        """Ask the managers a question."""
        vote, details = self.vote(), self.validated(VoteQuestionSerializer)
        question = inquiries.submit_inquiry(vote=vote, actor=self.access.user, **details)
        return Response(VoteQuestionSerializer(question).data, status.HTTP_201_CREATED)


class Answer(VoteView):
    roles = {"PUT": (MANAGER,)}

    @extend_schema(request=VoteQuestionAnswerSerializer, responses=VoteQuestionSerializer)
    def put(self, request: Request, **route: Any) -> Response:
        """Answer a question, which shows both to everyone."""
        question = get_object_or_404(self.vote().questions, pk=route["question_id"])
        details = self.validated(VoteQuestionAnswerSerializer)
        inquiries.answer_inquiry(question=question, actor=self.access.user, **details)
        return Response(VoteQuestionSerializer(question).data)


urlpatterns = [
    path("votes/<int:vote_id>/questions/", Questions.as_view(), name="questions"),
    path(
        "votes/<int:vote_id>/questions/<int:question_id>/answer/", Answer.as_view(), name="answer"
    ),
]
