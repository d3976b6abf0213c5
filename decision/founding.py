"""A method that the community agreed on outside the portal, before any vote here."""

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.billing.in_force import adoptions, check_choice, put_in_force
from allocation.billing.models import Adoption
from allocation.community.models import Community, User
from allocation.community.questions import asked_question
from allocation.comparison.methods import offers
from allocation.errors import InputError
from allocation.periods import Month
from decision.models import Vote

# Short enough to print on every invoice.
REASON_CHARS = 300


@transaction.atomic
def record_founding_decision(
    *,
    community: Community,
    actor: User | None,
    question: str,
    method: str,
    from_month: Month,
    reason: str,
) -> Adoption:
    """`method` is the key of a method or variant, with its present settings. Raises InputError."""
    asked_question(community, question)
    community.lock()
    if obstacle := why_only_by_vote(community, question):
        raise InputError(obstacle)
    offered = {offer.choice.key: offer for offer in offers(community, question)}
    if method not in offered:
        message = _("There is no such method for these costs. Choose from: %(known)s.")
        raise InputError(message % {"known": ", ".join(offered)})
    if not 0 < len(reason := " ".join(reason.split())) <= REASON_CHARS:
        message = _("Tell the members where and when this was decided, in up to %(limit)d letters.")
        raise InputError(message % {"limit": REASON_CHARS})
    latest = adoptions(community, question).last()
    wish = method, check_choice(community, question, offered[method].choice), from_month, reason
    if latest and wish == (
        latest.choice_key,
        latest.parameters,
        latest.from_month,
        latest.founding_reason,
    ):
        return latest
    return put_in_force(
        community=community,
        actor=actor,
        question=question,
        choice=offered[method].choice,
        from_month=from_month,
        name=offered[method].name,
        founding_reason=reason,
    )


def why_only_by_vote(community: Community, question: str) -> str | None:
    """A manager alone must not undo, or get ahead of, what the members decide here."""
    if adoptions(community, question).exclude(vote_id=None).exists():
        return _(
            "The members chose the method for these costs in a vote. To change it, vote again."
        )
    running = Vote.State.OPEN, Vote.State.CLOSED, Vote.State.CONFIRMING
    for vote in community.votes.filter(question=question, state__in=running):
        if vote.state != Vote.State.CLOSED or vote.winner:
            message = _("The vote “%(title)s” is deciding this. Adopt or reject its result first.")
            return message % {"title": vote.shown_title}
    return None
