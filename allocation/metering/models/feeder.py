from decimal import Decimal

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from allocation.community.models import Community
from allocation.metering.models.meters import Meter
from allocation.readers.feeder import LONGEST_BUS, USUAL_VOLTAGE_KV, VOLTAGE_LIMITS_KV

_LOWEST_KV, _HIGHEST_KV = (Decimal(str(limit)) for limit in VOLTAGE_LIMITS_KV)


class Feeder(models.Model):
    """The community's own lines. Its branches always form one tree."""

    community = models.OneToOneField(Community, models.CASCADE, related_name="+")
    voltage_kv = models.DecimalField(
        _("voltage between phases (kV)"),
        help_text=_("Lines to homes with 230 V at the socket have 0.4 kV."),
        max_digits=9,
        decimal_places=6,
        default=Decimal(str(USUAL_VOLTAGE_KV)),
        validators=[MinValueValidator(_LOWEST_KV), MaxValueValidator(_HIGHEST_KV)],
    )
    bills_losses = models.BooleanField(
        _("bill the losses"),
        help_text=_(
            "Adds the energy lost in the lines, at the price for buying, to the network's cost. "
            "Leave it off if another cost covers it already."
        ),
        default=False,
    )

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=models.Q(voltage_kv__gt=0), name="feeder_voltage_is_positive"
            )
        ]

    def __str__(self) -> str:
        return f"{self.community_id}: {self.voltage_kv} kV"


class FeederBranch(models.Model):
    """The engine's `Branch`, field for field."""

    feeder = models.ForeignKey(Feeder, models.CASCADE, related_name="branches")
    from_bus = models.CharField(max_length=LONGEST_BUS)
    to_bus = models.CharField(max_length=LONGEST_BUS)
    r_ohm = models.FloatField()
    x_ohm = models.FloatField()
    rating_kva = models.FloatField()
    cost = models.FloatField()

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["feeder", "to_bus"], name="bus_is_fed_once"),
            models.CheckConstraint(
                condition=~models.Q(from_bus=models.F("to_bus")), name="branch_joins_two_buses"
            ),
            models.CheckConstraint(
                condition=models.Q(r_ohm__gte=0, x_ohm__gte=0, rating_kva__gt=0, cost__gte=0),
                name="branch_figures_are_possible",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.from_bus} - {self.to_bus}"


class Placement(models.Model):
    """The bus that a meter sits on; always one of its feeder's."""

    feeder = models.ForeignKey(Feeder, models.CASCADE, related_name="placements")
    meter = models.OneToOneField(Meter, models.CASCADE, related_name="placement")
    bus = models.CharField(max_length=LONGEST_BUS)

    def __str__(self) -> str:
        return f"{self.meter}: {self.bus}"
