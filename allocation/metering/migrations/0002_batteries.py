import django.core.validators
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("community", "0003_tariffs_and_investments"),
        ("metering", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Battery",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.DateField(blank=True, null=True, verbose_name="from")),
                ("end", models.DateField(blank=True, null=True, verbose_name="first day without")),
                (
                    "capacity_kwh",
                    models.DecimalField(
                        decimal_places=3, max_digits=10, verbose_name="usable capacity (kWh)"
                    ),
                ),
                (
                    "power_kw",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=10,
                        null=True,
                        verbose_name="power (kW)",
                    ),
                ),
                (
                    "charge_percent",
                    models.DecimalField(
                        decimal_places=2,
                        default=95,
                        max_digits=5,
                        validators=[
                            django.core.validators.MinValueValidator(10),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="efficiency of charging (%)",
                    ),
                ),
                (
                    "discharge_percent",
                    models.DecimalField(
                        decimal_places=2,
                        default=95,
                        max_digits=5,
                        validators=[
                            django.core.validators.MinValueValidator(10),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="efficiency of discharging (%)",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "abstract": False,
            },
        ),
        migrations.AddField(
            model_name="meter",
            name="end",
            field=models.DateField(blank=True, null=True, verbose_name="first day without"),
        ),
        migrations.AddField(
            model_name="meter",
            name="feed_in_end",
            field=models.DateField(blank=True, null=True, verbose_name="first day without feed-in"),
        ),
        migrations.AddField(
            model_name="meter",
            name="start",
            field=models.DateField(blank=True, null=True, verbose_name="from"),
        ),
        migrations.AlterField(
            model_name="meter",
            name="kind",
            field=models.CharField(
                choices=[
                    ("home", "A member's meter"),
                    ("plant", "Shared plant"),
                    ("battery", "Shared battery"),
                ],
                default="home",
                max_length=10,
                verbose_name="kind",
            ),
        ),
        migrations.AddConstraint(
            model_name="meter",
            constraint=models.CheckConstraint(
                condition=models.Q(("start__lt", models.F("end"))),
                name="metering_meter_starts_before_end",
                violation_error_message="The end must come after the start.",
            ),
        ),
        migrations.AddConstraint(
            model_name="meter",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("end", None), ("kind", "home"), ("start", None)),
                    models.Q(models.Q(("kind", "home"), _negated=True), ("feed_in_end", None)),
                    _connector="OR",
                ),
                name="meter_dates_fit_its_kind",
            ),
        ),
        migrations.AddField(
            model_name="battery",
            name="community",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="batteries",
                to="community.community",
            ),
        ),
        migrations.AddConstraint(
            model_name="battery",
            constraint=models.CheckConstraint(
                condition=models.Q(("start__lt", models.F("end"))),
                name="metering_battery_starts_before_end",
                violation_error_message="The end must come after the start.",
            ),
        ),
        migrations.AddConstraint(
            model_name="battery",
            constraint=models.CheckConstraint(
                condition=models.Q(("capacity_kwh__gt", 0), ("power_kw__gt", 0)),
                name="battery_size_is_positive",
            ),
        ),
        migrations.AddConstraint(
            model_name="battery",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("charge_percent__range", (10, 100)), ("discharge_percent__range", (10, 100))
                ),
                name="battery_makes_no_energy",
            ),
        ),
    ]
