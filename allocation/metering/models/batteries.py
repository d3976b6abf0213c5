from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from allocation.community.models import Community, Dated

_EFFICIENCY = [MinValueValidator(10), MaxValueValidator(100)]


class Battery(Dated):
    """A simulated shared battery. A metered one is a `Meter`."""

    community = models.ForeignKey(Community, models.CASCADE, related_name="batteries")
    capacity_kwh = models.DecimalField(_("usable capacity (kWh)"), max_digits=10, decimal_places=3)
    power_kw = models.DecimalField(
        _("power (kW)"), max_digits=10, decimal_places=3, null=True, blank=True
    )
    charge_percent = models.DecimalField(
        _("efficiency of charging (%)"),
        max_digits=5,
        decimal_places=2,
        default=95,
        validators=_EFFICIENCY,
    )
    discharge_percent = models.DecimalField(
        _("efficiency of discharging (%)"),
        max_digits=5,
        decimal_places=2,
        default=95,
        validators=_EFFICIENCY,
    )

    class Meta(Dated.Meta):
        ordering = ["id"]
        constraints = [
            *Dated.Meta.constraints,
            models.CheckConstraint(
                condition=models.Q(capacity_kwh__gt=0, power_kw__gt=0),
                name="battery_size_is_positive",
            ),
            models.CheckConstraint(
                condition=models.Q(charge_percent__range=(10, 100))
                & models.Q(discharge_percent__range=(10, 100)),
                name="battery_makes_no_energy",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.capacity_kwh} kWh"
