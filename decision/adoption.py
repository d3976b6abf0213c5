"""Putting a method in force, by a vote or without one, and reviewing it after a year."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from django.db import transaction
from django.db.models import Q
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from allocation.billing.in_force import (
    Decision,
    check_choice,
    cost_periods,
    put_in_force,
    questions_due,
    require_unbilled,
)
from allocation.community import audit
from allocation.community.models import Adoption, Community, User
from allocation.community.questions import adoptions, asked_question
from allocation.comparison.methods import offers
from allocation.engine.core.methods import MethodChoice
from allocation.errors import InputError
from allocation.periods import Month
from allocation.toolkit.formatting import month_name
from decision.models import NOTE_CHARS, Vote
from decision.notices import announce
from decision.ranking.count import NO_QUORUM
from decision.votes import FURTHEST_DEADLINE, end_of_day

USUAL_TIME_TO_CONFIRM = timedelta(days=14)
# Short enough to print on every invoice.
REASON_CHARS = 300
# A result that is left undecided for longer no longer holds back the prompt.
_TIME_TO_DECIDE = timedelta(days=90)


@dataclass(frozen=True)
class Replacement:
    """The later adoption that ends an earlier one."""

    successor: Adoption
    # The earlier one's last month. None if it was replaced for all its months.
    last_month: Month | None

    @property
    def has_begun(self) -> bool:
        """The earlier method applies neither to this month nor to any that follows."""
        return self.last_month is None or self.successor.start <= self.successor.community.today()

    def in_words(self) -> str:
        message = (
            _("“%(method)s” takes its place from %(month)s on.")
            if self.last_month
            else _("It applies to no bill: “%(method)s” took its place, from %(month)s on.")
        )
        return message % {"method": self.successor.name, "month": month_name(self.successor.start)}


def replacement_of(adoption: Adoption) -> Replacement | None:
    others = list(adoptions(adoption.community, adoption.question))
    if adoption.superseded_at:
        return Replacement([one for one in others if one.start <= adoption.start][-1], None)
    successor = next((one for one in others if one.start > adoption.start), None)
    return Replacement(successor, successor.from_month - 1) if successor else None


def replacement_in(vote: Vote) -> Replacement | None:
    """Of the method that this vote adopted."""
    adoption = Adoption.objects.filter(pk=vote.adoption_id).first() if vote.adoption_id else None
    return replacement_of(adoption) if adoption else None


def decided_by_vote(community: Community) -> set[str]:
    """The questions that have a method from a vote here."""
    votes = community.votes.filter(adoption__in=adoptions(community))
    return set(votes.values_list("question", flat=True))


def members_off_the_roll(vote: Vote) -> list[str]:
    """By name: members on the day of the decision who had no say, and so get no email."""
    assert vote.decided_at is not None
    day = vote.decided_at.astimezone(vote.community.zone).date()
    others = vote.community.members.exclude(pk__in=vote.roll.values("member"))
    return [member.name for member in others if day in member.period]


def decision_in_words(vote: Vote) -> str:
    """Empty until the result is adopted or rejected."""
    method = {"method": vote.adopted_name}
    if vote.state == Vote.State.REJECTED:
        if vote.adopted_key:
            return _("Too few said yes to “%(method)s”, so the bills stay as they were.") % method
        return _("The manager did not adopt the result, so the bills stay as they were.")
    if vote.adopted_from is None:
        return ""
    facts = method | {"month": month_name(vote.adopted_from)}
    if replacement := replacement_in(vote):
        if replacement.last_month:
            facts["last"] = month_name(replacement.last_month)
            message = _("“%(method)s” was adopted for the bills from %(month)s to %(last)s.")
        else:
            message = _("“%(method)s” was adopted, and later replaced.")
        return f"{message % facts} {replacement.in_words()}"
    if vote.adopted_key == vote.winner:
        return _("“%(method)s” was adopted for the bills from %(month)s on.") % facts
    message = _("“%(method)s” was adopted in place of the winner, for the bills from %(month)s on.")
    return message % facts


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
        raise obstacle
    names = vote.ballot_paper.method_names
    if key not in names:
        message = _("That method was not on the ballot. Choose from: %(known)s.")
        message %= {"known": ", ".join(names)}
        raise InputError(message, code="not_on_ballot", field="instead")
    if key != vote.winner and not reason.strip():
        message = _("This method did not win. Tell the members why you adopt it.")
        raise InputError(message, code="reason_missing", field="reason")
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
        raise obstacle
    if not reason.strip():
        message = _("Tell the members why the result is not adopted.")
        raise InputError(message, code="reason_missing", field="reason")
    vote.state, vote.reason, vote.adopted_key = Vote.State.REJECTED, _clean_reason(reason), ""
    vote.decided_at = now or timezone.now()
    vote.save()
    audit.record(vote.community, actor, "vote.rejected", vote=vote.pk)
    announce(vote)
    return vote


def why_not_decidable(vote: Vote) -> InputError | None:
    if vote.closed_at is None:
        return InputError(_("This vote has no result yet. Close it first."), code="no_result")
    if vote.state != Vote.State.CLOSED:
        message = _("This result has already been decided on. To change it, vote again.")
        return InputError(message, code="already_decided")
    if vote.result["outcome"] == NO_QUORUM:
        message = _("Too few took part, so nothing can be adopted. Start a new vote.")
        return InputError(message, code="no_quorum")
    if vote.winner is None:
        message = _("Nobody voted, so there is no winner. Start a new vote.")
        return InputError(message, code="no_ballots")
    return None


def why_not_rejectable(vote: Vote) -> InputError | None:
    return None if vote.state == Vote.State.CONFIRMING else why_not_decidable(vote)


def why_not_adoptable(vote: Vote) -> InputError | None:
    if obstacle := why_not_decidable(vote):
        return obstacle
    rival = vote.community.votes.filter(
        Q(state=Vote.State.CONFIRMING) | Q(state=Vote.State.ADOPTED, opened_at__gt=vote.opened_at),
        question=vote.question,
    ).first()
    if rival is None:
        return None
    title = {"title": rival.shown_title}
    if rival.state == Vote.State.CONFIRMING:
        message = _(
            "Members are still confirming “%(title)s”. This result has to wait until that ends."
        )
        return InputError(message % title, code="another_is_confirming")
    message = _("The later vote “%(title)s” has been adopted, so this result no longer can be.")
    return InputError(message % title, code="later_vote_adopted")


def adopted_choice(vote: Vote) -> MethodChoice:
    method = vote.ballot_paper.method(vote.adopted_key)
    return MethodChoice(method.key, method.method_id, method.parameters)


def take_effect(vote: Vote, actor: User | None, from_month: Month, now: datetime) -> None:
    """Under the locks: bill with the parameters and capacities that members saw when they voted."""
    assert vote.comparison is not None
    with translation.override(vote.community.language):
        title_on_bills = vote.shown_title
    day = now.astimezone(vote.community.zone).date()
    vote.adoption = put_in_force(
        community=vote.community,
        actor=actor,
        question=vote.question,
        choice=adopted_choice(vote),
        from_month=from_month,
        vote_id=vote.pk,
        decision=Decision(title_on_bills, day, vote.adopted_key == vote.winner),
        subscribed_kw=vote.comparison.subscribed_kw,
        name=vote.adopted_name,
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
        message = _("Choose a last day to answer between today and a year from now.")
        raise InputError(message, code="day_out_of_range", field="confirm_by")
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
        message = _("Shorten the reason to %(limit)s characters.")
        raise InputError(message % {"limit": NOTE_CHARS}, code="too_long", field="reason")
    return reason.strip()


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
        raise obstacle
    offered = {offer.choice.key: offer for offer in offers(community, question)}
    if method not in offered:
        message = _("There is no such method for these costs. Choose from: %(known)s.")
        message %= {"known": ", ".join(offered)}
        raise InputError(message, code="unknown_method", field="method")
    if not 0 < len(reason := " ".join(reason.split())) <= REASON_CHARS:
        message = _("Tell the members where and when this was decided, in up to %(limit)d letters.")
        raise InputError(message % {"limit": REASON_CHARS}, code="bad_length", field="reason")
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


def why_only_by_vote(community: Community, question: str) -> InputError | None:
    """A manager alone must not undo, or get ahead of, what the members decide here."""
    if question in decided_by_vote(community):
        message = _(
            "The members chose the method for these costs in a vote. To change it, vote again."
        )
        return InputError(message, code="decided_by_vote")
    running = Vote.State.OPEN, Vote.State.CLOSED, Vote.State.CONFIRMING
    for vote in community.votes.filter(question=question, state__in=running):
        if vote.state != Vote.State.CLOSED or vote.winner:
            message = _("The vote “%(title)s” is deciding this. Adopt or reject its result first.")
            return InputError(message % {"title": vote.shown_title}, code="vote_under_way")
    return None


def reviews_due(community: Community, now: datetime | None = None) -> list[Adoption]:
    """Each question's latest adoption, if it is due and no vote on that question is under way."""
    now = now or timezone.now()
    today = now.astimezone(community.zone).date()
    latest = {one.question: one for one in adoptions(community).select_related("community")}
    due = [adoption for adoption in latest.values() if _due_on(adoption) <= today]
    # A method for a cost that has ended divides nothing.
    with_costs = questions_due(Month.of(today), cost_periods(community)) if due else []
    return [one for one in due if one.question in with_costs and not _is_vote_under_way(one, now)]


@transaction.atomic
def dismiss_review(
    *, community: Community, actor: User | None, question: str, now: datetime | None = None
) -> None:
    """Keep the method, and ask again in a year. Raises InputError."""
    community.lock()
    now = now or timezone.now()
    due = [one for one in reviews_due(community, now) if one.question == question]
    today = now.astimezone(community.zone).date()
    if not due:
        if adoptions(community, question).filter(review_on=_a_year_after(today)).exists():
            return  # It has just been put off.
        message = _("No review of this method is due.")
        raise InputError(message, code="no_review_due", field="question")
    due[0].review_on = _a_year_after(today)
    due[0].save(update_fields=["review_on"])
    audit.record(community, actor, "method.review_put_off", question=question)


def _due_on(adoption: Adoption) -> date:
    # A method adopted for past months has had no time in force yet.
    decided_on = (
        adoption.decided_on or adoption.adopted_at.astimezone(adoption.community.zone).date()
    )
    return adoption.review_on or _a_year_after(max(adoption.start, decided_on))


def _a_year_after(day: date) -> date:
    return (Month.of(day) + 12).first_day + timedelta(days=day.day - 1)


def _is_vote_under_way(adoption: Adoption, now: datetime) -> bool:
    votes = adoption.community.votes.filter(
        Q(state__in=[Vote.State.DRAFT, Vote.State.SCHEDULED], closes_at__gt=now)
        | Q(state__in=[Vote.State.OPEN, Vote.State.CONFIRMING])
        | Q(state=Vote.State.CLOSED, closed_at__gt=now - _TIME_TO_DECIDE),
        question=adoption.question,
    ).defer("record")
    return any(vote.state != Vote.State.CLOSED or not why_not_adoptable(vote) for vote in votes)
