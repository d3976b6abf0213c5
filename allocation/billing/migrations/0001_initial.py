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
            name="KeptMonth",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.DateField()),
                ("fingerprint", models.CharField(max_length=64)),
                ("totals", models.JSONField(null=True)),
                ("obstacles", models.JSONField(default=list)),
                (
                    "community",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="community.community",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="KeptBill",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("total_minor", models.BigIntegerField()),
                ("details", models.JSONField()),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="community.member",
                    ),
                ),
                (
                    "month",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="bills",
                        to="billing.keptmonth",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Adoption",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("question", models.CharField(max_length=20)),
                ("start", models.DateField()),
                ("choice_key", models.CharField(max_length=120)),
                ("method_id", models.CharField(max_length=60)),
                ("parameters", models.JSONField(default=dict)),
                ("own_name", models.CharField(blank=True, max_length=120)),
                ("vote_id", models.PositiveBigIntegerField(null=True)),
                ("adopted_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("superseded_at", models.DateTimeField(null=True)),
                (
                    "adopted_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "community",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="adoptions",
                        to="community.community",
                    ),
                ),
            ],
            options={
                "ordering": ["start", "id"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("superseded_at", None)),
                        fields=("community", "question", "start"),
                        name="adoption_one_per_month",
                    ),
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="keptmonth",
            constraint=models.UniqueConstraint(
                fields=("community", "start"), name="kept_month_unique"
            ),
        ),
        migrations.AddConstraint(
            model_name="keptbill",
            constraint=models.UniqueConstraint(fields=("month", "member"), name="kept_bill_unique"),
        ),
    ]
