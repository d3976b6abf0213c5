from decimal import Decimal

import django.db.models.deletion
from babel.numbers import get_currency_precision
from django.apps.registry import Apps
from django.db import migrations, models

from allocation.billing.append_only import AppendOnly

COPIED = (
    *("question", "code", "label", "is_payout", "tax_percent"),
    *("quantity", "unit", "unit_price", "share", "pot"),
)


def copy_lines_from_snapshots(apps: Apps, _editor: object) -> None:
    line_model = apps.get_model("billing", "InvoiceLine")
    for invoice in apps.get_model("billing", "Invoice").objects.order_by("pk").iterator(100):
        digits = get_currency_precision(invoice.currency)
        line_model.objects.bulk_create(
            line_model(
                invoice=invoice,
                position=position,
                amount_minor=int(Decimal(line["amount"]).scaleb(digits)),
                **{name: line[name] for name in COPIED},
            )
            for position, line in enumerate(invoice.snapshot["lines"], 1)
        )


class Migration(migrations.Migration):
    dependencies = [("billing", "0003_debit_notice_and_account_holder")]

    operations = [
        # New names in the code, for the same tables and columns.
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AlterModelTable("Issue", "billing_issue"),
                migrations.RenameModel("Issue", "BillingRun"),
                migrations.AlterModelTable("KeptMonth", "billing_keptmonth"),
                migrations.RenameModel("KeptMonth", "CachedBillingMonth"),
                migrations.AlterModelTable("KeptBill", "billing_keptbill"),
                migrations.RenameModel("KeptBill", "CachedBill"),
                migrations.AlterField(
                    "BillingRun",
                    "community",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="billing_runs",
                        to="community.community",
                    ),
                ),
                migrations.RenameField("Invoice", "issue", "run"),
                migrations.AlterField(
                    "Invoice",
                    "run",
                    models.ForeignKey(
                        db_column="issue_id",
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="invoices",
                        to="billing.billingrun",
                    ),
                ),
            ]
        ),
        migrations.CreateModel(
            name="InvoiceLine",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "invoice",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="billing.invoice",
                    ),
                ),
                ("position", models.PositiveSmallIntegerField()),
                ("question", models.TextField()),
                ("code", models.TextField()),
                ("label", models.TextField()),
                ("amount_minor", models.BigIntegerField()),
                ("is_payout", models.BooleanField()),
                ("tax_percent", models.DecimalField(decimal_places=3, max_digits=6)),
                ("quantity", models.DecimalField(decimal_places=6, max_digits=36, null=True)),
                ("unit", models.TextField(blank=True)),
                ("unit_price", models.DecimalField(decimal_places=6, max_digits=36, null=True)),
                ("share", models.DecimalField(decimal_places=9, max_digits=36, null=True)),
                ("pot", models.DecimalField(decimal_places=6, max_digits=36, null=True)),
            ],
            options={
                "ordering": ["invoice_id", "position"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("invoice", "position"), name="invoice_line_unique"
                    )
                ],
            },
        ),
        migrations.RunPython(copy_lines_from_snapshots, migrations.RunPython.noop),
        AppendOnly("billing.InvoiceLine"),
    ]
