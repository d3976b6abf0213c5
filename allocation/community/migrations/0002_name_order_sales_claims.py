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
        # The app `network` takes the table over.
        migrations.SeparateDatabaseAndState(
            state_operations=[migrations.DeleteModel("NetworkSettings")]
        ),
    ]
