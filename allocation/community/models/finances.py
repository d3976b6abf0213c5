from django.db import models
from django.utils.translation import gettext_lazy as _

from allocation.community.models.communities import Community
from allocation.community.models.dated import Dated
from allocation.community.models.people import Member


class ShareHolding(Dated):
    """Units of the shared plants: money invested, panels or percent. Holdings add up."""

    member = models.ForeignKey(Member, models.CASCADE, related_name="holdings")
    units = models.DecimalField(_("units"), max_digits=16, decimal_places=6)

    class Meta(Dated.Meta):
        ordering = ["id"]
        constraints = [
            *Dated.Meta.constraints,
            models.CheckConstraint(condition=models.Q(units__gt=0), name="holding_is_positive"),
        ]

    def __str__(self) -> str:
        return f"{self.member}: {self.units}"


class Price(models.Model):
    """A price per kWh. It holds until the next one of its kind starts."""

    class Kind(models.TextChoices):
        BUY = "buy", _("Buying from the grid")
        SELL = "sell", _("Selling to the grid")
        PLANT = "plant", _("Running the shared plant")
        MEMBER_EXPORT = "member_export", _("Paid for members' own surplus")

    community = models.ForeignKey(Community, models.CASCADE, related_name="prices")
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    start = models.DateField(_("from"), null=True, blank=True)
    per_kwh = models.DecimalField(_("price per kWh"), max_digits=12, decimal_places=6)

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


class Cost(Dated):
    class Pot(models.TextChoices):
        ASSETS = "assets", _("Panels and equipment")
        SERVICE = "service", _("Administration and service")
        NETWORK = "network", _("Network")

    class Kind(models.TextChoices):
        YEARLY = "yearly", _("Every year")
        ONE_OFF = "one_off", _("Once, spread over its dates")

    community = models.ForeignKey(Community, models.CASCADE, related_name="costs")
    name = models.CharField(_("name"), max_length=120)
    pot = models.CharField(_("what it is for"), max_length=10, choices=Pot)
    kind = models.CharField(_("how often"), max_length=12, choices=Kind, default=Kind.YEARLY)
    amount = models.DecimalField(_("amount"), max_digits=15, decimal_places=3)

    class Meta(Dated.Meta):
        ordering = ["pot", "id"]

    def __str__(self) -> str:
        return self.name
