"""The network's figures and the feeder. The tables keep the names of the apps that made them."""

from decimal import Decimal
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from allocation.community.models import Community
from allocation.engine.core.setup import Network, Number
from allocation.metering.models import Meter
from allocation.readers.feeder import LONGEST_BUS, USUAL_VOLTAGE_KV, VOLTAGE_LIMITS_KV

_USUAL = Network()
_HIGHEST, _HIGHEST_COST = 1_000_000, 999_999_999_999
_LOWEST_KV, _HIGHEST_KV = (Decimal(str(limit)) for limit in VOLTAGE_LIMITS_KV)


def _figure(
    label: Any, help_text: Any, usual: Number | None, highest: int, lowest: Decimal | int = 0
) -> "models.DecimalField[Any, Any]":
    return models.DecimalField(
        label,
        help_text=help_text,
        max_digits=18,
        decimal_places=6,
        null=usual is None,
        blank=usual is None,
        default=None if usual is None else Decimal(str(usual)),
        validators=[MinValueValidator(lowest), MaxValueValidator(highest)],
    )


class NetworkSettings(models.Model):
    """The engine's `Network`, field for field."""

    community = models.OneToOneField(Community, models.CASCADE, related_name="+")
    capacity_kw = _figure(
        _("capacity of the connection (kW)"),
        _(
            "The most that your transformer or common connection can carry; your contract with "
            "the grid operator says it. Without it, one method and several scores are left out."
        ),
        None,
        _HIGHEST,
        lowest=Decimal("0.001"),
    )
    threshold = _figure(
        _("threshold"),
        _("The part of the capacity, from 0 to 1, above which the network counts as strained."),
        _USUAL.threshold,
        1,
    )
    peak_rate = _figure(
        _("rate per kWh at full load"),
        _(
            "What a kWh costs while the network is at its capacity; the rate rises to this from "
            "0 at the threshold. Only “Pay when the network is strained” needs it."
        ),
        None,
        _HIGHEST,
    )
    cars_percent = _figure(
        _("members with an electric car, in percent"),
        _("The scores for efficiency suppose that this many get a car and charge it cheaply."),
        _USUAL.cars_percent,
        100,
    )
    peaks = models.PositiveSmallIntegerField(
        _("number of peaks"),
        help_text=_("The cost of a larger transformer is put down to this many highest moments."),
        default=_USUAL.peaks,
        validators=[MinValueValidator(1), MaxValueValidator(100)],
    )
    loss_factor = _figure(
        _("losses at full load"),
        _("The part of the power, from 0 to 1, that is then lost as heat."),
        _USUAL.loss_factor,
        1,
    )
    loss_markup = _figure(
        _("surcharge per kWh lost"),
        _("In your currency, on top of the price for selling to the grid."),
        _USUAL.loss_markup,
        _HIGHEST,
    )
    replacement_limit = _figure(
        _("replacement limit"),
        _("The part of the capacity above which the transformer must make way for a larger one."),
        _USUAL.replacement_limit,
        10,
    )
    age_years = _figure(_("age of the transformer in years"), "", _USUAL.age_years, 200)
    lifetime_years = _figure(
        _("lifetime of the transformer in years"), "", _USUAL.lifetime_years, 200, lowest=1
    )
    asset_cost = _figure(
        _("price of a transformer"),
        _("In your currency. The usual amounts here come from a study in euros."),
        _USUAL.asset_cost,
        _HIGHEST_COST,
    )
    installation_cost = _figure(
        _("cost of installing it"), "", _USUAL.installation_cost, _HIGHEST_COST
    )
    interest_rate = _figure(
        _("interest a year"), _("From 0 to 1: 0.03 is three percent."), _USUAL.interest_rate, 1
    )
    fixed_cost = _figure(
        _("fixed cost a year"),
        _("For the whole network, whatever its load."),
        _USUAL.fixed_cost,
        _HIGHEST_COST,
    )

    class Meta:
        db_table = "community_networksettings"
        constraints = [
            models.CheckConstraint(
                condition=models.Q(capacity_kw__gt=0), name="network_capacity_is_positive"
            ),
            models.CheckConstraint(
                condition=models.Q(threshold__range=(0, 1)), name="network_threshold_is_a_fraction"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.community_id}: {self.capacity_kw} kW"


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
        db_table = "metering_feeder"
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
        db_table = "metering_feederbranch"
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

    class Meta:
        db_table = "metering_placement"

    def __str__(self) -> str:
        return f"{self.meter}: {self.bus}"
