"""What became of a vote's result, for its page, the list, the minutes and the emails alike."""

from dataclasses import dataclass

from django.utils.translation import gettext as _

from allocation.billing.in_force import adoptions
from allocation.billing.models import Adoption
from allocation.community.formatting import month_name
from allocation.periods import Month
from decision.models import Vote
from decision.paper import method_names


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

    def statement(self) -> str:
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
    if vote.state != Vote.State.ADOPTED:
        return None
    adoption = vote.community.adoptions.filter(vote_id=vote.pk).last()
    return replacement_of(adoption) if adoption else None


def adopted_name(vote: Vote) -> str:
    """Of the method that is adopted or was proposed. Empty if there is none."""
    return method_names(vote.paper).get(vote.adopted_key, "")


def members_off_the_roll(vote: Vote) -> list[str]:
    """By name: members on the day of the decision who had no say, and so get no email."""
    assert vote.decided_at is not None
    day = vote.decided_at.astimezone(vote.community.zone).date()
    others = vote.community.members.exclude(pk__in=vote.roll.values("member"))
    return [member.name for member in others if day in member.period]


def decision_statement(vote: Vote) -> str:
    """Empty until the result is adopted or rejected."""
    method = {"method": adopted_name(vote)}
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
        return f"{message % facts} {replacement.statement()}"
    if vote.adopted_key == vote.winner:
        return _("“%(method)s” was adopted for the bills from %(month)s on.") % facts
    message = _("“%(method)s” was adopted in place of the winner, for the bills from %(month)s on.")
    return message % facts
