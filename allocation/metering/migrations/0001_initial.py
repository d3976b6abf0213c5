import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("community", "0002_invitation"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Meter",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(max_length=200, verbose_name="code")),
                (
                    "kind",
                    models.CharField(
                        choices=[("home", "A member's meter"), ("plant", "Shared plant")],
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
            name="Upload",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=255)),
                ("size_bytes", models.BigIntegerField()),
                ("uploaded_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("unknown_meters", models.JSONField(default=list)),
                ("question", models.JSONField(null=True)),
                ("answers", models.JSONField(default=dict)),
                ("is_estimate", models.BooleanField(default=False)),
                ("undone_at", models.DateTimeField(null=True)),
                ("stored_at", models.DateTimeField(null=True)),
                ("format_id", models.CharField(blank=True, max_length=60)),
                ("format_name", models.CharField(blank=True, max_length=200)),
                ("warnings", models.JSONField(default=list)),
                ("start_s", models.BigIntegerField(null=True)),
                ("end_s", models.BigIntegerField(null=True)),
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
                    "upload",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="chunks",
                        to="metering.upload",
                    ),
                ),
            ],
            options={
                "ordering": ["position"],
            },
        ),
        migrations.CreateModel(
            name="UploadedMeter",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start_s", models.BigIntegerField()),
                ("end_s", models.BigIntegerField()),
                ("import_milli_wh", models.BigIntegerField()),
                ("export_milli_wh", models.BigIntegerField()),
                (
                    "meter",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="metering.meter",
                    ),
                ),
                (
                    "upload",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="contents",
                        to="metering.upload",
                    ),
                ),
            ],
            options={
                "ordering": ["meter__code"],
            },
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
            model_name="meterassignment",
            constraint=models.CheckConstraint(
                condition=models.Q(("start__lt", models.F("end"))),
                name="metering_meterassignment_starts_before_end",
                violation_error_message="The end must come after the start.",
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
            constraint=models.UniqueConstraint(fields=("upload", "position"), name="chunk_unique"),
        ),
        migrations.AddConstraint(
            model_name="uploadedmeter",
            constraint=models.UniqueConstraint(
                fields=("upload", "meter"), name="uploaded_meter_unique"
            ),
        ),
    ]
