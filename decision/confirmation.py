"""The members' yes or no to adopting a method. Every use case raises InputError."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.billing.in_force import check_choice, first_open_month
from allocation.community import audit
from allocation.community.access import Access
from allocation.community.models import Member, User
from allocation.errors import InputError
from allocation.periods import Month
from decision.adoption import adopted_choice, take_effect
from decision.models import ConfirmationAnswer, Vote, Voter


@dataclass(frozen=True)
class Tally:
    """The first three are members, the weights are voting weight."""

    yes: int
    no: int
    waiting: int
    on_paper: int
    yes_weight: Decimal
    no_weight: Decimal
    roll_weight: Decimal
    needed: str  # a `Vote.Confirmation`

    @property
    def yes_part(self) -> Decimal:
        return self.yes_weight / self.roll_weight

    @property
    def has_passed(self) -> bool:
        return self._is_enough(self.yes_weight)

    @property
    def cannot_pass(self) -> bool:
        return not self._is_enough(self.roll_weight - self.no_weight)

    def _is_enough(self, weight: Decimal) -> bool:
        if self.needed == Vote.Confirmation.MAJORITY:
            return 2 * weight > self.roll_weight
        if self.needed == Vote.Confirmation.TWO_THIRDS:
            return 3 * weight >= 2 * self.roll_weight
        return weight == self.roll_weight


def tally(vote: Vote) -> Tally:
    rows = list(vote.roll.values_list("weight", "confirmation__agrees", "confirmation__on_paper"))
    yes = [weight for weight, agrees, _paper in rows if agrees]
    no = [weight for weight, agrees, _paper in rows if agrees is False]
    return Tally(
        yes=len(yes),
        no=len(no),
        waiting=len(rows) - len(yes) - len(no),
        on_paper=sum(bool(on_paper) for *_rest, on_paper in rows),
        yes_weight=sum(yes, Decimal()),
        no_weight=sum(no, Decimal()),
        roll_weight=sum((weight for weight, *_rest in rows), Decimal()),
        needed=vote.confirmation,
    )


def signatures(vote: Vote) -> QuerySet[Voter]:
    """The roll by name. A line has a `confirmation` once that member has answered."""
    return vote.roll.select_related("member", "confirmation").order_by("member__name", "pk")


def awaiting_answer(access: Access) -> list[Vote]:
    """The votes whose confirmation this person has still to answer."""
    if access.member is None:
        return []
    return list(
        access.community.votes.filter(
            state=Vote.State.CONFIRMING,
            confirmation_closes_at__gt=timezone.now(),
            roll__in=Voter.objects.filter(member=access.member, confirmation=None),
        )
    )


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
    now: datetime | None = None,
) -> ConfirmationAnswer:
    """Give or change an answer. One on paper never replaces one that the member gave online."""
    vote.lock_with_community()
    now = now or timezone.now()
    if not takes_answers(vote, now):
        raise InputError(_("No confirmation is under way, so this answer was not counted."))
    voter = vote.roll.filter(member=member).first()
    if voter is None:
        raise InputError(_("Only those who could take part in the vote can answer."))
    if on_paper and ConfirmationAnswer.objects.filter(voter=voter, on_paper=False).exists():
        message = _("%(member)s has answered online, and only they can change that answer.")
        raise InputError(message % {"member": member.name})
    answer, _is_new = ConfirmationAnswer.objects.update_or_create(
        voter=voter,
        defaults={"agrees": agrees, "on_paper": on_paper, "entered_by": actor, "answered_at": now},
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
