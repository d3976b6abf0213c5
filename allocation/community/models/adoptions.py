"""The methods that a community has adopted."""

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext

from allocation.community.models.communities import Community, User
from allocation.engine.core.methods import Method, MethodChoice
from allocation.engine.energy.market_methods import MARKET_METHODS
from allocation.engine.questions import QUESTIONS
from allocation.periods import Month


class Adoption(models.Model):
    """A question's method from `start` on, until the next adoption. Superseded ones are kept."""

    community = models.ForeignKey(Community, models.CASCADE, related_name="adoptions")
    question = models.CharField(max_length=20)
    start = models.DateField()
    choice_key = models.CharField(max_length=120)
    method_id = models.CharField(max_length=60)
    # With the defaults filled in, so that a changed default never changes a bill.
    parameters = models.JSONField(default=dict)
    # What the community calls its variant; empty for a method under its usual name.
    own_name = models.CharField(max_length=120, blank=True)
    # What invoices cite of the vote, copied from it. The link itself is `Vote.adoption`.
    vote_number = models.PositiveBigIntegerField(null=True, db_column="vote_id")
    vote_title = models.CharField(max_length=120, blank=True)
    decided_on = models.DateField(null=True)
    overrules_vote = models.BooleanField(default=False)
    # Where and when it was decided, if that was outside the portal.
    founding_reason = models.CharField(max_length=300, blank=True, default="")
    # Set when a manager puts off the yearly review.
    review_on = models.DateField(null=True)
    adopted_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    adopted_at = models.DateTimeField(default=timezone.now)
    superseded_at = models.DateTimeField(null=True)

    class Meta:
        db_table = "billing_adoption"
        ordering = ["start", "id"]
        constraints = [
            models.UniqueConstraint(
                fields=["community", "question", "start"],
                condition=models.Q(superseded_at=None),
                name="adoption_one_per_month",
            ),
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def from_month(self) -> Month:
        return Month.of(self.start)

    @property
    def choice(self) -> MethodChoice:
        return MethodChoice(self.choice_key, self.method_id, self.parameters)

    @property
    def method(self) -> Method:
        return QUESTIONS[self.question].method(self.method_id)

    @property
    def name(self) -> str:
        return self.own_name or gettext(self.method.name)

    @property
    def is_trading(self) -> bool:
        return self.method in MARKET_METHODS

    @property
    def needs_topology(self) -> bool:
        return self.method.needs_topology_with(self.parameters)

    @property
    def explanation(self) -> str:
        return gettext(self.method.explanation)
