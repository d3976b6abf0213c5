from decimal import Decimal
from typing import Literal

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from allocation.community.models import Member, User
from decision.models.votes import Vote


class Voter(models.Model):
    """A line of the roll."""

    vote = models.ForeignKey(Vote, models.CASCADE, related_name="roll")
    # Protected with or without a ballot, so that a refused removal does not tell who voted.
    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    # 1, or in a vote by shares the member's units on the day it opened.
    weight = models.DecimalField(max_digits=22, decimal_places=6, default=Decimal(1))
    # The member's address when the vote opened. A manager may have changed it since.
    email = models.EmailField(blank=True)
    proxy_holder = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    # A manager recorded the proxy from a signed paper; otherwise the member named it.
    proxy_is_signed = models.BooleanField(default=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["vote", "member"], name="voter_unique"),
            models.CheckConstraint(condition=Q(weight__gt=0), name="voter_has_weight"),
        ]

    def __str__(self) -> str:
        return f"{self.vote_id}: {self.member_id}"

    @property
    def address(self) -> str:
        """Where the member gets mail now. Empty if nowhere."""
        member = self.member
        return member.email or (member.user.email if member.user else "")

    def is_reached_at(self, address: str) -> bool:
        return address.casefold() == self.address.casefold()

    def has_given(self, what: Literal["ballot", "confirmation"]) -> bool:
        """What came by a dead link may be a stranger's, so the member is still asked."""
        given = getattr(self, what, None)
        return given is not None and not given.is_by_dead_link


class Ballot(models.Model):
    """A voter's latest answer. It has no time on it, and is shown to that voter alone."""

    class Channel(models.TextChoices):
        ONLINE = "online", _("Online")
        PAPER = "paper", _("On paper")
        PROXY = "proxy", _("By proxy")

    voter = models.OneToOneField(Voter, models.CASCADE, related_name="ballot")
    channel = models.CharField(max_length=10, choices=Channel, default=Channel.ONLINE)
    cast_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    # The member's account at the time: whoever takes the household over later must not read it.
    shown_to = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    # If it was cast through a link: the one browser that may read it there.
    browser_hash = models.CharField(max_length=64, blank=True)
    receipt = models.CharField(max_length=20, unique=True)
    # A quick ballot has ids of concerns, a detailed one `[concern_a, concern_b, ratio]` for each
    # pair. The other list is empty.
    ticked = models.JSONField(default=list)
    comparisons = models.JSONField(default=list)

    def __str__(self) -> str:
        return "ballot"

    @property
    def is_by_dead_link(self) -> bool:
        """Cast with a link for an address that has been changed since, so maybe by a stranger."""
        if not self.browser_hash:
            return False
        used = self.voter.links.filter(browser_hash=self.browser_hash)
        return not any(link.is_live for link in used)
