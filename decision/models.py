"""A vote, its roll and ballots, the links and emails to its voters, and their answers."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cache
from typing import Literal

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils import timezone, translation
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation.codec import from_json
from allocation.community.models import Adoption, Community, Member, User
from allocation.comparison.models import Comparison
from allocation.engine import MAIN_QUESTION, QUESTIONS
from allocation.toolkit.mail import Outgoing
from decision.paper import Paper
from decision.ranking.record import Record
from decision.ranking.sensitivity import FullResult

TITLE_CHARS = 120
NOTE_CHARS = 2000
_UNOPENED = ("draft", "scheduled")
_UNCOUNTED = (*_UNOPENED, "open")
# Long enough for the scheduler to have tried.
_TIME_TO_OPEN = timedelta(minutes=2)


@cache
def _usual_titles_in_english() -> dict[str, str]:
    """By their wording in every language: a title is stored as the manager saw it."""
    titles: dict[str, str] = {}
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            for question in QUESTIONS.values():
                titles[" ".join(gettext(question.vote_title).split())] = question.vote_title
    return titles


class Vote(models.Model):
    class State(models.TextChoices):
        DRAFT = "draft", _("Draft")
        SCHEDULED = "scheduled", _("Opens later")
        OPEN = "open", _("Open")
        CLOSED = "closed", _("Closed")
        CONFIRMING = "confirming", _("Awaiting confirmation")
        ADOPTED = "adopted", _("Adopted")
        REJECTED = "rejected", _("Rejected")

    class Weighting(models.TextChoices):
        MEMBERS = "members", _("One member, one vote")
        SHARES = "shares", _("By shares in the plant")

    class Confirmation(models.TextChoices):
        NONE = "none", _("No confirmation")
        MAJORITY = "majority", _("More than half must say yes")
        TWO_THIRDS = "two_thirds", _("At least two thirds must say yes")
        EVERYONE = "everyone", _("Everyone must say yes")

    community = models.ForeignKey(Community, models.CASCADE, related_name="votes")
    question = models.CharField(max_length=20, default=MAIN_QUESTION.id)
    title = models.CharField(max_length=TITLE_CHARS)
    note = models.TextField(blank=True)
    state = models.CharField(max_length=10, choices=State, default=State.DRAFT)
    scoring = models.CharField(max_length=20, default=Record.scoring)
    rule = models.CharField(max_length=20, default=Record.rule)
    weighting = models.CharField(max_length=10, choices=Weighting, default=Weighting.MEMBERS)
    # The least part of the roll's voting weight that must take part, from 0 to 1.
    quorum = models.DecimalField(max_digits=5, decimal_places=4, default=Decimal(0))
    confirmation = models.CharField(max_length=10, choices=Confirmation, default=Confirmation.NONE)
    # Keys of the comparison's methods and variants. Empty stands for all of them.
    shortlist = models.JSONField(default=list)
    # Ids of indicators that are asked about besides the question's own concerns.
    extra_concerns = models.JSONField(default=list)
    # None if the manager opens the vote by hand.
    opens_at = models.DateTimeField(null=True)
    # The first instant at which a ballot is refused.
    closes_at = models.DateTimeField()

    # Set by opening. Read `paper` through `ballot_paper`.
    opened_at = models.DateTimeField(null=True)
    comparison = models.ForeignKey(Comparison, models.RESTRICT, null=True, related_name="+")
    paper = models.JSONField(default=dict)

    # Set by closing: the record exactly as published, and its count.
    closed_at = models.DateTimeField(null=True)
    record = models.TextField(blank=True)
    result: "models.JSONField[FullResult, FullResult]" = models.JSONField(default=dict)

    # Set by adopting or rejecting. The key of a method that is not adopted is the one proposed.
    decided_at = models.DateTimeField(null=True)
    adopted_key = models.CharField(max_length=120, blank=True)
    adopted_from = models.DateField(null=True)
    reason = models.TextField(blank=True)
    adoption = models.OneToOneField(Adoption, models.SET_NULL, null=True, related_name="+")

    # Set by asking for confirmation: the month asked about, and when answers are refused.
    proposed_from = models.DateField(null=True)
    confirmation_closes_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["community", "question"],
                condition=Q(state="open"),
                name="vote_one_open_per_question",
            ),
            models.CheckConstraint(
                condition=Q(state__in=_UNOPENED)
                | Q(opened_at__isnull=False, comparison__isnull=False),
                name="vote_opens_on_a_comparison",
            ),
            models.CheckConstraint(
                condition=Q(state__in=_UNCOUNTED, closed_at=None, record="")
                | (~Q(state__in=_UNCOUNTED) & Q(closed_at__isnull=False) & ~Q(record="")),
                name="vote_has_a_record_once_closed",
            ),
            models.CheckConstraint(
                condition=Q(quorum__gte=0, quorum__lte=1), name="vote_quorum_is_a_fraction"
            ),
            models.CheckConstraint(
                condition=~Q(state="scheduled") | Q(opens_at__isnull=False),
                name="vote_is_scheduled_for_a_time",
            ),
        ]

    def __str__(self) -> str:
        return self.title

    @property
    def shown_title(self) -> str:
        """The suggested title in the reader's language, and any other as it was typed."""
        english = _usual_titles_in_english().get(self.title)
        return gettext(english) if english else self.title

    @property
    def ballot_paper(self) -> Paper:
        return from_json(self.paper, Paper)

    @property
    def adopted_name(self) -> str:
        """Of the method that is adopted or was proposed. Empty if there is none."""
        return self.ballot_paper.method_names.get(self.adopted_key, "")

    @property
    def winner_name(self) -> str:
        return self.ballot_paper.method_names.get(self.winner or "", "")

    @property
    def is_unopened(self) -> bool:
        """A draft or a scheduled vote: it has no paper and no roll yet."""
        return self.state in _UNOPENED

    @property
    def first_day(self) -> date | None:
        start = self.opened_at or self.opens_at
        return start.astimezone(self.community.zone).date() if start else None

    @property
    def last_day(self) -> date:
        return self._day_before(self.closes_at)

    @property
    def confirmation_last_day(self) -> date | None:
        end = self.confirmation_closes_at
        return self._day_before(end) if end else None

    @property
    def winner(self) -> str | None:
        """The winning method's key."""
        return next(iter(self.result.get("ranking", ())), None)

    def is_due(self, now: datetime | None = None) -> bool:
        """Scheduled, and its first day has come."""
        if self.state != self.State.SCHEDULED or self.opens_at is None:
            return False
        return self.opens_at <= (now or timezone.now())

    @property
    def is_overdue(self) -> bool:
        """It should have opened by itself."""
        return self.is_due(timezone.now() - _TIME_TO_OPEN)

    def takes_ballots(self, now: datetime | None = None) -> bool:
        return self.state == self.State.OPEN and (now or timezone.now()) < self.closes_at

    def lock(self) -> None:
        """Inside a transaction: wait for whoever is casting or closing, and see what they did."""
        self.refresh_from_db(from_queryset=Vote.objects.select_for_update(no_key=True))

    def lock_with_community(self) -> None:
        """For what also reads or changes the set-up. Always in this order, against deadlocks."""
        self.community.lock()
        self.lock()

    def _day_before(self, end: datetime) -> date:
        return (end - timedelta(seconds=1)).astimezone(self.community.zone).date()


class Voter(models.Model):
    """A member who may take part in one vote. Together they are its roll."""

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
        """Not if it came by a link to an old address: that may be a stranger's."""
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


class VotingLink(models.Model):
    """Lets whoever holds it take one voter's part in one vote, and nothing else."""

    voter = models.ForeignKey(Voter, models.CASCADE, related_name="links")
    token_hash = models.CharField(max_length=64, unique=True)
    # Empty if a manager copied it.
    mailed_to = models.EmailField(blank=True)
    # If a manager copied it: the member's address then, to which they may have passed it on.
    copied_for = models.EmailField(blank=True, default="")
    # Set by casting, which spends the link for every other browser.
    browser_hash = models.CharField(max_length=64, blank=True)

    def __str__(self) -> str:
        return "voting link"

    @property
    def is_live(self) -> bool:
        """A link dies when the address that it was meant for is no longer the member's."""
        address = self.mailed_to or self.copied_for
        return not address or self.voter.is_reached_at(address)

    @property
    def is_private(self) -> bool:
        """No manager has seen it, or could have sent it to an address of their own."""
        return bool(self.mailed_to) and self.mailed_to.casefold() == self.voter.email.casefold()


class Notice(Outgoing):
    """One email with a voting link that a voter is owed."""

    class Kind(models.TextChoices):
        INVITATION = "invitation"
        REMINDER = "reminder"
        FRESH_LINK = "fresh_link"
        RESULT = "result"
        CONFIRMATION = "confirmation"
        CONFIRMATION_REMINDER = "confirmation_reminder"
        DECISION = "decision"

    class State(models.TextChoices):
        WAITING = "waiting"
        # Sent, or no longer needed. The two look alike, so that a reminder tells of no ballot.
        DONE = "done"
        FAILED = "failed"

    voter = models.ForeignKey(Voter, models.CASCADE, related_name="notices")
    kind = models.CharField(max_length=30, choices=Kind)
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    # The address of the last try. Once that is corrected, the email is owed again.
    address = models.EmailField(blank=True, default="")
    changed_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["voter", "kind"], name="notice_once")]

    def __str__(self) -> str:
        return self.kind


class ConfirmationAnswer(models.Model):
    """A voter's yes or no to adopting a method. Unlike a ballot, it is a signature: not secret."""

    voter = models.OneToOneField(Voter, models.CASCADE, related_name="confirmation")
    agrees = models.BooleanField()
    on_paper = models.BooleanField(default=False)
    entered_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    link = models.ForeignKey(VotingLink, models.SET_NULL, null=True, related_name="answers")
    # The link was not private, so a manager could have given this answer.
    by_managers_link = models.BooleanField(default=False)
    answered_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"{self.voter}: {self.agrees}"

    @property
    def is_by_dead_link(self) -> bool:
        return self.link is not None and not self.link.is_live


class Inquiry(models.Model):
    """What a member asked on a vote's page, and the manager's answer."""

    vote = models.ForeignKey(Vote, models.CASCADE, related_name="inquiries")
    text = models.TextField()
    asked_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    asked_at = models.DateTimeField(default=timezone.now)
    answer = models.TextField(blank=True)
    answered_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    answered_at = models.DateTimeField(null=True)

    class Meta:
        db_table = "decision_votequestion"
        ordering = ["id"]

    def __str__(self) -> str:
        return self.text
