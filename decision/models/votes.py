from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cache

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils import timezone, translation
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from allocation.community.models import Community
from allocation.comparison.models import Comparison
from allocation.engine.questions import ENERGY, NETWORK
from decision.ranking.record import Record

TITLE_CHARS = 120
NOTE_CHARS = 2000
_UNOPENED = ("draft", "scheduled")
_UNCOUNTED = (*_UNOPENED, "open")
# Long enough for the scheduler to have tried.
_TIME_TO_OPEN = timedelta(minutes=2)
USUAL_TITLES = {
    ENERGY.id: gettext_noop("How shall we share our energy costs?"),
    NETWORK.id: gettext_noop("How shall we share our network costs?"),
}


@cache
def _usual_titles_in_english() -> dict[str, str]:
    """By their wording in every language: a title is stored as the manager saw it."""
    titles: dict[str, str] = {}
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            titles |= {" ".join(gettext(one).split()): one for one in USUAL_TITLES.values()}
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
    question = models.CharField(max_length=20, default=ENERGY.id)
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

    # Set by opening. `paper` is a `decision.paper.Paper`.
    opened_at = models.DateTimeField(null=True)
    comparison = models.ForeignKey(Comparison, models.RESTRICT, null=True, related_name="+")
    paper = models.JSONField(default=dict)

    # Set by closing: the record exactly as published, and its `ranking.count.Result`.
    closed_at = models.DateTimeField(null=True)
    record = models.TextField(blank=True)
    result = models.JSONField(default=dict)

    # Set by adopting or rejecting. The key of a method that is not adopted is the one proposed.
    decided_at = models.DateTimeField(null=True)
    adopted_key = models.CharField(max_length=120, blank=True)
    adopted_from = models.DateField(null=True)
    reason = models.TextField(blank=True)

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
