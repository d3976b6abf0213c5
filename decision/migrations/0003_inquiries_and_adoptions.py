import django.db.models.deletion
from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def link_adoptions(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    # In SQL, as the column keeps its name whatever the field is called.
    schema_editor.execute(
        "UPDATE decision_vote SET adoption_id ="
        " (SELECT MAX(id) FROM billing_adoption WHERE vote_id = decision_vote.id)"
    )
    # PostgreSQL makes no index, as it must at the end, while a table has checks pending.
    schema_editor.connection.check_constraints(["decision_vote"])


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0001_initial"),
        ("community", "0003_assets_and_adoptions"),
        ("decision", "0002_notices_and_links_for_the_whole_vote"),
    ]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AlterModelTable("votequestion", "decision_votequestion"),
                migrations.RenameModel("VoteQuestion", "Inquiry"),
                migrations.AlterField(
                    model_name="inquiry",
                    name="vote",
                    field=models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="inquiries",
                        to="decision.vote",
                    ),
                ),
            ]
        ),
        migrations.AddField(
            model_name="vote",
            name="adoption",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="community.adoption",
            ),
        ),
        migrations.RunPython(link_adoptions, migrations.RunPython.noop),
    ]
