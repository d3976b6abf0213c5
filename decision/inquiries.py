"""What members ask about a vote: the rules, the pages and the API. Who asked is never shown."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import NON_FIELD_ERRORS
from django.db import transaction
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.community.access import ANYONE_INSIDE, MANAGER, MEMBER, Access
from allocation.community.api.base import CommunityAPIView
from allocation.community.models import User
from allocation.errors import InputError
from allocation.toolkit.forms import EditForm
from allocation.toolkit.views import errors_as_messages
from decision.models import Inquiry, Vote
from decision.queries import vote_or_404
from decision.views.base import form_page, to_vote, vote_view

TEXT_CHARS = 2000
MOST_UNANSWERED = 5


def inquiries_for(access: Access | None, vote: Vote) -> QuerySet[Inquiry]:
    """The answered ones for all; the others for managers and for whoever asked."""
    if not access:
        return vote.inquiries.exclude(answer="")
    if access.is_manager:
        return vote.inquiries.all()
    return vote.inquiries.filter(~Q(answer="") | Q(asked_by=access.user))


@transaction.atomic
def submit_inquiry(*, vote: Vote, actor: User, text: str) -> Inquiry:
    """Raises InputError."""
    vote.lock()
    if vote.state == Vote.State.DRAFT:
        message = _("Questions can be asked once members can see the vote.")
        raise InputError(message, code="vote_is_draft")
    text, unanswered = _checked(text, "text"), vote.inquiries.filter(asked_by=actor, answer="")
    if same := unanswered.filter(text=text).first():
        return same
    if unanswered.count() >= MOST_UNANSWERED:
        message = _("Please wait for an answer to your earlier questions.")
        raise InputError(message, code="too_many_unanswered")
    return vote.inquiries.create(text=text, asked_by=actor)


def answer_inquiry(*, inquiry: Inquiry, actor: User, answer: str) -> None:
    """Publishes the inquiry with its answer, or corrects the answer. Raises InputError."""
    inquiry.answer = _checked(answer, "answer")
    inquiry.answered_by, inquiry.answered_at = actor, timezone.now()
    inquiry.save()


def _checked(text: str, field: str) -> str:
    text = text.replace("\0", "").replace("\r\n", "\n").strip()
    if not 0 < len(text) <= TEXT_CHARS:
        message = _("Write between 1 and %(limit)s characters.") % {"limit": TEXT_CHARS}
        raise InputError(message, code="bad_length", field=field)
    return text


class AnswerForm(EditForm):
    answer = forms.CharField(
        label=gettext_lazy("Your answer, which everyone sees with the question"),
        max_length=TEXT_CHARS,
        widget=forms.Textarea({"rows": 3}),
    )

    def __init__(self, inquiry: Inquiry, **arguments: Any) -> None:
        super().__init__(initial={"answer": inquiry.answer}, **arguments)


@vote_view(MEMBER)
@require_POST
def ask(request: HttpRequest, access: Access, vote: Vote) -> HttpResponse:
    with errors_as_messages(request):
        submit_inquiry(vote=vote, actor=access.user, text=request.POST.get("text", ""))
        messages.success(request, _("Your question is in. The answer will appear on this page."))
    return to_vote(vote)


@vote_view(MANAGER)
@require_POST
def answer(request: HttpRequest, access: Access, vote: Vote, question_id: int) -> HttpResponse:
    inquiry = get_object_or_404(vote.inquiries, pk=question_id)
    form = AnswerForm(inquiry, data=request.POST)
    if form.has_error(NON_FIELD_ERRORS, "overtaken"):
        return form_page(request, vote, form, title=_("Correct the answer"))
    with errors_as_messages(request):
        answer_inquiry(inquiry=inquiry, actor=access.user, answer=form.data.get("answer", ""))
        messages.success(request, _("Everyone can now read the question and your answer."))
    return to_vote(vote)


class InquirySerializer(serializers.ModelSerializer[Inquiry]):
    class Meta:
        model = Inquiry
        ref_name = "VoteQuestion"
        fields = ["id", "text", "answer", "answered_at"]
        read_only_fields = ["answer", "answered_at"]


class VoteQuestionAnswerSerializer(serializers.Serializer[Any]):
    answer = serializers.CharField()


class InquiryList(CommunityAPIView):
    roles = {"GET": ANYONE_INSIDE, "POST": (MEMBER,)}
    serializer_class = InquirySerializer

    @extend_schema(responses=InquirySerializer(many=True))
    def get(self, request: Request, slug: str, vote_id: int) -> Response:
        """The answered questions and your own; for a manager, all of them."""
        return self.paged(inquiries_for(self.access, vote_or_404(self.access, vote_id)))

    @extend_schema(responses={201: InquirySerializer})
    def post(self, request: Request, slug: str, vote_id: int) -> Response:
        """Ask the managers a question."""
        vote, details = vote_or_404(self.access, vote_id), self.validated(InquirySerializer)
        inquiry = submit_inquiry(vote=vote, actor=self.access.user, **details)
        return Response(InquirySerializer(inquiry).data, status.HTTP_201_CREATED)


class InquiryAnswer(CommunityAPIView):
    roles = {"PUT": (MANAGER,)}

    @extend_schema(request=VoteQuestionAnswerSerializer, responses=InquirySerializer)
    def put(self, request: Request, slug: str, vote_id: int, question_id: int) -> Response:
        """Answer a question, which shows both to everyone."""
        inquiry = get_object_or_404(vote_or_404(self.access, vote_id).inquiries, pk=question_id)
        details = self.validated(VoteQuestionAnswerSerializer)
        answer_inquiry(inquiry=inquiry, actor=self.access.user, **details)
        return Response(InquirySerializer(inquiry).data)
