from decimal import Decimal

import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("community", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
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
                        to="metering.feeder",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Meter",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.DateField(blank=True, null=True, verbose_name="from")),
                ("end", models.DateField(blank=True, null=True, verbose_name="first day without")),
                ("code", models.CharField(max_length=200, verbose_name="code")),
                (
                    "kind",
                    models.CharField(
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
                (
                    "kwp",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=10,
                        null=True,
                        verbose_name="size of the plant (kWp)",
                    ),
                ),
                (
                    "feed_in_end",
                    models.DateField(
                        blank=True, null=True, verbose_name="first day without feed-in"
                    ),
                ),
                (
                    "community",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="meters",
                        to="community.community",
                    ),
                ),
            ],
            options={
                "ordering": ["code"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="MeterAlias",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(max_length=200)),
                (
                    "community",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="meter_aliases",
                        to="community.community",
                    ),
                ),
                (
                    "meter",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="aliases",
                        to="metering.meter",
                    ),
                ),
            ],
            options={
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="MeterAssignment",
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
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="meter_assignments",
                        to="community.member",
                    ),
                ),
                (
                    "meter",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="assignments",
                        to="metering.meter",
                    ),
                ),
            ],
            options={
                "ordering": [models.OrderBy(models.F("start"), nulls_first=True), "id"],
                "abstract": False,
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
                        to="metering.feeder",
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
        ),
        migrations.CreateModel(
            name="RememberedAnswer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("layout_key", models.CharField(blank=True, max_length=100)),
                ("option", models.CharField(max_length=40)),
                ("answer", models.TextField()),
                (
                    "community",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="remembered_answers",
                        to="community.community",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Upload",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=255)),
                ("size_bytes", models.BigIntegerField(default=0)),
                ("uploaded_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("is_estimate", models.BooleanField(default=False)),
                ("store_at_once", models.BooleanField(default=False)),
                ("later_file_wins", models.BooleanField(default=False)),
                ("is_confirmed", models.BooleanField(default=False)),
                ("stored_at", models.DateTimeField(null=True)),
                ("undone_at", models.DateTimeField(null=True)),
                ("start_s", models.BigIntegerField(null=True)),
                ("end_s", models.BigIntegerField(null=True)),
                ("choices", models.JSONField(default=dict)),
                ("preview", models.JSONField(default=dict)),
                (
                    "community",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="uploads",
                        to="community.community",
                    ),
                ),
                (
                    "job",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="community.job",
                    ),
                ),
                (
                    "uploaded_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="ReadingBlock",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "direction",
                    models.CharField(
                        choices=[("import", "import"), ("export", "export"), ("shared", "shared")],
                        max_length=10,
                    ),
                ),
                ("month", models.DateField()),
                ("version", models.PositiveIntegerField()),
                ("is_current", models.BooleanField(default=True)),
                ("is_revision", models.BooleanField(default=False)),
                ("start_s", models.BigIntegerField()),
                ("end_s", models.BigIntegerField()),
                ("known_slots", models.PositiveIntegerField()),
                ("known_s", models.PositiveIntegerField()),
                ("total_milli_wh", models.BigIntegerField()),
                ("data", models.BinaryField()),
                (
                    "meter",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="blocks",
                        to="metering.meter",
                    ),
                ),
                (
                    "upload",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="blocks",
                        to="metering.upload",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Original",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=255)),
                ("size_bytes", models.BigIntegerField()),
                ("is_unpacked", models.BooleanField(default=False)),
                (
                    "upload",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="originals",
                        to="metering.upload",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Contribution",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "direction",
                    models.CharField(
                        choices=[("import", "import"), ("export", "export"), ("shared", "shared")],
                        max_length=10,
                    ),
                ),
                ("month", models.DateField()),
                ("is_signed", models.BooleanField(default=False)),
                ("data", models.BinaryField(null=True)),
                (
                    "meter",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contributions",
                        to="metering.meter",
                    ),
                ),
                (
                    "block",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="metering.readingblock",
                    ),
                ),
                (
                    "upload",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contributions",
                        to="metering.upload",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="UploadChunk",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("position", models.PositiveIntegerField()),
                ("data", models.BinaryField()),
                (
                    "original",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="chunks",
                        to="metering.original",
                    ),
                ),
            ],
            options={
                "ordering": ["position"],
            },
        ),
        migrations.CreateModel(
            name="UploadedFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("position", models.PositiveIntegerField()),
                ("name", models.TextField()),
                ("is_left_out", models.BooleanField(default=False)),
                ("questions", models.JSONField(default=list)),
                ("read_under", models.JSONField(null=True)),
                ("error", models.TextField(blank=True)),
                ("format_id", models.CharField(blank=True, max_length=60)),
                ("format_name", models.CharField(blank=True, max_length=200)),
                ("warnings", models.JSONField(default=list)),
                ("is_modelled", models.BooleanField(default=False)),
                ("issued_s", models.BigIntegerField(null=True)),
                ("codes", models.JSONField(default=list)),
                ("start_s", models.BigIntegerField(null=True)),
                ("end_s", models.BigIntegerField(null=True)),
                ("import_kwh", models.FloatField(default=0)),
                ("export_kwh", models.FloatField(default=0)),
                (
                    "original",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="files",
                        to="metering.original",
                    ),
                ),
                (
                    "upload",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="files",
                        to="metering.upload",
                    ),
                ),
            ],
            options={
                "ordering": ["name", "id"],
            },
        ),
        migrations.CreateModel(
            name="StagedMonth",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField()),
                ("index", models.JSONField()),
                ("data", models.BinaryField()),
                (
                    "file",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="staged",
                        to="metering.uploadedfile",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="PriceSeries",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("currency", models.CharField(max_length=3)),
                ("start_s", models.BigIntegerField()),
                ("end_s", models.BigIntegerField()),
                ("step_s", models.PositiveIntegerField()),
                ("mean_per_kwh", models.FloatField()),
                ("lowest_per_kwh", models.FloatField()),
                ("highest_per_kwh", models.FloatField()),
                ("data", models.BinaryField()),
                (
                    "community",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="price_series",
                        to="community.community",
                    ),
                ),
                (
                    "file",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="prices",
                        to="metering.uploadedfile",
                    ),
                ),
            ],
        ),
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
                (
                    "community",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="batteries",
                        to="community.community",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "abstract": False,
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("start__lt", models.F("end"))),
                        name="metering_battery_starts_before_end",
                        violation_error_message="The end must come after the start.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("capacity_kwh__gt", 0), ("power_kw__gt", 0)),
                        name="battery_size_is_positive",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("charge_percent__range", (10, 100)),
                            ("discharge_percent__range", (10, 100)),
                        ),
                        name="battery_makes_no_energy",
                    ),
                ],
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
        migrations.AddConstraint(
            model_name="meter",
            constraint=models.UniqueConstraint(
                fields=("community", "code"), name="meter_code_unique"
            ),
        ),
        migrations.AddConstraint(
            model_name="meter",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("kwp", None), models.Q(("kind", "plant"), ("kwp__gt", 0)), _connector="OR"
                ),
                name="meter_size_is_a_plants_and_positive",
            ),
        ),
        migrations.AddConstraint(
            model_name="meteralias",
            constraint=models.UniqueConstraint(fields=("community", "code"), name="alias_unique"),
        ),
        migrations.AddConstraint(
            model_name="meterassignment",
            constraint=models.CheckConstraint(
                condition=models.Q(("start__lt", models.F("end"))),
                name="metering_meterassignment_starts_before_end",
                violation_error_message="The end must come after the start.",
            ),
        ),
        migrations.AddConstraint(
            model_name="rememberedanswer",
            constraint=models.UniqueConstraint(
                fields=("community", "layout_key", "option"), name="remembered_answer_unique"
            ),
        ),
        migrations.AddConstraint(
            model_name="readingblock",
            constraint=models.UniqueConstraint(
                fields=("meter", "direction", "month", "version"), name="block_version_unique"
            ),
        ),
        migrations.AddConstraint(
            model_name="readingblock",
            constraint=models.UniqueConstraint(
                condition=models.Q(("is_current", True)),
                fields=("meter", "month", "direction"),
                name="block_one_current_version",
            ),
        ),
        migrations.AddConstraint(
            model_name="contribution",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("block", None), ("data__isnull", False)),
                    models.Q(("block__isnull", False), ("data", None)),
                    _connector="OR",
                ),
                name="contribution_has_its_bytes_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="uploadchunk",
            constraint=models.UniqueConstraint(
                fields=("original", "position"), name="chunk_unique"
            ),
        ),
        migrations.AddConstraint(
            model_name="uploadedfile",
            constraint=models.UniqueConstraint(fields=("original", "position"), name="file_unique"),
        ),
        migrations.AddConstraint(
            model_name="stagedmonth",
            constraint=models.UniqueConstraint(fields=("file", "month"), name="staged_unique"),
        ),
    ]
