"""Reading votes. A ballot is only ever looked up for the person who is asking."""

from dataclasses import dataclass

from django.db.models import Count, QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.utils import timezone

from allocation.community.access import Access
from decision.models import Ballot, Vote, Voter


@dataclass(frozen=True)
class OpenVote:
    vote: Vote
    may_vote: bool
    has_voted: bool


def with_turnout(votes: QuerySet[Vote]) -> QuerySet[Vote]:
    return votes.annotate(roll_size=Count("roll"), ballots_cast=Count("roll__ballot"))


def votes_for(access: Access) -> QuerySet[Vote]:
    """Newest first, with their turnout. Only managers see drafts."""
    votes = with_turnout(access.community.votes.all()).order_by("-id")
    return votes if access.is_manager else votes.exclude(state=Vote.State.DRAFT)


def vote_or_404(access: Access, vote_id: int) -> Vote:
    return get_object_or_404(votes_for(access), pk=vote_id)


def opened_or_404(access: Access, vote_id: int) -> Vote:
    if (vote := vote_or_404(access, vote_id)).is_unopened:
        raise Http404
    return vote


def counted_or_404(access: Access, vote_id: int) -> Vote:
    if not (vote := vote_or_404(access, vote_id)).record:
        raise Http404
    return vote


def open_votes_for(access: Access) -> list[OpenVote]:
    """The votes that take ballots now, and where this person stands in each."""
    votes = list(votes_for(access).filter(state=Vote.State.OPEN, closes_at__gt=timezone.now()))
    voters = _own_voters(access).filter(vote__in=votes).select_related("ballot")
    has_voted = {voter.vote_id: voter.has_given("ballot") for voter in voters}
    return [OpenVote(vote, vote.pk in has_voted, has_voted.get(vote.pk, False)) for vote in votes]


def own_voter(access: Access, vote: Vote) -> Voter | None:
    return _own_voters(access).filter(vote=vote).select_related("proxy_holder").first()


def own_ballot(access: Access, vote: Vote) -> Ballot | None:
    voters = _own_voters(access).filter(vote=vote)
    return Ballot.objects.filter(voter__in=voters, shown_to=access.user).first()


def _own_voters(access: Access) -> QuerySet[Voter]:
    return Voter.objects.filter(member=access.member) if access.member else Voter.objects.none()
