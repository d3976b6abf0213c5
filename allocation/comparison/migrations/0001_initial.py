import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("community", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Comparison",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("question", models.CharField(default="energy", max_length=20)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("finished_at", models.DateTimeField(null=True)),
                ("fingerprint", models.JSONField(default=dict)),
                ("methods", models.JSONField(default=list)),
                ("own_names", models.JSONField(default=dict)),
                ("methods_left_out", models.JSONField(default=dict)),
                ("benchmarks_left_out", models.JSONField(default=dict)),
                ("months", models.JSONField(default=list)),
                ("part_months", models.JSONField(default=list)),
                ("months_left_out", models.JSONField(default=dict)),
                ("first_day", models.DateField(null=True)),
                ("last_day", models.DateField(null=True)),
                ("coverage", models.FloatField(null=True)),
                ("total_minor", models.BigIntegerField(null=True)),
                ("indicators", models.JSONField(default=dict)),
                ("indicators_left_out", models.JSONField(default=dict)),
                ("spreads", models.JSONField(default=dict)),
                ("facts", models.JSONField(default=dict)),
                (
                    "community",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="comparisons",
                        to="community.community",
                    ),
                ),
                (
                    "job",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="+",
                        to="community.job",
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="ComparedMonth",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField()),
                ("total_minor", models.BigIntegerField()),
                ("coverage", models.FloatField()),
                ("result", models.JSONField()),
                (
                    "comparison",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="compared_months",
                        to="comparison.comparison",
                    ),
                ),
            ],
            options={
                "ordering": ["month"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("comparison", "month"), name="compared_month_unique"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="MemberResult",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("subscribed_kw", models.FloatField()),
                ("months", models.JSONField()),
                ("methods", models.JSONField()),
                ("benchmarks", models.JSONField()),
                ("energy", models.JSONField()),
                ("facts", models.JSONField(default=dict)),
                (
                    "comparison",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="member_results",
                        to="comparison.comparison",
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="community.member",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("comparison", "member"), name="member_result_unique"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="MethodSetting",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("question", models.CharField(default="energy", max_length=20)),
                ("key", models.SlugField(db_index=False, max_length=60)),
                ("method_id", models.CharField(max_length=60)),
                ("name", models.CharField(blank=True, default="", max_length=60)),
                ("parameters", models.JSONField(default=dict)),
                (
                    "community",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="method_settings",
                        to="community.community",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("community", "question", "key"), name="method_setting_unique"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="MonthPart",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("question", models.CharField(max_length=20)),
                ("month", models.DateField()),
                ("inputs_digest", models.CharField(max_length=64)),
                ("block_ids", models.JSONField()),
                ("draft", models.JSONField(default=dict)),
                ("planned_kwp", models.JSONField(default=dict)),
                ("own_systems", models.JSONField(default=dict)),
                (
                    "community",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="month_parts",
                        to="community.community",
                    ),
                ),
            ],
            options={
                "ordering": ["month"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("community", "question", "month"), name="month_part_unique"
                    )
                ],
            },
        ),
    ]
