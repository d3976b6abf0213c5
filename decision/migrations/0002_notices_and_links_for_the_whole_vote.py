import django.db.models.deletion
from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.models import F, OuterRef, Subquery
from django.db.models.functions import Coalesce

import allocation.toolkit.mail


def carry_notices_over(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    """Without its address, an invitation would look misdirected and be sent again."""
    notices = apps.get_model("decision", "Notice").objects
    mailed = apps.get_model("decision", "VotingLink").objects.exclude(mailed_to="")
    first_link = mailed.filter(voter=OuterRef("voter")).order_by("pk").values("mailed_to")[:1]
    at_opening = apps.get_model("decision", "Voter").objects.filter(pk=OuterRef("voter"))
    notices.update(address=Coalesce(Subquery(first_link), Subquery(at_opening.values("email"))))
    notices.filter(failure="unreachable", voter__vote__state="open").update(
        retry_at=F("changed_at")
    )
    # PostgreSQL makes no index, as it must at the end, while a table has checks pending.
    schema_editor.connection.check_constraints(["decision_notice"])


class Migration(migrations.Migration):
    dependencies = [
        ("decision", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="confirmationanswer",
            name="by_managers_link",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="confirmationanswer",
            name="link",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="answers",
                to="decision.votinglink",
            ),
        ),
        migrations.AddField(
            model_name="notice",
            name="address",
            field=models.EmailField(blank=True, default="", max_length=254),
        ),
        migrations.AddField(
            model_name="notice",
            name="failing_since",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="notice",
            name="retry_at",
            field=models.DateTimeField(blank=True, db_index=True, null=True),
        ),
        migrations.AddField(
            model_name="votinglink",
            name="copied_for",
            field=models.EmailField(blank=True, default="", max_length=254),
        ),
        migrations.AlterField(
            model_name="notice",
            name="failure",
            field=models.CharField(
                blank=True, choices=allocation.toolkit.mail.failure_choices, max_length=20
            ),
        ),
        migrations.AlterField(
            model_name="notice",
            name="kind",
            field=models.CharField(
                choices=[
                    ("invitation", "Invitation"),
                    ("reminder", "Reminder"),
                    ("fresh_link", "Fresh Link"),
                    ("result", "Result"),
                    ("confirmation", "Confirmation"),
                    ("confirmation_reminder", "Confirmation Reminder"),
                    ("decision", "Decision"),
                ],
                max_length=30,
            ),
        ),
        migrations.RunPython(carry_notices_over, migrations.RunPython.noop),
    ]
