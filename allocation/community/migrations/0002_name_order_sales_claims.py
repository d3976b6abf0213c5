import django.db.models.deletion
import django.utils.timezone
from django.apps.registry import Apps
from django.conf import settings
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

from allocation.toolkit.collation import name_key
from allocation.toolkit.mail import failure_choices


def fill_name_keys(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    Member = apps.get_model("community", "Member")
    members = list(Member.objects.all())
    for member in members:
        member.name_key = name_key(member.name)
    Member.objects.bulk_update(members, ["name_key"], batch_size=200)
    # PostgreSQL alters no table whose checks are still pending, and a restore is one transaction.
    schema_editor.connection.check_constraints([Member._meta.db_table])


def take_sales_from_the_log(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    ShareSale = apps.get_model("community", "ShareSale")
    member_ids = set(apps.get_model("community", "Member").objects.values_list("pk", flat=True))
    log = apps.get_model("community", "AuditEntry").objects.order_by("pk")
    for entry in log.filter(action__in=["shares.sold", "shares.set"]):
        details = entry.details
        if entry.action == "shares.set":
            named = list(map(int, details["units"]))
            theirs = models.Q(seller__in=named) | models.Q(buyer__in=named)
            ShareSale.objects.filter(theirs, asset=details["asset"]).update(units_set_since=True)
        elif {details["seller_id"], details["buyer_id"]} <= member_ids:
            copied = {name: details[name] for name in ("seller_id", "buyer_id", "day", "asset")}
            ShareSale.objects.create(units=details["sold"], **copied)


class Migration(migrations.Migration):
    dependencies = [
        ("community", "0001_initial"),
    ]

    operations = [
        migrations.AlterModelOptions(
            name="member",
            options={"ordering": ["name_key", "id"]},
        ),
        migrations.AddField(
            model_name="member",
            name="name_key",
            field=models.BinaryField(default=b""),
        ),
        migrations.CreateModel(
            name="ShareSale",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "units",
                    models.DecimalField(decimal_places=6, max_digits=16, verbose_name="units"),
                ),
                ("day", models.DateField()),
                (
                    "asset",
                    models.CharField(
                        choices=[("plant", "The shared plants"), ("battery", "The shared battery")],
                        default="plant",
                        max_length=10,
                        verbose_name="shares of",
                    ),
                ),
                ("units_set_since", models.BooleanField(default=False)),
                (
                    "buyer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="share_purchases",
                        to="community.member",
                    ),
                ),
                (
                    "seller",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="share_sales",
                        to="community.member",
                    ),
                ),
            ],
            options={
                "ordering": ["-day", "-id"],
            },
        ),
        migrations.CreateModel(
            name="AccountClaim",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="claims",
                        to="community.member",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="claims",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(fields=("member", "user"), name="claim_unique")
                ],
            },
        ),
        migrations.AddField(
            model_name="invitation",
            name="failing_since",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="invitation",
            name="failure",
            field=models.CharField(blank=True, choices=failure_choices, max_length=20),
        ),
        migrations.AddField(
            model_name="invitation",
            name="resent_token_hash",
            field=models.CharField(blank=True, db_index=True, max_length=64),
        ),
        migrations.AddField(
            model_name="invitation",
            name="retry_at",
            field=models.DateTimeField(blank=True, db_index=True, null=True),
        ),
        migrations.RunPython(fill_name_keys, migrations.RunPython.noop),
        migrations.RunPython(take_sales_from_the_log, migrations.RunPython.noop),
        # The app `network` takes the table over.
        migrations.SeparateDatabaseAndState(
            state_operations=[migrations.DeleteModel("NetworkSettings")]
        ),
    ]
