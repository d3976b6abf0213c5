import datetime

import django.core.validators
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("community", "0002_invitation"),
    ]

    operations = [
        migrations.CreateModel(
            name="PriceBand",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "per_kwh",
                    models.DecimalField(
                        decimal_places=6, max_digits=12, verbose_name="price per kWh"
                    ),
                ),
                ("from_time", models.TimeField(default=datetime.time(0, 0), verbose_name="from")),
                ("to_time", models.TimeField(default=datetime.time(0, 0), verbose_name="until")),
                ("weekdays", models.JSONField(verbose_name="weekdays")),
                ("months", models.JSONField(verbose_name="months")),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="SupplierInvoice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField(verbose_name="month")),
                (
                    "amount",
                    models.DecimalField(decimal_places=3, max_digits=15, verbose_name="amount"),
                ),
            ],
            options={
                "ordering": ["month"],
            },
        ),
        migrations.AddField(
            model_name="cost",
            name="asset",
            field=models.CharField(
                choices=[("plant", "The shared plants"), ("battery", "The shared battery")],
                default="plant",
                max_length=10,
                verbose_name="belongs to",
            ),
        ),
        migrations.AddField(
            model_name="cost",
            name="interest_percent",
            field=models.DecimalField(
                blank=True,
                decimal_places=3,
                max_digits=6,
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(0),
                    django.core.validators.MaxValueValidator(100),
                ],
                verbose_name="interest in percent a year",
            ),
        ),
        migrations.AddField(
            model_name="cost",
            name="lifetime_years",
            field=models.PositiveSmallIntegerField(
                blank=True,
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(1),
                    django.core.validators.MaxValueValidator(100),
                ],
                verbose_name="lifetime in years",
            ),
        ),
        migrations.AddField(
            model_name="price",
            name="follows_market",
            field=models.BooleanField(default=False, verbose_name="follows the market price"),
        ),
        migrations.AddField(
            model_name="shareholding",
            name="asset",
            field=models.CharField(
                choices=[("plant", "The shared plants"), ("battery", "The shared battery")],
                default="plant",
                max_length=10,
                verbose_name="shares of",
            ),
        ),
        migrations.AlterField(
            model_name="cost",
            name="kind",
            field=models.CharField(
                choices=[
                    ("yearly", "Every year"),
                    ("one_off", "Once, spread over its dates"),
                    ("investment", "An investment, paid off over its lifetime"),
                ],
                default="yearly",
                max_length=12,
                verbose_name="how often",
            ),
        ),
        migrations.AddConstraint(
            model_name="cost",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("kind", "one_off"), _negated=True),
                    models.Q(("end__isnull", False), ("start__isnull", False)),
                    _connector="OR",
                ),
                name="one_off_cost_has_both_dates",
            ),
        ),
        migrations.AddConstraint(
            model_name="cost",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(
                        ("end", None),
                        ("interest_percent__gte", 0),
                        ("interest_percent__isnull", False),
                        ("kind", "investment"),
                        ("lifetime_years__gt", 0),
                        ("lifetime_years__isnull", False),
                        ("start__isnull", False),
                    ),
                    models.Q(
                        models.Q(("kind", "investment"), _negated=True),
                        ("interest_percent", None),
                        ("lifetime_years", None),
                    ),
                    _connector="OR",
                ),
                name="only_an_investment_has_its_terms",
            ),
        ),
        migrations.AddField(
            model_name="priceband",
            name="price",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="bands",
                to="community.price",
            ),
        ),
        migrations.AddField(
            model_name="supplierinvoice",
            name="community",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="supplier_invoices",
                to="community.community",
            ),
        ),
        migrations.AddConstraint(
            model_name="supplierinvoice",
            constraint=models.UniqueConstraint(
                fields=("community", "month"), name="supplier_invoice_unique"
            ),
        ),
        migrations.AddConstraint(
            model_name="supplierinvoice",
            constraint=models.CheckConstraint(
                condition=models.Q(("month__day", 1)), name="supplier_invoice_is_for_a_month"
            ),
        ),
    ]
