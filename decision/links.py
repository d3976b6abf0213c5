"""Voting without an account. A link grants one voter's part in one vote, and signs nobody in."""

from dataclasses import dataclass
from typing import Unpack

from django.conf import settings
from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext as _

from allocation.community import audit
from allocation.community.access import new_token, token_hash
from allocation.community.models import Member, User
from allocation.errors import InputError
from decision import ballots
from decision.models import Ballot, Vote, Voter, VotingLink
from decision.ranking.record_file import Answers


@dataclass(frozen=True)
class PlaintextLink:
    """The only place where the secret exists in the clear."""

    member: Member
    link: VotingLink
    url: str


def new_link(voter: Voter, *, mailed_to: str = "") -> PlaintextLink:
    token = new_token()
    link = voter.links.create(
        token_hash=token_hash(token),
        mailed_to=mailed_to,
        copied_for="" if mailed_to else voter.address,
    )
    path = reverse("decision:link", args=[voter.vote.community.slug, token])
    return PlaintextLink(voter.member, link, settings.SITE_URL + path)


@transaction.atomic
def make_links(
    *, vote: Vote, actor: User | None, member: Member | None = None
) -> list[PlaintextLink]:
    """Links for a manager to pass on, to one member or to the whole roll, voted or not.

    They take the place of the unused links that were made for those members in this way.
    """
    vote.lock()
    if vote.is_unopened:
        message = _("Voting links can be made once the vote has opened.")
        raise InputError(message, code="vote_unopened")
    roll = vote.roll.select_related("member__user").order_by("member")
    voters = [ballots.voter_for(vote, member)] if member else list(roll)
    VotingLink.objects.filter(
        voter__in=voters, mailed_to="", browser_hash="", answers=None
    ).delete()
    details = {"member_id": member.pk} if member else {"count": len(voters)}
    audit.record(vote.community, actor, "vote.links_made", vote=vote.pk, **details)
    return [new_link(voter) for voter in voters]


def find_link(slug: str, token: str) -> VotingLink | None:
    """Looking spends nothing, so a mail scanner may open the link."""
    links = VotingLink.objects.select_related("voter__vote__community", "voter__member__user")
    link = links.filter(token_hash=token_hash(token), voter__vote__community__slug=slug).first()
    return link if link and link.is_live else None


def works_in(link: VotingLink, browser: str) -> bool:
    """Whether it casts there. `browser` is the secret in that browser's cookie."""
    return link.browser_hash in ("", token_hash(browser))


def ballot_seen_in(link: VotingLink, browser: str) -> Ballot | None:
    """Holding a link is not enough: only the browser that cast a ballot may read it."""
    return Ballot.objects.filter(voter=link.voter, browser_hash=token_hash(browser)).first()


def count_by_dead_links(vote: Vote) -> int:
    """Of the ballots while the vote is open, and later of the answers: maybe strangers'."""
    links = VotingLink.objects.filter(voter__vote=vote).select_related("voter__member__user")
    if vote.state == Vote.State.OPEN:
        dead = {link.voter_id for link in links.exclude(browser_hash="") if not link.is_live}
        return sum(ballot.is_by_dead_link for ballot in Ballot.objects.filter(voter__in=dead))
    return sum(not link.is_live for link in links.exclude(answers=None))


def receipt_address(link: VotingLink) -> str:
    """With a copied link, only an address that no manager has changed since the vote opened."""
    voter = link.voter
    return link.mailed_to or (voter.email if voter.is_reached_at(voter.email) else "")


@transaction.atomic
def cast_by_link(*, link: VotingLink, browser: str, **answers: Unpack[Answers]) -> Ballot:
    """Spends the link for every other browser. Raises InputError."""
    voter = ballots.lock_for_casting(link.voter.vote, link.voter.member)
    # It may have been used or replaced while we waited for the lock.
    current = voter.links.filter(pk=link.pk).first()
    if current is None or not current.is_live or not works_in(current, browser):
        message = _("This link no longer works, so this ballot was not counted.")
        raise InputError(message, code="link_expired", field="link")
    browser_hash = token_hash(browser)
    earlier = ballots.online_ballot(voter)
    if earlier and not _may_replace(current, browser_hash, earlier):
        message = _(
            "A ballot has already been cast for you, and this link cannot replace it. "
            "To change it, sign in or go back to the link and browser that you voted with."
        )
        raise InputError(message, code="link_cannot_replace", field="link")
    ballot = ballots.store_ballot(voter, answers, browser_hash=browser_hash)
    voter.links.filter(pk=link.pk).update(browser_hash=browser_hash)
    if current.mailed_to:
        # The invitation is spent together with the reminder, and the other way round.
        voter.links.filter(mailed_to__iexact=current.mailed_to).update(browser_hash=browser_hash)
    return ballot


def _may_replace(link: VotingLink, browser_hash: str, ballot: Ballot) -> bool:
    """A link that a manager could hold replaces only what came from its browser or its mailbox."""
    if link.is_private or ballot.browser_hash == browser_hash:
        return True
    if not (link.mailed_to and ballot.browser_hash):
        return False
    same_mailbox = link.voter.links.filter(mailed_to__iexact=link.mailed_to)
    return same_mailbox.filter(browser_hash=ballot.browser_hash).exists()
