"""Asking and answering questions about a vote."""

from django.contrib import messages
from django.core.exceptions import NON_FIELD_ERRORS
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.community.access import MANAGER, MEMBER, Access
from allocation.community.views.base import community_view, redirect_within
from allocation.toolkit.views import errors_as_messages
from decision.forms import ReplyForm
from decision.inquiries import answer_inquiry, submit_inquiry
from decision.queries import vote_or_404
from decision.views.base import form_page


@community_view(MEMBER)
@require_POST
def ask(request: HttpRequest, access: Access, vote_id: int) -> HttpResponse:
    vote = vote_or_404(access, vote_id)
    with errors_as_messages(request):
        submit_inquiry(vote=vote, actor=access.user, text=request.POST.get("text", ""))
        messages.success(request, _("Your question is in. The answer will appear on this page."))
    return redirect_within(access, "decision:vote", vote.pk)


@community_view(MANAGER)
@require_POST
def answer(request: HttpRequest, access: Access, vote_id: int, question_id: int) -> HttpResponse:
    question = get_object_or_404(vote_or_404(access, vote_id).questions, pk=question_id)
    form = ReplyForm(question, data=request.POST)
    if form.has_error(NON_FIELD_ERRORS, "overtaken"):
        return form_page(request, question.vote, form, title=_("Correct the answer"))
    with errors_as_messages(request):
        answer_inquiry(question=question, actor=access.user, answer=form.data.get("answer", ""))
        messages.success(request, _("Everyone can now read the question and your answer."))
    return redirect_within(access, "decision:vote", vote_id)
