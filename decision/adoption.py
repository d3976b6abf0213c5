"""What the manager does with a result. Every use case raises InputError."""

from datetime import date, datetime, timedelta

from django.db import transaction
from django.db.models import Q
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from allocation.billing.in_force import Decision, check_choice, put_in_force, require_unbilled
from allocation.community import audit
from allocation.community.models import User
from allocation.engine.catalogue import MethodChoice
from allocation.errors import InputError
from allocation.periods import Month
from decision.drafts import FURTHEST_DEADLINE, end_of_day
from decision.models import NOTE_CHARS, Vote
from decision.notices import announce
from decision.paper import method_names
from decision.ranking.count import NO_QUORUM

USUAL_TIME_TO_CONFIRM = timedelta(days=14)


@transaction.atomic
def adopt_winner(
    *,
    vote: Vote,
    actor: User | None,
    from_month: Month,
    instead: str = "",
    reason: str = "",
    confirm_by: date | None = None,
    now: datetime | None = None,
) -> Vote:
    """Bill by the winner, or for a `reason` by the method on the paper whose key is `instead`.

    If the vote's rules want a confirmation, this asks for it, until the end of `confirm_by`.
    """
    vote.lock_with_community()
    now, key = now or timezone.now(), instead or vote.winner
    if _is_already_chosen(vote, key, from_month, confirm_by):
        return vote
    if obstacle := why_not_adoptable(vote):
        raise InputError(obstacle)
    names = method_names(vote.paper)
    if key not in names:
        message = _("That method was not on the ballot. Choose from: %(known)s.")
        raise InputError(message % {"known": ", ".join(names)})
    if key != vote.winner and not reason.strip():
        raise InputError(_("This method did not win. Tell the members why you adopt it."))
    vote.adopted_key, vote.reason = key, _clean_reason(reason)
    if vote.confirmation == Vote.Confirmation.NONE:
        take_effect(vote, actor, from_month, now)
    else:
        _ask_for_confirmation(vote, actor, from_month, confirm_by, now)
    return vote


@transaction.atomic
def reject_result(
    *, vote: Vote, actor: User | None, reason: str, now: datetime | None = None
) -> Vote:
    """Leave the bills as they are, also while members confirm. Everybody can read the reason."""
    vote.lock_with_community()
    if vote.state == Vote.State.REJECTED and not vote.adopted_key and vote.reason == reason.strip():
        return vote
    if obstacle := why_not_rejectable(vote):
        raise InputError(obstacle)
    if not reason.strip():
        raise InputError(_("Tell the members why the result is not adopted."))
    vote.state, vote.reason, vote.adopted_key = Vote.State.REJECTED, _clean_reason(reason), ""
    vote.decided_at = now or timezone.now()
    vote.save()
    audit.record(vote.community, actor, "vote.rejected", vote=vote.pk)
    announce(vote)
    return vote


def why_not_decidable(vote: Vote) -> str | None:
    if vote.closed_at is None:
        return _("This vote has no result yet. Close it first.")
    if vote.state != Vote.State.CLOSED:
        return _("This result has already been decided on. To change it, vote again.")
    if vote.result["outcome"] == NO_QUORUM:
        return _("Too few took part, so nothing can be adopted. Start a new vote.")
    if vote.winner is None:
        return _("Nobody voted, so there is no winner. Start a new vote.")
    return None


def why_not_rejectable(vote: Vote) -> str | None:
    return None if vote.state == Vote.State.CONFIRMING else why_not_decidable(vote)


def why_not_adoptable(vote: Vote) -> str | None:
    if obstacle := why_not_decidable(vote):
        return obstacle
    rival = vote.community.votes.filter(
        Q(state=Vote.State.CONFIRMING) | Q(state=Vote.State.ADOPTED, opened_at__gt=vote.opened_at),
        question=vote.question,
    ).first()
    if rival is None:
        return None
    message = (
        _("Members are still confirming “%(title)s”. This result has to wait until that ends.")
        if rival.state == Vote.State.CONFIRMING
        else _("The later vote “%(title)s” has been adopted, so this result no longer can be.")
    )
    return message % {"title": rival.shown_title}


def adopted_choice(vote: Vote) -> MethodChoice:
    method = next(one for one in vote.paper["methods"] if one["key"] == vote.adopted_key)
    return MethodChoice(method["key"], method["method_id"], method["parameters"])


def take_effect(vote: Vote, actor: User | None, from_month: Month, now: datetime) -> None:
    """Under the locks: bill with the parameters and capacities that members saw when they voted."""
    assert vote.comparison is not None
    with translation.override(vote.community.language):
        title_on_bills = vote.shown_title
    day = now.astimezone(vote.community.zone).date()
    put_in_force(
        community=vote.community,
        actor=actor,
        question=vote.question,
        choice=adopted_choice(vote),
        from_month=from_month,
        vote_id=vote.pk,
        decision=Decision(title_on_bills, day, vote.adopted_key == vote.winner),
        subscribed_kw=vote.comparison.subscribed_kw,
        name=method_names(vote.paper)[vote.adopted_key],
    )
    vote.state, vote.adopted_from, vote.decided_at = Vote.State.ADOPTED, from_month.first_day, now
    vote.save()
    announce(vote)


def _is_already_chosen(
    vote: Vote, key: str | None, from_month: Month, confirm_by: date | None
) -> bool:
    return (
        vote.state in (Vote.State.CONFIRMING, Vote.State.ADOPTED)
        and vote.adopted_key == key
        and (vote.proposed_from or vote.adopted_from) == from_month.first_day
        and (vote.state == Vote.State.ADOPTED or confirm_by in (None, vote.confirmation_last_day))
    )


def _ask_for_confirmation(
    vote: Vote, actor: User | None, from_month: Month, last_day: date | None, now: datetime
) -> None:
    community = vote.community
    today = now.astimezone(community.zone).date()
    last_day = last_day or today + USUAL_TIME_TO_CONFIRM
    if not today <= last_day <= today + FURTHEST_DEADLINE:
        raise InputError(_("Choose a last day to answer between today and a year from now."))
    check_choice(community, vote.question, adopted_choice(vote))
    require_unbilled(community, vote.question, from_month)
    vote.state, vote.proposed_from = Vote.State.CONFIRMING, from_month.first_day
    vote.confirmation_closes_at = end_of_day(community, last_day)
    vote.save()
    details = {"vote": vote.pk, "method": vote.adopted_key, "from_month": str(from_month)}
    audit.record(community, actor, "vote.confirmation_asked", **details)
    announce(vote)


def _clean_reason(reason: str) -> str:
    if len(reason.strip()) > NOTE_CHARS:
        raise InputError(_("Shorten the reason to %(limit)s characters.") % {"limit": NOTE_CHARS})
    return reason.strip()
