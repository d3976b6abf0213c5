from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def point_at_assets(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    assets = apps.get_model("community", "Asset").objects.filter(
        community=models.OuterRef("community")
    )
    apps.get_model("metering", "Meter").objects.exclude(kind="home").update(
        asset=assets.filter(kind=models.OuterRef("kind")).values("pk")
    )
    apps.get_model("metering", "Battery").objects.update(
        asset=assets.filter(kind="battery").values("pk")
    )


def run_deferred_checks(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    """PostgreSQL alters no table while they are pending, and a restore is one transaction."""
    schema_editor.connection.check_constraints()


def asset_key(related_name: str, *, null: bool) -> "models.ForeignKey[models.Model, models.Model]":
    return models.ForeignKey(
        "community.asset", models.RESTRICT, null=null, related_name=related_name
    )


class Migration(migrations.Migration):
    dependencies = [
        ("community", "0003_assets_and_adoptions"),
        ("metering", "0002_unassigned_energy"),
    ]

    operations = [
        migrations.RunPython(run_deferred_checks, migrations.RunPython.noop),
        migrations.AddField("meter", "asset", asset_key("meters", null=True)),
        migrations.AddField("battery", "asset", asset_key("batteries", null=True)),
        migrations.RunPython(point_at_assets, migrations.RunPython.noop),
        migrations.RunPython(run_deferred_checks, migrations.RunPython.noop),
        migrations.AlterField("battery", "asset", asset_key("batteries", null=False)),
        migrations.AddConstraint(
            "meter",
            models.CheckConstraint(
                condition=models.Q(kind="home", asset=None)
                | ~models.Q(kind="home") & models.Q(asset__isnull=False),
                name="shared_meter_has_its_asset",
            ),
        ),
    ]
