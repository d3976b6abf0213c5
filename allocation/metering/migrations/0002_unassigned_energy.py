import django.db.models.deletion
from django.apps.registry import Apps
from django.db import migrations, models


def mark_invoiced_meters(apps: Apps, schema_editor: object) -> None:
    named = apps.get_model("billing", "Invoice").objects.values_list(
        "snapshot__readings", flat=True
    )
    block_ids = {one["block_id"] for readings in named.iterator() for one in readings}
    blocks = apps.get_model("metering", "ReadingBlock").objects.values_list("pk", "meter")
    for meter_id in {meter_id for pk, meter_id in blocks if pk in block_ids}:
        apps.get_model("metering", "Meter").objects.filter(pk=meter_id).update(is_invoiced=True)


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0001_initial"),
        ("metering", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="meter",
            name="is_invoiced",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="upload",
            name="meters_reestimated",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="upload",
            name="meters_with_reopened_gaps",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.CreateModel(
            name="AcceptedEnergy",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.DateField()),
                ("end", models.DateField()),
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
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("meter", "start", "end", "import_milli_wh", "export_milli_wh"),
                        name="accepted_energy_unique",
                    )
                ],
            },
        ),
        migrations.RunPython(mark_invoiced_meters, migrations.RunPython.noop),
        # The app `network` takes the tables over.
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.DeleteModel(name) for name in ("Placement", "FeederBranch", "Feeder")
            ]
        ),
    ]
