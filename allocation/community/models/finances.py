"""Shares, prices, costs and the supplier's invoices."""

from datetime import time
from decimal import Decimal
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from allocation.community.models.communities import Asset, Community, Dated, Record
from allocation.community.models.people import Member
from allocation.engine.core.setup import annuity


class ShareHolding(Dated):
    """Units of the plants or the battery: money invested, panels or percent. Holdings add up."""

    member = models.ForeignKey(Member, models.CASCADE, related_name="holdings")
    units = models.DecimalField(_("units"), max_digits=16, decimal_places=6)
    asset = models.ForeignKey(Asset, models.RESTRICT, related_name="holdings")

    class Meta(Dated.Meta):
        ordering = ["id"]
        constraints = [
            *Dated.Meta.constraints,
            models.CheckConstraint(condition=models.Q(units__gt=0), name="holding_is_positive"),
        ]

    def __str__(self) -> str:
        return f"{self.member}: {self.units}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.asset_id = self.asset_id or self.member.community.asset().pk
        super().save(*args, **kwargs)


class ShareSale(models.Model):
    """Kept so that a mistake can be taken back. Its effect is in the holdings."""

    seller = models.ForeignKey(Member, models.CASCADE, related_name="share_sales")
    buyer = models.ForeignKey(Member, models.CASCADE, related_name="share_purchases")
    units = models.DecimalField(_("units"), max_digits=16, decimal_places=6)
    day = models.DateField()
    asset = models.ForeignKey(Asset, models.RESTRICT, related_name="sales")
    # The seller's or the buyer's units were entered anew later, perhaps to put this sale right.
    units_set_since = models.BooleanField(default=False)

    class Meta:
        ordering = ["-day", "-id"]

    def __str__(self) -> str:
        return f"{self.seller} → {self.buyer}: {self.units}"


class Price(Record):
    """A price per kWh. It holds until the next one of its kind starts.

    `per_kwh` holds whenever none of its `bands` does. If it `follows_market`, both are surcharges
    on the community's uploaded market prices.
    """

    class Kind(models.TextChoices):
        BUY = "buy", _("Buying from the grid")
        SELL = "sell", _("Selling to the grid")
        PLANT = "plant", _("Running the shared plant")
        MEMBER_EXPORT = "member_export", _("Paid for members' own surplus")

    community = models.ForeignKey(Community, models.CASCADE, related_name="prices")
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    start = models.DateField(_("from"), null=True, blank=True)
    per_kwh = models.DecimalField(_("price per kWh"), max_digits=12, decimal_places=6)
    follows_market = models.BooleanField(_("follows the market price"), default=False)

    DETAILS = ("kind", "per_kwh", "start", "follows_market")

    class Meta:
        ordering = ["kind", models.F("start").asc(nulls_first=True)]
        constraints = [
            models.UniqueConstraint(fields=["community", "kind", "start"], name="price_unique"),
            models.UniqueConstraint(
                fields=["community", "kind"],
                condition=models.Q(start=None),
                name="price_without_start_unique",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: {self.per_kwh}"


class PriceBand(Record):
    """Another price at certain local times. Where bands overlap, the last one holds."""

    price = models.ForeignKey(Price, models.CASCADE, related_name="bands")
    per_kwh = models.DecimalField(_("price per kWh"), max_digits=12, decimal_places=6)
    # They may lie either side of midnight. The same time twice is the whole day.
    from_time = models.TimeField(_("from"), default=time())
    to_time = models.TimeField(_("until"), default=time())
    # Monday is 0 and January is 1.
    weekdays = models.JSONField(_("weekdays"))
    months = models.JSONField(_("months"))

    DETAILS = ("per_kwh", "from_time", "to_time", "weekdays", "months")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.from_time}-{self.to_time}: {self.per_kwh}"


class Cost(Dated, Record):
    """An investment runs from `start` for its lifetime, and has no `end` of its own."""

    class Pot(models.TextChoices):
        ASSETS = "assets", _("Panels and equipment")
        SERVICE = "service", _("Administration and service")
        NETWORK = "network", _("Network")

    class Kind(models.TextChoices):
        YEARLY = "yearly", _("Every year")
        ONE_OFF = "one_off", _("Once, spread over its dates")
        INVESTMENT = "investment", _("An investment, paid off over its lifetime")

    community = models.ForeignKey(Community, models.CASCADE, related_name="costs")
    name = models.CharField(_("name"), max_length=120)
    pot = models.CharField(_("what it is for"), max_length=10, choices=Pot)
    kind = models.CharField(_("how often"), max_length=12, choices=Kind, default=Kind.YEARLY)
    amount = models.DecimalField(_("amount"), max_digits=15, decimal_places=3)
    lifetime_years = models.PositiveSmallIntegerField(
        _("lifetime in years"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(100)],
    )
    interest_percent = models.DecimalField(
        _("interest in percent a year"),
        max_digits=6,
        decimal_places=3,
        null=True,
        blank=True,
        validators=[MinValueValidator(0), MaxValueValidator(100)],
    )
    # Whose owners bear it, where equipment goes by ownership.
    asset = models.ForeignKey(Asset, models.RESTRICT, related_name="costs")

    DETAILS = (
        "name",
        "pot",
        "kind",
        "amount",
        "start",
        "end",
        "lifetime_years",
        "interest_percent",
        "asset",
    )

    class Meta(Dated.Meta):
        ordering = ["pot", "id"]
        constraints = [
            *Dated.Meta.constraints,
            models.CheckConstraint(
                condition=~models.Q(kind="one_off")
                | models.Q(start__isnull=False, end__isnull=False),
                name="one_off_cost_has_both_dates",
            ),
            models.CheckConstraint(
                condition=models.Q(
                    kind="investment",
                    start__isnull=False,
                    end=None,
                    lifetime_years__isnull=False,
                    lifetime_years__gt=0,
                    interest_percent__isnull=False,
                    interest_percent__gte=0,
                )
                | ~models.Q(kind="investment")
                & models.Q(lifetime_years=None, interest_percent=None),
                name="only_an_investment_has_its_terms",
            ),
        ]

    def __str__(self) -> str:
        return self.name

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.asset_id = self.asset_id or self.community.asset().pk
        super().save(*args, **kwargs)

    @property
    def yearly_amount(self) -> Decimal | None:
        """To the currency's smallest unit; None for a one-off cost."""
        if self.kind == self.Kind.ONE_OFF:
            return None
        exact = self.amount
        if self.lifetime_years:
            exact = Decimal(annuity(self.amount, self.lifetime_years, self.interest_percent or 0))
        return round(exact, self.community.minor_digits)


class SupplierInvoice(models.Model):
    """What the supplier charged for a month, less what it paid for feeding in."""

    community = models.ForeignKey(Community, models.CASCADE, related_name="supplier_invoices")
    # The month's first day.
    month = models.DateField(_("month"))
    amount = models.DecimalField(_("amount"), max_digits=15, decimal_places=3)

    class Meta:
        ordering = ["month"]
        constraints = [
            models.UniqueConstraint(fields=["community", "month"], name="supplier_invoice_unique"),
            models.CheckConstraint(
                condition=models.Q(month__day=1), name="supplier_invoice_is_for_a_month"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.month:%Y-%m}: {self.amount}"
