"""Members' questions about a vote. Who asked is never shown. Every use case raises InputError."""

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.community.access import Access
from allocation.community.models import User
from allocation.errors import InputError
from decision.models import Vote, VoteQuestion

TEXT_CHARS = 2000
MOST_UNANSWERED = 5


def questions_for(access: Access | None, vote: Vote) -> QuerySet[VoteQuestion]:
    """The answered ones for all; the others for managers and for whoever asked."""
    if access is None:
        return vote.questions.exclude(answer="")
    if access.is_manager:
        return vote.questions.all()
    return vote.questions.filter(~Q(answer="") | Q(asked_by=access.user))


@transaction.atomic
def submit_inquiry(*, vote: Vote, actor: User, text: str) -> VoteQuestion:
    vote.lock()
    if vote.state == Vote.State.DRAFT:
        raise InputError(_("Questions can be asked once members can see the vote."))
    text, unanswered = _checked(text), vote.questions.filter(asked_by=actor, answer="")
    if same := unanswered.filter(text=text).first():
        return same
    if unanswered.count() >= MOST_UNANSWERED:
        raise InputError(_("Please wait for an answer to your earlier questions."))
    return vote.questions.create(text=text, asked_by=actor)


def answer_inquiry(*, question: VoteQuestion, actor: User, answer: str) -> VoteQuestion:
    """Publishes the question with its answer, or corrects the answer."""
    question.answer = _checked(answer)
    question.answered_by, question.answered_at = actor, timezone.now()
    question.save()
    return question


def _checked(text: str) -> str:
    text = text.replace("\0", "").replace("\r\n", "\n").strip()
    if not 0 < len(text) <= TEXT_CHARS:
        raise InputError(_("Write between 1 and %(limit)s characters.") % {"limit": TEXT_CHARS})
    return text
