from datetime import date, datetime, timedelta

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from allocation.community.models import Community, Member, User
from allocation.comparison.models import Comparison
from allocation.engine.questions import ENERGY
from decision.ranking.record import Record

TITLE_CHARS = 120
NOTE_CHARS = 2000


class Vote(models.Model):
    class State(models.TextChoices):
        DRAFT = "draft", _("Draft")
        OPEN = "open", _("Open")
        CLOSED = "closed", _("Closed")
        ADOPTED = "adopted", _("Adopted")
        REJECTED = "rejected", _("Rejected")

    community = models.ForeignKey(Community, models.CASCADE, related_name="votes")
    question = models.CharField(max_length=20, default=ENERGY.id)
    title = models.CharField(max_length=TITLE_CHARS)
    note = models.TextField(blank=True)
    state = models.CharField(max_length=10, choices=State, default=State.DRAFT)
    scoring = models.CharField(max_length=20, default=Record.scoring)
    rule = models.CharField(max_length=20, default=Record.rule)
    # The first instant at which a ballot is refused.
    closes_at = models.DateTimeField()

    # Set by opening. `paper` is a `decision.paper.Paper`.
    opened_at = models.DateTimeField(null=True)
    comparison = models.ForeignKey(Comparison, models.RESTRICT, null=True, related_name="+")
    paper = models.JSONField(default=dict)

    # Set by closing: the record exactly as published, and its `ranking.count.Result`.
    closed_at = models.DateTimeField(null=True)
    record = models.TextField(blank=True)
    result = models.JSONField(default=dict)

    # Set by adopting or rejecting.
    decided_at = models.DateTimeField(null=True)
    adopted_from = models.DateField(null=True)
    reason = models.TextField(blank=True)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["community", "question"],
                condition=Q(state="open"),
                name="vote_one_open_per_question",
            ),
            models.CheckConstraint(
                condition=Q(state="draft") | Q(opened_at__isnull=False, comparison__isnull=False),
                name="vote_opens_on_a_comparison",
            ),
            models.CheckConstraint(
                condition=Q(state__in=["draft", "open"], closed_at=None, record="")
                | (~Q(state__in=["draft", "open"]) & Q(closed_at__isnull=False) & ~Q(record="")),
                name="vote_has_a_record_once_closed",
            ),
        ]

    def __str__(self) -> str:
        return self.title

    @property
    def last_day(self) -> date:
        return (self.closes_at - timedelta(seconds=1)).astimezone(self.community.zone).date()

    @property
    def winner(self) -> str | None:
        """The winning method's key."""
        return next(iter(self.result.get("ranking", ())), None)

    def takes_ballots(self, now: datetime | None = None) -> bool:
        return self.state == self.State.OPEN and (now or timezone.now()) < self.closes_at

    def lock(self) -> None:
        """Inside a transaction: wait for whoever is casting or closing, and see what they did."""
        self.refresh_from_db(from_queryset=Vote.objects.select_for_update(no_key=True))


class Voter(models.Model):
    """A line of the roll."""

    vote = models.ForeignKey(Vote, models.CASCADE, related_name="roll")
    # Protected with or without a ballot, so that a refused removal does not tell who voted.
    member = models.ForeignKey(Member, models.PROTECT, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["vote", "member"], name="voter_unique")]

    def __str__(self) -> str:
        return f"{self.vote_id}: {self.member_id}"


class Ballot(models.Model):
    """A voter's latest answer. It has no time on it, and is shown to that voter alone."""

    voter = models.OneToOneField(Voter, models.CASCADE, related_name="ballot")
    # Whoever takes over the household's account later must not get to read the ballot.
    cast_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    receipt = models.CharField(max_length=20, unique=True)
    ticked = models.JSONField()

    def __str__(self) -> str:
        return "ballot"
