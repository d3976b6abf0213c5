from functools import cached_property
from typing import Any

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.codec import from_json
from allocation.community.models import Community, Job, Member
from allocation.engine.core.methods import MethodChoice
from allocation.engine.core.results import Score
from allocation.engine.questions import MAIN_QUESTION, QUESTIONS


class MethodSetting(models.Model):
    """Parameters for the next comparison. A key other than the method's id is a variant."""

    community = models.ForeignKey(Community, models.CASCADE, related_name="method_settings")
    question = models.CharField(max_length=20, default=MAIN_QUESTION.id)
    key = models.SlugField(max_length=60, db_index=False)
    method_id = models.CharField(max_length=60)
    # Empty for the catalogue's name.
    name = models.CharField(max_length=60, blank=True, default="")
    parameters = models.JSONField(default=dict)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                fields=["community", "question", "key"], name="method_setting_unique"
            )
        ]

    def __str__(self) -> str:
        return self.key


class Comparison(models.Model):
    """One run of every method. Its job fills it in once; after that it never changes.

    It holds nothing about single members: that is in `MemberResult`. The JSON fields have the
    shapes of `allocation.engine.core.results`, with money in minor units.
    """

    community = models.ForeignKey(Community, models.CASCADE, related_name="comparisons")
    question = models.CharField(max_length=20, default=MAIN_QUESTION.id)
    job = models.OneToOneField(Job, models.RESTRICT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(null=True)
    fingerprint = models.JSONField(default=dict)
    # Every method that was tried: key, method_id and parameters, with the defaults filled in.
    methods = models.JSONField(default=list)
    # By key, for the methods that did not go by the catalogue's name at the time.
    own_names = models.JSONField(default=dict)
    methods_left_out = models.JSONField(default=dict)
    benchmarks_left_out = models.JSONField(default=dict)
    months = models.JSONField(default=list)
    part_months = models.JSONField(default=list)
    months_left_out = models.JSONField(default=dict)
    first_day = models.DateField(null=True)
    last_day = models.DateField(null=True)
    coverage = models.FloatField(null=True)
    total_minor = models.BigIntegerField(null=True)
    indicators = models.JSONField(default=dict)
    indicators_left_out = models.JSONField(default=dict)
    # By period, for "methods" and "benchmarks": members' lowest, quartile and highest costs.
    spreads = models.JSONField(default=dict)
    # What the question says of the whole community besides costs, over all months.
    facts = models.JSONField(default=dict)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.question} {self.pk}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        if self.pk and Comparison.objects.filter(pk=self.pk).exclude(finished_at=None).exists():
            raise RuntimeError("Votes rest on a finished comparison. Start a new one instead.")
        super().save(*args, **kwargs)

    def method_name(self, key: str) -> str:
        """The name to show for any method that was tried. It may be a manager's own text."""
        method_id = self.tried[key].method_id
        return self.own_names.get(key) or _(QUESTIONS[self.question].method(method_id).name)

    @property
    def cache_key(self) -> str:
        """With the time, as a restored database may use an id again."""
        return f"{self.pk}:{self.created_at.timestamp()}"

    @cached_property
    def scores(self) -> dict[str, dict[str, Score]]:
        """By method key, then by indicator id."""
        return from_json(self.indicators, dict[str, dict[str, Score]])

    @cached_property
    def tried(self) -> dict[str, MethodChoice]:
        """By key, with those that were left out."""
        return {choice.key: choice for choice in from_json(self.methods, list[MethodChoice])}

    @property
    def estimated_share(self) -> float:
        # Rounded, as a mean of wholly measured months may fall just short of 1.
        return 0.0 if self.coverage is None else round(1 - self.coverage, 9)

    @cached_property
    def choices(self) -> list[MethodChoice]:
        """The methods that have results, in the catalogue's order."""
        return [choice for key, choice in self.tried.items() if key not in self.methods_left_out]

    @cached_property
    def subscribed_kw(self) -> dict[str, float]:
        """By member key: the capacities used, which bills need in order to come out the same."""
        rows = self.member_results.exclude(member=None).values_list("member", "subscribed_kw")
        return {str(member_id): kw for member_id, kw in rows}


class ComparedMonth(models.Model):
    """The engine's `MonthResult`, for all members."""

    comparison = models.ForeignKey(Comparison, models.CASCADE, related_name="compared_months")
    month = models.DateField()
    total_minor = models.BigIntegerField()
    coverage = models.FloatField()
    result = models.JSONField()

    class Meta:
        ordering = ["month"]
        constraints = [
            models.UniqueConstraint(fields=["comparison", "month"], name="compared_month_unique")
        ]

    def __str__(self) -> str:
        return f"{self.month:%Y-%m}"


class MemberResult(models.Model):
    """One member's figures in all their months, so that their pages read nobody else's."""

    comparison = models.ForeignKey(Comparison, models.CASCADE, related_name="member_results")
    # The figures outlast a removed member, so that they still add up to the total.
    member = models.ForeignKey(Member, models.SET_NULL, null=True, related_name="+")
    subscribed_kw = models.FloatField()
    months = models.JSONField()
    # Each maps a method key, a benchmark id or an energy figure to one value per month.
    methods = models.JSONField()
    benchmarks = models.JSONField()
    energy = models.JSONField()
    # What the question says of this member besides costs, over all their months.
    facts = models.JSONField(default=dict)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["comparison", "member"], name="member_result_unique")
        ]

    def __str__(self) -> str:
        return f"{self.comparison_id}: {self.member_id}"


class CachedMonth(models.Model):
    """The work on one month, which later comparisons use again while its inputs stay the same."""

    community = models.ForeignKey(Community, models.CASCADE, related_name="cached_months")
    question = models.CharField(max_length=20)
    month = models.DateField()
    inputs_digest = models.CharField(max_length=64)
    block_ids = models.JSONField()
    # The engine's `MonthDraft`; empty until it is worked out.
    draft = models.JSONField(default=dict)
    # By member key: the size of their own panels as last planned.
    planned_kwp = models.JSONField(default=dict)
    # By member key: a size, and the unrounded cost with panels of that size.
    own_systems = models.JSONField(default=dict)

    class Meta:
        db_table = "comparison_monthpart"
        ordering = ["month"]
        constraints = [
            models.UniqueConstraint(
                fields=["community", "question", "month"], name="month_part_unique"
            )
        ]

    def __str__(self) -> str:
        return f"{self.question} {self.month:%Y-%m}"

    @property
    def resized_kwp(self) -> dict[str, float]:
        """The planned sizes for which there is no cost yet."""
        known_kwp = {member: kwp for member, (kwp, _cost) in self.own_systems.items()}
        return {key: kwp for key, kwp in self.planned_kwp.items() if known_kwp.get(key) != kwp}

    @property
    def is_ready(self) -> bool:
        return bool(self.draft) and not self.resized_kwp
