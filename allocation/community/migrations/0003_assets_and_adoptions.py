from typing import Any

import django.utils.timezone
from django.apps.registry import Apps
from django.conf import settings
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

_COMMUNITY_OF = {"ShareHolding": "member__community", "Cost": "community"}


def make_assets(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    Asset = apps.get_model("community", "Asset")
    for community in apps.get_model("community", "Community").objects.order_by("pk"):
        for kind in ("plant", "battery"):
            asset = Asset.objects.create(community=community, kind=kind)
            for model, path in _COMMUNITY_OF.items():
                rows = apps.get_model("community", model).objects.filter(**{path: community})
                rows.filter(asset_kind=kind).update(asset=asset)
    # PostgreSQL alters no table whose checks are still pending, and a restore is one transaction.
    schema_editor.connection.check_constraints([Asset._meta.db_table])


def name_assets_by_kind(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    for model in _COMMUNITY_OF:
        rows = apps.get_model("community", model).objects
        rows.filter(asset__kind="battery").update(asset_kind="battery")


def take_sales_from_the_log(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    ShareSale = apps.get_model("community", "ShareSale")
    member_ids = set(apps.get_model("community", "Member").objects.values_list("pk", flat=True))
    log = apps.get_model("community", "AuditEntry").objects.order_by("pk")
    for entry in log.filter(action__in=["shares.sold", "shares.set"]):
        details = entry.details
        asset = entry.community.assets.get(kind=details["asset"])
        if entry.action == "shares.set":
            named = list(map(int, details["units"]))
            theirs = models.Q(seller__in=named) | models.Q(buyer__in=named)
            ShareSale.objects.filter(theirs, asset=asset).update(units_set_since=True)
        elif {details["seller_id"], details["buyer_id"]} <= member_ids:
            copied = {name: details[name] for name in ("seller_id", "buyer_id", "day")}
            ShareSale.objects.create(units=details["sold"], asset=asset, **copied)
    schema_editor.connection.check_constraints([ShareSale._meta.db_table])


def _id() -> Any:
    return models.BigAutoField(
        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
    )


def _key(to: str, related_name: str, on_delete: Any = models.CASCADE, null: bool = False) -> Any:
    return models.ForeignKey(to, on_delete, related_name=related_name, null=null)


class Migration(migrations.Migration):
    dependencies = [("community", "0002_name_order_sales_claims")]

    operations = [
        migrations.CreateModel(
            name="Asset",
            fields=[
                ("id", _id()),
                ("community", _key("community.community", "assets")),
                (
                    "kind",
                    models.CharField(
                        choices=[("plant", "The shared plants"), ("battery", "The shared battery")],
                        max_length=10,
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(fields=("community", "kind"), name="asset_unique")
                ],
            },
        ),
        migrations.RenameField("shareholding", "asset", "asset_kind"),
        migrations.RenameField("cost", "asset", "asset_kind"),
        migrations.AddField(
            "shareholding", "asset", _key("community.asset", "holdings", models.RESTRICT, null=True)
        ),
        migrations.AddField(
            "cost", "asset", _key("community.asset", "costs", models.RESTRICT, null=True)
        ),
        migrations.RunPython(make_assets, name_assets_by_kind),
        migrations.AlterField(
            "shareholding", "asset", _key("community.asset", "holdings", models.RESTRICT)
        ),
        migrations.AlterField("cost", "asset", _key("community.asset", "costs", models.RESTRICT)),
        migrations.RemoveField("shareholding", "asset_kind"),
        migrations.RemoveField("cost", "asset_kind"),
        migrations.CreateModel(
            name="ShareSale",
            fields=[
                ("id", _id()),
                ("seller", _key("community.member", "share_sales")),
                ("buyer", _key("community.member", "share_purchases")),
                (
                    "units",
                    models.DecimalField(decimal_places=6, max_digits=16, verbose_name="units"),
                ),
                ("day", models.DateField()),
                ("asset", _key("community.asset", "sales", models.RESTRICT)),
                ("units_set_since", models.BooleanField(default=False)),
            ],
            options={"ordering": ["-day", "-id"]},
        ),
        migrations.RunPython(take_sales_from_the_log, migrations.RunPython.noop),
        # Billing's first migration makes the table.
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.CreateModel(
                    name="Adoption",
                    fields=[
                        ("id", _id()),
                        ("community", _key("community.community", "adoptions")),
                        ("question", models.CharField(max_length=20)),
                        ("start", models.DateField()),
                        ("choice_key", models.CharField(max_length=120)),
                        ("method_id", models.CharField(max_length=60)),
                        ("parameters", models.JSONField(default=dict)),
                        ("own_name", models.CharField(blank=True, max_length=120)),
                        (
                            "vote_number",
                            models.PositiveBigIntegerField(db_column="vote_id", null=True),
                        ),
                        ("vote_title", models.CharField(blank=True, max_length=120)),
                        ("decided_on", models.DateField(null=True)),
                        ("overrules_vote", models.BooleanField(default=False)),
                        (
                            "founding_reason",
                            models.CharField(blank=True, default="", max_length=300),
                        ),
                        ("review_on", models.DateField(null=True)),
                        ("adopted_by", _key(settings.AUTH_USER_MODEL, "+", models.SET_NULL, True)),
                        ("adopted_at", models.DateTimeField(default=django.utils.timezone.now)),
                        ("superseded_at", models.DateTimeField(null=True)),
                    ],
                    options={
                        "db_table": "billing_adoption",
                        "ordering": ["start", "id"],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(superseded_at=None),
                                fields=("community", "question", "start"),
                                name="adoption_one_per_month",
                            )
                        ],
                    },
                )
            ]
        ),
    ]
