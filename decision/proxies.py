"""Letting another member cast one's ballot in one vote. Every use case raises InputError."""

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils.translation import gettext as _

from allocation.community import audit
from allocation.community.models import Member, User
from allocation.errors import InputError
from decision.casting import line_of
from decision.models import Ballot, Vote, Voter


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
        raise InputError(
            _(
                "That does not name one member with an account who can vote. "
                "Ask your neighbour which email address they sign in with."
            )
        )
    return found[0]


def proxies_held(vote: Vote, holder: Member) -> QuerySet[Voter]:
    """Each with the `channel` of its ballot, which is None while there is none."""
    return proxies_in(vote).filter(proxy_holder=holder).annotate(channel=F("ballot__channel"))


def proxies_in(vote: Vote) -> QuerySet[Voter]:
    lines = vote.roll.exclude(proxy_holder=None).select_related("member", "proxy_holder")
    return lines.order_by("member")


@transaction.atomic
def name_proxy(*, vote: Vote, actor: User, member: Member, holder: Member) -> None:
    """By the member, or by a manager from a signed paper. An earlier holder's ballot is void."""
    voter = _lock_line(vote, actor, member)
    if holder.pk == member.pk:
        raise InputError(_("Nobody can be their own proxy. Name another member."))
    if line_of(vote, holder).member.user_id is None:
        message = _("%(name)s needs an account to vote for somebody else. Invite them first.")
        raise InputError(message % {"name": holder.name})
    is_signed = actor.pk != member.user_id
    if (voter.proxy_holder_id, voter.proxy_is_signed) == (holder.pk, is_signed):
        return
    _hand_over(voter, holder, is_signed=is_signed)
    details = {"member_id": member.pk, "holder_id": holder.pk}
    audit.record(vote.community, actor, "vote.proxy_named", vote=vote.pk, **details)


@transaction.atomic
def revoke_proxy(*, vote: Vote, actor: User, member: Member) -> None:
    """A ballot that the holder has cast no longer counts."""
    voter = _lock_line(vote, actor, member)
    if voter.proxy_holder_id:
        _hand_over(voter, None, is_signed=False)
        audit.record(vote.community, actor, "vote.proxy_revoked", vote=vote.pk, member_id=member.pk)


def _lock_line(vote: Vote, actor: User, member: Member) -> Voter:
    vote.lock()
    if not vote.takes_ballots():
        raise InputError(_("Proxies can be changed only while the vote is open."))
    voter = line_of(vote, member)
    if voter.proxy_holder_id and not voter.proxy_is_signed and actor.pk != member.user_id:
        message = _("%(name)s has named a proxy in the portal, and only they can change that.")
        raise InputError(message % {"name": member.name})
    return voter


def _hand_over(voter: Voter, holder: Member | None, *, is_signed: bool) -> None:
    if voter.proxy_holder != holder:
        Ballot.objects.filter(voter=voter, channel=Ballot.Channel.PROXY).delete()
    voter.proxy_holder, voter.proxy_is_signed = holder, is_signed
    voter.save()
