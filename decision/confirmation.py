"""The members' yes or no to adopting a method. Every use case raises InputError."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.billing.in_force import check_choice, first_open_month
from allocation.community import audit
from allocation.community.access import Access
from allocation.community.models import Community, Member, User
from allocation.errors import InputError
from allocation.periods import Month
from allocation.toolkit.formatting import percent
from decision.adoption import adopted_choice, take_effect
from decision.ballots import voter_for
from decision.models import ConfirmationAnswer, Vote, Voter, VotingLink
from decision.notices import announce

_THRESHOLDS: dict[str, Fraction] = {
    Vote.Confirmation.MAJORITY: Fraction(1, 2),
    Vote.Confirmation.TWO_THIRDS: Fraction(2, 3),
    Vote.Confirmation.EVERYONE: Fraction(1),
}


@dataclass(frozen=True)
class Tally:
    """The counts are members, the weights are voting weight."""

    yes: int
    no: int
    waiting: int
    on_paper: int
    yes_weight: Decimal
    no_weight: Decimal
    roll_weight: Decimal
    needed: str  # a `Vote.Confirmation`
    by_managers_link: int = 0

    @property
    def yes_percent(self) -> str:
        """With one decimal, or more where a near miss would read as the threshold."""
        part, threshold = (
            Fraction(self.yes_weight) / Fraction(self.roll_weight),
            _THRESHOLDS[self.needed],
        )
        digits = 3
        while part != threshold and round(part, digits) == round(threshold, digits):
            digits += 1
        return percent(self.yes_weight / self.roll_weight, digits - 2)

    @property
    def link_note(self) -> str:
        """Like the count of paper answers, it shows how many a manager could have given."""
        note = _("Answered by a link that a manager made or that went to a new address: %(count)d.")
        return note % {"count": self.by_managers_link} if self.by_managers_link else ""

    @property
    def has_passed(self) -> bool:
        return self._is_enough(self.yes_weight)

    @property
    def cannot_pass(self) -> bool:
        return not self._is_enough(self.roll_weight - self.no_weight)

    def _is_enough(self, weight: Decimal) -> bool:
        threshold = _THRESHOLDS[self.needed] * Fraction(self.roll_weight)
        if self.needed == Vote.Confirmation.MAJORITY:
            return Fraction(weight) > threshold
        return Fraction(weight) >= threshold


@dataclass(frozen=True)
class Proposal:
    vote: Vote
    method: str  # its name
    from_month: Month


def pending_confirmations(community: Community, month: Month | None) -> list[Proposal]:
    """The methods that wait for the members' yes, and would apply to `month` if one is given."""
    votes = community.votes.filter(state=Vote.State.CONFIRMING)
    proposals = [Proposal(vote, vote.adopted_name, effective_month(vote)) for vote in votes]
    return [one for one in proposals if not month or one.from_month <= month]


def tally(vote: Vote) -> Tally:
    rows = list(vote.roll.values_list("weight", "confirmation__agrees"))
    yes = [weight for weight, agrees in rows if agrees]
    no = [weight for weight, agrees in rows if agrees is False]
    answers = ConfirmationAnswer.objects.filter(voter__vote=vote)
    return Tally(
        yes=len(yes),
        no=len(no),
        waiting=len(rows) - len(yes) - len(no),
        on_paper=answers.filter(on_paper=True).count(),
        by_managers_link=answers.filter(by_managers_link=True).count(),
        yes_weight=sum(yes, Decimal()),
        no_weight=sum(no, Decimal()),
        roll_weight=sum((weight for weight, _agrees in rows), Decimal()),
        needed=vote.confirmation,
    )


def signatures(vote: Vote) -> QuerySet[Voter]:
    """The roll by name. A voter has a `confirmation` once that member has answered."""
    return vote.roll.select_related("member", "confirmation").order_by("member")


def awaiting_answer(access: Access) -> list[Vote]:
    """The votes whose confirmation this person has still to answer."""
    if access.member is None:
        return []
    voters = Voter.objects.select_related("vote", "confirmation").filter(
        member=access.member,
        vote__state=Vote.State.CONFIRMING,
        vote__confirmation_closes_at__gt=timezone.now(),
    )
    return [voter.vote for voter in voters if not voter.has_given("confirmation")]


def takes_answers(vote: Vote, now: datetime | None = None) -> bool:
    end = vote.confirmation_closes_at
    if vote.state != Vote.State.CONFIRMING or end is None:
        return False
    return (now or timezone.now()) < end and not tally(vote).has_passed


def effective_month(vote: Vote) -> Month:
    """The proposed month, or the first unbilled one if that has been invoiced since."""
    assert vote.proposed_from is not None
    proposed = Month.of(vote.proposed_from)
    return max(proposed, first_open_month(vote.community, vote.question) or proposed)


def why_not_in_force(vote: Vote) -> str | None:
    """For a confirmed method that no longer suits how the community is set up."""
    try:
        check_choice(vote.community, vote.question, adopted_choice(vote))
    except InputError as error:
        return str(error)
    return None


@transaction.atomic
def answer_confirmation(
    *,
    vote: Vote,
    actor: User | None,
    member: Member,
    agrees: bool,
    on_paper: bool = False,
    link: VotingLink | None = None,
    now: datetime | None = None,
) -> ConfirmationAnswer:
    """Give or change an answer: signed in, on paper, or with the member's voting `link`."""
    vote.lock_with_community()
    now = now or timezone.now()
    if vote.proposed_from is None:
        message = _("No confirmation is under way, so this answer was not counted.")
        raise InputError(message, code="no_confirmation")
    voter = voter_for(vote, member)
    # It may have been replaced while we waited for the lock.
    if link and not any(one.is_live for one in voter.links.filter(pk=link.pk)):
        message = _("This link no longer works, so this answer was not counted.")
        raise InputError(message, code="link_expired", field="link")
    earlier = ConfirmationAnswer.objects.filter(voter=voter).first()
    if not takes_answers(vote, now):
        if earlier and earlier.agrees == agrees:
            return earlier
        message = _("The confirmation has ended, so this answer was not counted.")
        raise InputError(message, code="confirmation_ended")
    if earlier and (earlier.agrees, earlier.on_paper, earlier.link) == (agrees, on_paper, link):
        return earlier
    if earlier and (obstacle := _why_not_replaceable(earlier, on_paper, link)):
        raise obstacle
    answer, _is_new = ConfirmationAnswer.objects.update_or_create(
        voter=voter,
        defaults={
            "agrees": agrees,
            "on_paper": on_paper,
            "link": link,
            "by_managers_link": link is not None and not link.is_private,
            "entered_by": actor,
            "answered_at": now,
        },
    )
    if on_paper:
        details = {"vote": vote.pk, "member": member.pk}
        audit.record(vote.community, actor, "vote.paper_answer_entered", **details)
    settle_confirmation(vote=vote, now=now)
    return answer


@transaction.atomic
def settle_confirmation(*, vote: Vote, now: datetime | None = None) -> None:
    """End the confirmation if the answers decide it, or its last day is over."""
    vote.lock_with_community()
    end, now = vote.confirmation_closes_at, now or timezone.now()
    if vote.state != Vote.State.CONFIRMING or end is None:
        return
    answers = tally(vote)
    details = {"vote": vote.pk, "yes": answers.yes, "no": answers.no, "on_paper": answers.on_paper}
    if answers.has_passed:
        # The signatures are kept, the page says why, and the scheduler tries again.
        with suppress(InputError):
            take_effect(vote, None, effective_month(vote), now)
            audit.record(vote.community, None, "vote.confirmed", **details)
    elif answers.cannot_pass or end <= now:
        vote.state, vote.decided_at = Vote.State.REJECTED, min(now, end)
        vote.save()
        audit.record(vote.community, None, "vote.not_confirmed", **details)
        announce(vote)


def _why_not_replaceable(
    earlier: ConfirmationAnswer, on_paper: bool, link: VotingLink | None
) -> InputError | None:
    """Nothing within a manager's reach replaces an answer that only the member can have given."""
    if earlier.on_paper or earlier.is_by_dead_link:
        return None
    if on_paper:
        message = _("%(member)s has answered online, and only they can change that answer.")
        return InputError(message % {"member": earlier.voter.member.name}, code="answered_online")
    if link and not link.is_private and not earlier.by_managers_link:
        message = _(
            "You have already answered, and this link cannot replace that. "
            "To change it, sign in or go back to the link that you answered with."
        )
        return InputError(message, code="link_cannot_replace", field="link")
    return None
