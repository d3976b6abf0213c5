"""Previewing and casting a ballot, and proxies. Answers may never be logged or audited.

Every use case raises InputError. Each holds the vote's lock, as closing does, so a ballot is
either in the record or refused.
"""

import secrets
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from typing import Unpack

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils.translation import gettext as _

from allocation.community import audit
from allocation.community.models import Member, User
from allocation.comparison.queries import member_costs, periods_of, span_in_words
from allocation.errors import InputError
from decision.models import Ballot, Vote, Voter
from decision.ranking import ahp
from decision.ranking.count import count
from decision.ranking.record_file import Answers
from decision.results import POINTS, blank_record

# Without the letters and digits that are mistaken for each other.
_RECEIPT_ALPHABET = "ACDEFGHJKMNPQRTUVWXY34679"
# The member has a ballot already, and the caller has not agreed to replace it.
WOULD_REPLACE = "would_replace"


@transaction.atomic
def cast_ballot(
    *, vote: Vote, member: Member, now: datetime | None = None, **answers: Unpack[Answers]
) -> Ballot:
    """The member's own ballot, which replaces any earlier one."""
    voter = lock_for_casting(vote, member, now)
    return store_ballot(voter, answers, cast_by_id=member.user_id)


@transaction.atomic
def enter_paper_ballot(
    *, vote: Vote, actor: User, member: Member, replace: bool = False, **answers: Unpack[Answers]
) -> None:
    """Never replaces the member's own online ballot, and any other only with `replace`."""
    voter = lock_for_casting(vote, member)
    if online_ballot(voter):
        message = _("%(name)s has voted online. That ballot counts, so the paper was not entered.")
        raise InputError(message % {"name": member.name}, code="voted_online", field="member")
    # Also if the answers are the same: otherwise trying them out would read the ballot back.
    if not replace and (earlier := Ballot.objects.filter(voter=voter).first()):
        message = (
            _("A paper ballot has already been entered for %(name)s.")
            if earlier.channel == Ballot.Channel.PAPER
            else _("A ballot has already been cast for %(name)s, by proxy or with an earlier link.")
        )
        raise InputError(message % {"name": member.name}, code=WOULD_REPLACE, field="replace")
    store_ballot(voter, answers, channel=Ballot.Channel.PAPER, cast_by_id=actor.pk)
    audit.record(vote.community, actor, "vote.paper_ballot_entered", vote=vote.pk)


@transaction.atomic
def cast_as_proxy(
    *, vote: Vote, holder: Member, member: Member, **answers: Unpack[Answers]
) -> None:
    voter = lock_for_casting(vote, member)
    if voter.proxy_holder_id != holder.pk:
        message = _("You do not hold this member's proxy, so this ballot was not counted.")
        raise InputError(message, code="not_the_proxy", field="holder")
    if has_voted_in_person(voter):
        message = _("%(name)s has voted in person. That ballot counts instead of this one.")
        raise InputError(message % {"name": member.name}, code="voted_in_person", field="member")
    store_ballot(voter, answers, channel=Ballot.Channel.PROXY, cast_by_id=holder.user_id)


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
        message = _(
            "This vote is not open, so this ballot was not counted. "
            "If you voted earlier, that ballot still counts."
        )
        raise InputError(message, code="vote_not_open")
    return voter_for(vote, member)


def voter_for(vote: Vote, member: Member) -> Voter:
    voter = vote.roll.filter(member=member).select_related("member").first()
    if voter is None:
        raise why_not_on_roll(vote, member)
    return voter


def why_not_on_roll(vote: Vote, member: Member) -> InputError:
    day = vote.first_day
    if vote.weighting == Vote.Weighting.SHARES and day and day in member.period:
        message = _(
            "This vote goes by shares. Only those who held some when it opened can take part."
        )
        return InputError(message, code="holds_no_shares")
    message = _("Only those who were members when this vote opened can take part.")
    return InputError(message, code="not_on_roll")


def check_answers(
    concerns: list[str], *, ticked: Collection[str] = (), comparisons: ahp.Comparisons = ()
) -> None:
    if ticked and comparisons:
        message = _("Either tick what matters to you or compare in pairs, but not both.")
        raise InputError(message, code="ticked_and_compared")
    if comparisons:
        ahp.weights_of(concerns, comparisons)
    elif not ticked:
        message = _("Tick at least one thing that matters to you.")
        raise InputError(message, code="nothing_ticked", field="ticked")
    elif not set(ticked) <= set(concerns):
        message = _("That is not on this ballot. Choose from: %(known)s.")
        message %= {"known": ", ".join(concerns)}
        raise InputError(message, code="not_on_ballot", field="ticked")


def store_ballot(
    voter: Voter,
    answers: Answers,
    *,
    channel: str = Ballot.Channel.ONLINE,
    cast_by_id: int | None = None,
    browser_hash: str = "",
) -> Ballot:
    """Call this after `lock_for_casting`."""
    concerns = voter.vote.ballot_paper.concern_ids
    check_answers(concerns, **answers)
    ballot = Ballot.objects.filter(voter=voter).first() or Ballot(voter=voter)
    origin = (channel, cast_by_id, voter.member.user_id, browser_hash)
    earlier_origin = (ballot.channel, ballot.cast_by_id, ballot.shown_to_id, ballot.browser_hash)
    # Whoever saw the earlier receipt could otherwise look the new answers up in the record.
    if not ballot.receipt or origin != earlier_origin:
        ballot.receipt = _receipt()
    ballot.channel, ballot.cast_by_id, ballot.shown_to_id, ballot.browser_hash = origin
    ballot.ticked = [concern for concern in concerns if concern in answers.get("ticked", ())]
    ballot.comparisons = _in_paper_order(concerns, answers.get("comparisons", ()))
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


def find_holder(vote: Vote, name_or_email: str) -> Member:
    """Members are given no list of their neighbours, so they say whom they mean."""
    wanted = " ".join(name_or_email.split()).casefold()
    found = [
        voter.member
        for voter in vote.roll.select_related("member__user")
        if (user := voter.member.user)
        and wanted
        and wanted
        in (one.casefold() for one in (voter.member.name, voter.member.email, user.email))
    ]
    if len(found) != 1:
        message = _(
            "That does not name one member with an account who can vote. "
            "Ask your neighbour which email address they sign in with."
        )
        raise InputError(message, code="unknown_holder", field="holder")
    return found[0]


def proxies_held(vote: Vote, holder: Member) -> QuerySet[Voter]:
    """Each with the `channel` of its ballot, which is None while there is none."""
    return proxies_in(vote).filter(proxy_holder=holder).annotate(channel=F("ballot__channel"))


def proxies_in(vote: Vote) -> QuerySet[Voter]:
    voters = vote.roll.exclude(proxy_holder=None).select_related("member", "proxy_holder")
    return voters.order_by("member")


@transaction.atomic
def name_proxy(*, vote: Vote, actor: User, member: Member, holder: Member) -> None:
    """By the member, or by a manager from a signed paper. An earlier holder's ballot is void."""
    voter = _lock_voter(vote, actor, member)
    if holder.pk == member.pk:
        message = _("Nobody can be their own proxy. Name another member.")
        raise InputError(message, code="own_proxy", field="holder")
    if voter_for(vote, holder).member.user_id is None:
        message = _("%(name)s needs an account to vote for somebody else. Invite them first.")
        message %= {"name": holder.name}
        raise InputError(message, code="holder_without_account", field="holder")
    is_signed = actor.pk != member.user_id
    if (voter.proxy_holder_id, voter.proxy_is_signed) == (holder.pk, is_signed):
        return
    _set_holder(voter, holder, is_signed=is_signed)
    details = {"member_id": member.pk, "holder_id": holder.pk}
    audit.record(vote.community, actor, "vote.proxy_named", vote=vote.pk, **details)


@transaction.atomic
def revoke_proxy(*, vote: Vote, actor: User, member: Member) -> None:
    """A ballot that the holder has cast no longer counts."""
    voter = _lock_voter(vote, actor, member)
    if voter.proxy_holder_id:
        _set_holder(voter, None, is_signed=False)
        audit.record(vote.community, actor, "vote.proxy_revoked", vote=vote.pk, member_id=member.pk)


def _lock_voter(vote: Vote, actor: User, member: Member) -> Voter:
    vote.lock()
    if not vote.takes_ballots():
        message = _("Proxies can be changed only while the vote is open.")
        raise InputError(message, code="vote_not_open")
    voter = voter_for(vote, member)
    if voter.proxy_holder_id and not voter.proxy_is_signed and actor.pk != member.user_id:
        message = _("%(name)s has named a proxy in the portal, and only they can change that.")
        message %= {"name": member.name}
        raise InputError(message, code="proxy_named_by_member", field="member")
    return voter


def _set_holder(voter: Voter, holder: Member | None, *, is_signed: bool) -> None:
    if voter.proxy_holder != holder:
        Ballot.objects.filter(voter=voter, channel=Ballot.Channel.PROXY).delete()
    voter.proxy_holder, voter.proxy_is_signed = holder, is_signed
    voter.save()


@dataclass(frozen=True)
class FavouredMethod:
    key: str
    name: str
    score: float
    own_cost: Decimal | None

    @property
    def points(self) -> float:
        return POINTS * self.score


@dataclass(frozen=True)
class Advice:
    methods: list[FavouredMethod]
    # The months that the costs cover, in words. Empty without costs.
    cost_span: str
    consistency_ratio: float | None
    least_fitting: ahp.InconsistentAnswer | None

    @property
    def has_payout(self) -> bool:
        return any(method.own_cost and method.own_cost < 0 for method in self.methods)


def advise(vote: Vote, member: Member | None, **answers: Unpack[Answers]) -> Advice:
    """The preview of some answers, with the costs of `member`, if any. Nothing is stored."""
    paper, comparisons = vote.ballot_paper, answers.get("comparisons", ())
    names, concerns = paper.method_names, paper.concern_ids
    check_answers(concerns, **answers)
    assert vote.comparison is not None
    period = periods_of(vote.comparison)[0]
    costs = member_costs(vote.comparison, member, period) if member else None
    return Advice(
        methods=[
            FavouredMethod(key, names[key], score, costs.methods[key] if costs else None)
            for key, score in method_scores(vote, **answers).items()
        ],
        cost_span=span_in_words(costs.months) if costs else "",
        consistency_ratio=ahp.consistency_ratio(concerns, comparisons) if comparisons else None,
        least_fitting=ahp.least_fitting(concerns, comparisons) if comparisons else None,
    )


def method_scores(vote: Vote, **answers: Unpack[Answers]) -> dict[str, float]:
    """What this ballot alone would choose: by method key, best first. Raises InputError."""
    concerns = vote.ballot_paper.concerns_to_count()
    groups = concerns.form_groups([concerns.preference(**answers)])
    result = count(replace(blank_record(vote), groups=groups))
    return {key: result["mean"][key] for key in result["ranking"]}
