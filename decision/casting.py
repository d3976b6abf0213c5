"""Casting a ballot, by any channel. What is on one may never be logged or audited.

Every use case raises InputError. Each holds the vote's lock, as closing does, so a ballot is
either in the record or refused.
"""

import secrets
from collections.abc import Collection
from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.community import audit
from allocation.community.models import Member, User
from allocation.errors import InputError
from decision.models import Ballot, Vote, Voter
from decision.paper import concern_ids
from decision.ranking import ahp

# Without the letters and digits that are mistaken for each other.
_RECEIPT_ALPHABET = "ACDEFGHJKMNPQRTUVWXY34679"


class WouldReplaceError(InputError):
    """The member has a ballot already, and the caller has not agreed to replace it."""


@transaction.atomic
def cast_ballot(
    *,
    vote: Vote,
    member: Member,
    ticked: Collection[str] = (),
    comparisons: ahp.Comparisons = (),
    now: datetime | None = None,
) -> Ballot:
    """The member's own ballot, which replaces any earlier one."""
    voter = lock_for_casting(vote, member, now)
    return store_ballot(voter, ticked, comparisons, cast_by_id=member.user_id)


@transaction.atomic
def enter_paper_ballot(
    *,
    vote: Vote,
    actor: User,
    member: Member,
    ticked: Collection[str] = (),
    comparisons: ahp.Comparisons = (),
    replace: bool = False,
) -> None:
    """Never replaces the member's own online ballot, and any other only with `replace`."""
    voter = lock_for_casting(vote, member)
    if online_ballot(voter):
        message = _("%(name)s has voted online. That ballot counts, so the paper was not entered.")
        raise InputError(message % {"name": member.name})
    # Also if the answers are the same: otherwise trying them out would read the ballot back.
    if not replace and (earlier := Ballot.objects.filter(voter=voter).first()):
        message = (
            _("A paper ballot has already been entered for %(name)s.")
            if earlier.channel == Ballot.Channel.PAPER
            else _("A ballot has already been cast for %(name)s, by proxy or with an earlier link.")
        )
        raise WouldReplaceError(message % {"name": member.name})
    store_ballot(voter, ticked, comparisons, channel=Ballot.Channel.PAPER, cast_by_id=actor.pk)
    audit.record(vote.community, actor, "vote.paper_ballot_entered", vote=vote.pk)


@transaction.atomic
def cast_as_proxy(
    *,
    vote: Vote,
    holder: Member,
    member: Member,
    ticked: Collection[str] = (),
    comparisons: ahp.Comparisons = (),
) -> None:
    voter = lock_for_casting(vote, member)
    if voter.proxy_holder_id != holder.pk:
        raise InputError(_("You do not hold this member's proxy, so this ballot was not counted."))
    if has_voted_in_person(voter):
        message = _("%(name)s has voted in person. That ballot counts instead of this one.")
        raise InputError(message % {"name": member.name})
    store_ballot(
        voter, ticked, comparisons, channel=Ballot.Channel.PROXY, cast_by_id=holder.user_id
    )


def online_ballot(voter: Voter) -> Ballot | None:
    """One that can be taken for the member's own, which nobody else may replace."""
    ballot = Ballot.objects.filter(voter=voter, channel=Ballot.Channel.ONLINE).first()
    return ballot if ballot and not ballot.is_by_dead_link else None


def has_voted_in_person(voter: Voter) -> bool:
    on_paper = Ballot.objects.filter(voter=voter, channel=Ballot.Channel.PAPER)
    return on_paper.exists() or online_ballot(voter) is not None


def lock_for_casting(vote: Vote, member: Member, now: datetime | None = None) -> Voter:
    vote.lock()
    if not vote.takes_ballots(now):
        raise InputError(
            _(
                "This vote is not open, so this ballot was not counted. "
                "If you voted earlier, that ballot still counts."
            )
        )
    return line_of(vote, member)


def line_of(vote: Vote, member: Member) -> Voter:
    voter = vote.roll.filter(member=member).select_related("member").first()
    if voter is None:
        raise InputError(why_not_on_roll(vote, member))
    return voter


def why_not_on_roll(vote: Vote, member: Member) -> str:
    day = vote.first_day
    if vote.weighting == Vote.Weighting.SHARES and day and day in member.period:
        return _("This vote goes by shares. Only those who held some when it opened can take part.")
    return _("Only those who were members when this vote opened can take part.")


def check_answers(vote: Vote, ticked: Collection[str], comparisons: ahp.Comparisons) -> None:
    concerns = concern_ids(vote.paper)
    if ticked and comparisons:
        raise InputError(_("Either tick what matters to you or compare in pairs, but not both."))
    if comparisons:
        ahp.weights_of(concerns, comparisons)
    elif not ticked:
        raise InputError(_("Tick at least one thing that matters to you."))
    elif not set(ticked) <= set(concerns):
        message = _("That is not on this ballot. Choose from: %(known)s.")
        raise InputError(message % {"known": ", ".join(concerns)})


def store_ballot(
    voter: Voter,
    ticked: Collection[str],
    comparisons: ahp.Comparisons,
    *,
    channel: str = Ballot.Channel.ONLINE,
    cast_by_id: int | None = None,
    browser_hash: str = "",
) -> Ballot:
    """Call this after `lock_for_casting`."""
    check_answers(voter.vote, ticked, comparisons)
    concerns = concern_ids(voter.vote.paper)
    ballot = Ballot.objects.filter(voter=voter).first() or Ballot(voter=voter)
    hands = (channel, cast_by_id, voter.member.user_id, browser_hash)
    earlier_hands = (ballot.channel, ballot.cast_by_id, ballot.shown_to_id, ballot.browser_hash)
    # Whoever saw the earlier receipt could otherwise look the new answers up in the record.
    if not ballot.receipt or hands != earlier_hands:
        ballot.receipt = _receipt()
    ballot.channel, ballot.cast_by_id, ballot.shown_to_id, ballot.browser_hash = hands
    ballot.ticked = [concern for concern in concerns if concern in ticked]
    ballot.comparisons = _in_paper_order(concerns, comparisons)
    ballot.save()
    return ballot


def _in_paper_order(concerns: list[str], comparisons: ahp.Comparisons) -> list[list[object]]:
    """One spelling for all, so that the record does not show which ballots came by the API."""
    place = concerns.index
    # A ninth may be written as 0.11, whose inverse is off the scale and could not be counted.
    strongest = float(ahp.STRONGEST)
    turned = [
        (a, b, float(ratio)) if place(a) < place(b) else (b, a, min(1 / ratio, strongest))
        for a, b, ratio in comparisons
    ]
    return [list(one) for one in sorted(turned, key=lambda one: (place(one[0]), place(one[1])))]


def _receipt() -> str:
    return "-".join("".join(secrets.choice(_RECEIPT_ALPHABET) for _ in range(4)) for _ in range(3))
