"""Only the state changes: the apps `community` and `metering` made these tables."""

from decimal import Decimal

import django.core.validators
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("community", "0002_name_order_sales_claims"),
        ("metering", "0002_unassigned_energy"),
    ]

    state_operations = [
        migrations.CreateModel(
            name="Feeder",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "voltage_kv",
                    models.DecimalField(
                        decimal_places=6,
                        default=Decimal("0.4"),
                        help_text="Lines to homes with 230 V at the socket have 0.4 kV.",
                        max_digits=9,
                        validators=[
                            django.core.validators.MinValueValidator(Decimal("0.1")),
                            django.core.validators.MaxValueValidator(Decimal("150")),
                        ],
                        verbose_name="voltage between phases (kV)",
                    ),
                ),
                (
                    "bills_losses",
                    models.BooleanField(
                        default=False,
                        help_text="Adds the energy lost in the lines, at the price for buying, to the network's cost. Leave it off if another cost covers it already.",
                        verbose_name="bill the losses",
                    ),
                ),
                (
                    "community",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="community.community",
                    ),
                ),
            ],
            options={
                "db_table": "metering_feeder",
            },
        ),
        migrations.CreateModel(
            name="FeederBranch",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("from_bus", models.CharField(max_length=100)),
                ("to_bus", models.CharField(max_length=100)),
                ("r_ohm", models.FloatField()),
                ("x_ohm", models.FloatField()),
                ("rating_kva", models.FloatField()),
                ("cost", models.FloatField()),
                (
                    "feeder",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="branches",
                        to="network.feeder",
                    ),
                ),
            ],
            options={
                "db_table": "metering_feederbranch",
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="NetworkSettings",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "capacity_kw",
                    models.DecimalField(
                        blank=True,
                        decimal_places=6,
                        default=None,
                        help_text="The most that your transformer or common connection can carry; your contract with the grid operator says it. Without it, one method and several scores are left out.",
                        max_digits=18,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(Decimal("0.001")),
                            django.core.validators.MaxValueValidator(1000000),
                        ],
                        verbose_name="capacity of the connection (kW)",
                    ),
                ),
                (
                    "threshold",
                    models.DecimalField(
                        decimal_places=6,
                        default=Decimal("0.8"),
                        help_text="The part of the capacity, from 0 to 1, above which the network counts as strained.",
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1),
                        ],
                        verbose_name="threshold",
                    ),
                ),
                (
                    "peak_rate",
                    models.DecimalField(
                        blank=True,
                        decimal_places=6,
                        default=None,
                        help_text="What a kWh costs while the network is at its capacity; the rate rises to this from 0 at the threshold. Only “Pay when the network is strained” needs it.",
                        max_digits=18,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1000000),
                        ],
                        verbose_name="rate per kWh at full load",
                    ),
                ),
                (
                    "cars_percent",
                    models.DecimalField(
                        decimal_places=6,
                        default=Decimal("50"),
                        help_text="The scores for efficiency suppose that this many get a car and charge it cheaply.",
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="members with an electric car, in percent",
                    ),
                ),
                (
                    "peaks",
                    models.PositiveSmallIntegerField(
                        default=10,
                        help_text="The cost of a larger transformer is put down to this many highest moments.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="number of peaks",
                    ),
                ),
                (
                    "loss_factor",
                    models.DecimalField(
                        decimal_places=6,
                        default=Decimal("0.1"),
                        help_text="The part of the power, from 0 to 1, that is then lost as heat.",
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1),
                        ],
                        verbose_name="losses at full load",
                    ),
                ),
                (
                    "loss_markup",
                    models.DecimalField(
                        decimal_places=6,
                        default=Decimal("0.1"),
                        help_text="In your currency, on top of the price for selling to the grid.",
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1000000),
                        ],
                        verbose_name="surcharge per kWh lost",
                    ),
                ),
                (
                    "replacement_limit",
                    models.DecimalField(
                        decimal_places=6,
                        default=Decimal("0.95"),
                        help_text="The part of the capacity above which the transformer must make way for a larger one.",
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10),
                        ],
                        verbose_name="replacement limit",
                    ),
                ),
                (
                    "age_years",
                    models.DecimalField(
                        decimal_places=6,
                        default=Decimal("20"),
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(200),
                        ],
                        verbose_name="age of the transformer in years",
                    ),
                ),
                (
                    "lifetime_years",
                    models.DecimalField(
                        decimal_places=6,
                        default=Decimal("40"),
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(200),
                        ],
                        verbose_name="lifetime of the transformer in years",
                    ),
                ),
                (
                    "asset_cost",
                    models.DecimalField(
                        decimal_places=6,
                        default=Decimal("10000"),
                        help_text="In your currency. The usual amounts here come from a study in euros.",
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(999999999999),
                        ],
                        verbose_name="price of a transformer",
                    ),
                ),
                (
                    "installation_cost",
                    models.DecimalField(
                        decimal_places=6,
                        default=Decimal("20000"),
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(999999999999),
                        ],
                        verbose_name="cost of installing it",
                    ),
                ),
                (
                    "interest_rate",
                    models.DecimalField(
                        decimal_places=6,
                        default=Decimal("0.03"),
                        help_text="From 0 to 1: 0.03 is three percent.",
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1),
                        ],
                        verbose_name="interest a year",
                    ),
                ),
                (
                    "fixed_cost",
                    models.DecimalField(
                        decimal_places=6,
                        default=Decimal("100"),
                        help_text="For the whole network, whatever its load.",
                        max_digits=18,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(999999999999),
                        ],
                        verbose_name="fixed cost a year",
                    ),
                ),
                (
                    "community",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="community.community",
                    ),
                ),
            ],
            options={
                "db_table": "community_networksettings",
            },
        ),
        migrations.CreateModel(
            name="Placement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("bus", models.CharField(max_length=100)),
                (
                    "feeder",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="placements",
                        to="network.feeder",
                    ),
                ),
                (
                    "meter",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="placement",
                        to="metering.meter",
                    ),
                ),
            ],
            options={
                "db_table": "metering_placement",
            },
        ),
        migrations.AddConstraint(
            model_name="feeder",
            constraint=models.CheckConstraint(
                condition=models.Q(("voltage_kv__gt", 0)), name="feeder_voltage_is_positive"
            ),
        ),
        migrations.AddConstraint(
            model_name="feederbranch",
            constraint=models.UniqueConstraint(fields=("feeder", "to_bus"), name="bus_is_fed_once"),
        ),
        migrations.AddConstraint(
            model_name="feederbranch",
            constraint=models.CheckConstraint(
                condition=models.Q(("from_bus", models.F("to_bus")), _negated=True),
                name="branch_joins_two_buses",
            ),
        ),
        migrations.AddConstraint(
            model_name="feederbranch",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("cost__gte", 0), ("r_ohm__gte", 0), ("rating_kva__gt", 0), ("x_ohm__gte", 0)
                ),
                name="branch_figures_are_possible",
            ),
        ),
        migrations.AddConstraint(
            model_name="networksettings",
            constraint=models.CheckConstraint(
                condition=models.Q(("capacity_kw__gt", 0)), name="network_capacity_is_positive"
            ),
        ),
        migrations.AddConstraint(
            model_name="networksettings",
            constraint=models.CheckConstraint(
                condition=models.Q(("threshold__range", (0, 1))),
                name="network_threshold_is_a_fraction",
            ),
        ),
    ]
    operations = [migrations.SeparateDatabaseAndState(state_operations=state_operations)]
