import datetime
from decimal import Decimal

import django.core.serializers.json
import django.core.validators
import django.db.models.deletion
import django.db.models.functions.text
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import allocation.community.models.communities


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Community",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=120, verbose_name="name")),
                ("slug", models.SlugField(max_length=60, unique=True)),
                ("timezone", models.CharField(max_length=64, verbose_name="time zone")),
                ("currency", models.CharField(max_length=3, verbose_name="currency")),
                (
                    "arrangement",
                    models.CharField(
                        choices=[
                            ("collective", "The community buys and sells for everyone"),
                            ("own_supplier", "Members keep their own supplier"),
                        ],
                        default="collective",
                        max_length=20,
                        verbose_name="arrangement",
                    ),
                ),
                (
                    "sharing_key",
                    models.CharField(
                        choices=[
                            ("pro_rata", "In proportion to use at each moment"),
                            ("static", "By fixed ownership shares"),
                            ("operator", "As the grid operator's file says"),
                        ],
                        default="pro_rata",
                        max_length=20,
                        verbose_name="sharing key",
                    ),
                ),
                (
                    "language",
                    models.CharField(
                        choices=allocation.community.models.communities.offered_languages,
                        default="en-gb",
                        max_length=10,
                        verbose_name="language",
                    ),
                ),
                ("is_synthetic", models.BooleanField(default=False)),
            ],
            options={
                "ordering": ["name", "id"],
            },
        ),
        migrations.CreateModel(
            name="User",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("password", models.CharField(max_length=128, verbose_name="password")),
                (
                    "last_login",
                    models.DateTimeField(blank=True, null=True, verbose_name="last login"),
                ),
                (
                    "email",
                    models.EmailField(max_length=254, unique=True, verbose_name="email address"),
                ),
                ("name", models.CharField(max_length=120, verbose_name="name")),
                (
                    "language",
                    models.CharField(
                        blank=True,
                        choices=allocation.community.models.communities.offered_languages,
                        max_length=10,
                        verbose_name="language",
                    ),
                ),
                ("is_active", models.BooleanField(default=True)),
                ("is_site_owner", models.BooleanField(default=False)),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        django.db.models.functions.text.Lower("email"),
                        name="user_email_unique_any_case",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="AuditEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                ("action", models.CharField(max_length=60)),
                (
                    "details",
                    models.JSONField(
                        default=dict, encoder=django.core.serializers.json.DjangoJSONEncoder
                    ),
                ),
                (
                    "actor",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "community",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="audit_entries",
                        to="community.community",
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Job",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kind", models.CharField(max_length=60)),
                ("arguments", models.JSONField(default=dict)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("queued", "Waiting"),
                            ("running", "Running"),
                            ("done", "Done"),
                            ("failed", "Failed"),
                        ],
                        db_index=True,
                        default="queued",
                        max_length=10,
                    ),
                ),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("percent_done", models.PositiveSmallIntegerField(default=0)),
                ("message", models.TextField(blank=True)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("heartbeat_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("finished_at", models.DateTimeField(null=True)),
                (
                    "community",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="jobs",
                        to="community.community",
                    ),
                ),
                (
                    "started_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Member",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=120, verbose_name="name")),
                (
                    "email",
                    models.EmailField(blank=True, max_length=254, verbose_name="email address"),
                ),
                (
                    "joined",
                    models.DateField(blank=True, null=True, verbose_name="first day as a member"),
                ),
                (
                    "left",
                    models.DateField(blank=True, null=True, verbose_name="first day after leaving"),
                ),
                (
                    "subscribed_kw",
                    models.DecimalField(
                        blank=True,
                        decimal_places=9,
                        max_digits=16,
                        null=True,
                        verbose_name="subscribed capacity (kW)",
                    ),
                ),
                (
                    "network_level_kw",
                    models.DecimalField(
                        blank=True,
                        decimal_places=6,
                        max_digits=12,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(Decimal("0.001"))],
                        verbose_name="capacity level on the network (kW)",
                    ),
                ),
                (
                    "community",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="members",
                        to="community.community",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="memberships",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["name", "id"],
            },
        ),
        migrations.CreateModel(
            name="Invitation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "role",
                    models.CharField(
                        choices=[("member", "Member"), ("manager", "Manager"), ("admin", "Admin")],
                        max_length=10,
                        verbose_name="role",
                    ),
                ),
                (
                    "email",
                    models.EmailField(blank=True, max_length=254, verbose_name="email address"),
                ),
                ("token_hash", models.CharField(max_length=64, unique=True)),
                (
                    "delivery",
                    models.CharField(
                        choices=[
                            ("link", "Link made"),
                            ("sent", "Email sent"),
                            ("failed", "Email failed"),
                        ],
                        default="link",
                        max_length=10,
                    ),
                ),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("expires_at", models.DateTimeField()),
                (
                    "community",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="invitations",
                        to="community.community",
                    ),
                ),
                (
                    "invited_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="invitations",
                        to="community.member",
                    ),
                ),
            ],
            options={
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
        ),
        migrations.CreateModel(
            name="Price",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("buy", "Buying from the grid"),
                            ("sell", "Selling to the grid"),
                            ("plant", "Running the shared plant"),
                            ("member_export", "Paid for members' own surplus"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("start", models.DateField(blank=True, null=True, verbose_name="from")),
                (
                    "per_kwh",
                    models.DecimalField(
                        decimal_places=6, max_digits=12, verbose_name="price per kWh"
                    ),
                ),
                (
                    "follows_market",
                    models.BooleanField(default=False, verbose_name="follows the market price"),
                ),
                (
                    "community",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="prices",
                        to="community.community",
                    ),
                ),
            ],
            options={
                "ordering": ["kind", models.OrderBy(models.F("start"), nulls_first=True)],
            },
        ),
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
                (
                    "price",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="bands",
                        to="community.price",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="ShareHolding",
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
                    "units",
                    models.DecimalField(decimal_places=6, max_digits=16, verbose_name="units"),
                ),
                (
                    "asset",
                    models.CharField(
                        choices=[("plant", "The shared plants"), ("battery", "The shared battery")],
                        default="plant",
                        max_length=10,
                        verbose_name="shares of",
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="holdings",
                        to="community.member",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "abstract": False,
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
                (
                    "community",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="supplier_invoices",
                        to="community.community",
                    ),
                ),
            ],
            options={
                "ordering": ["month"],
            },
        ),
        migrations.CreateModel(
            name="Appointment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "role",
                    models.CharField(
                        choices=[("member", "Member"), ("manager", "Manager"), ("admin", "Admin")],
                        max_length=10,
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="appointments",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "community",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="appointments",
                        to="community.community",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("community", "user", "role"), name="appointment_unique"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("role__in", ["manager", "admin"])),
                        name="appointment_is_an_office",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Cost",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.DateField(blank=True, null=True, verbose_name="from")),
                ("end", models.DateField(blank=True, null=True, verbose_name="first day without")),
                ("name", models.CharField(max_length=120, verbose_name="name")),
                (
                    "pot",
                    models.CharField(
                        choices=[
                            ("assets", "Panels and equipment"),
                            ("service", "Administration and service"),
                            ("network", "Network"),
                        ],
                        max_length=10,
                        verbose_name="what it is for",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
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
                (
                    "amount",
                    models.DecimalField(decimal_places=3, max_digits=15, verbose_name="amount"),
                ),
                (
                    "lifetime_years",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="lifetime in years",
                    ),
                ),
                (
                    "interest_percent",
                    models.DecimalField(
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
                (
                    "asset",
                    models.CharField(
                        choices=[("plant", "The shared plants"), ("battery", "The shared battery")],
                        default="plant",
                        max_length=10,
                        verbose_name="belongs to",
                    ),
                ),
                (
                    "community",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="costs",
                        to="community.community",
                    ),
                ),
            ],
            options={
                "ordering": ["pot", "id"],
                "abstract": False,
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("start__lt", models.F("end"))),
                        name="community_cost_starts_before_end",
                        violation_error_message="The end must come after the start.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("kind", "one_off"), _negated=True),
                            models.Q(("end__isnull", False), ("start__isnull", False)),
                            _connector="OR",
                        ),
                        name="one_off_cost_has_both_dates",
                    ),
                    models.CheckConstraint(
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
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="member",
            constraint=models.UniqueConstraint(
                fields=("community", "name"), name="member_name_unique"
            ),
        ),
        migrations.AddConstraint(
            model_name="member",
            constraint=models.UniqueConstraint(
                fields=("community", "user"), name="member_user_unique"
            ),
        ),
        migrations.AddConstraint(
            model_name="member",
            constraint=models.CheckConstraint(
                condition=models.Q(("joined__lt", models.F("left"))),
                name="member_joins_before_leaving",
                violation_error_message="Leaving must come after joining.",
            ),
        ),
        migrations.AddConstraint(
            model_name="member",
            constraint=models.CheckConstraint(
                condition=models.Q(("subscribed_kw__gte", 0)), name="member_capacity_not_negative"
            ),
        ),
        migrations.AddConstraint(
            model_name="invitation",
            constraint=models.UniqueConstraint(
                fields=("member",), name="invitation_one_per_member"
            ),
        ),
        migrations.AddConstraint(
            model_name="invitation",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("member__isnull", False), ("role", "member")),
                    models.Q(
                        ("member", None),
                        ("role__in", ["manager", "admin"]),
                        models.Q(("email", ""), _negated=True),
                    ),
                    _connector="OR",
                ),
                name="invitation_is_for_a_member_or_an_office",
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
        migrations.AddConstraint(
            model_name="price",
            constraint=models.UniqueConstraint(
                fields=("community", "kind", "start"), name="price_unique"
            ),
        ),
        migrations.AddConstraint(
            model_name="price",
            constraint=models.UniqueConstraint(
                condition=models.Q(("start", None)),
                fields=("community", "kind"),
                name="price_without_start_unique",
            ),
        ),
        migrations.AddConstraint(
            model_name="shareholding",
            constraint=models.CheckConstraint(
                condition=models.Q(("start__lt", models.F("end"))),
                name="community_shareholding_starts_before_end",
                violation_error_message="The end must come after the start.",
            ),
        ),
        migrations.AddConstraint(
            model_name="shareholding",
            constraint=models.CheckConstraint(
                condition=models.Q(("units__gt", 0)), name="holding_is_positive"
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
