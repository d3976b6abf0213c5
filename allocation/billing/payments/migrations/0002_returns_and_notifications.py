from xml.etree.ElementTree import fromstring

import django.db.models.deletion
from django.apps.registry import Apps
from django.db import migrations, models


def copy_accounts_from_files(apps: Apps, schema_editor: object) -> None:
    """Until now, only a file's XML said which account and mandate each payment used."""
    anonymised = apps.get_model("community", "AuditEntry").objects.filter(
        action="member.anonymised"
    )
    forgotten = {details["member_id"] for details in anonymised.values_list("details", flat=True)}
    for batch in apps.get_model("payments", "Batch").objects.exclude(xml="").iterator(20):
        is_debit = batch.kind == "debit"
        tag, account = ("DrctDbtTxInf", "DbtrAcct") if is_debit else ("CdtTrfTxInf", "CdtrAcct")
        for node in fromstring(batch.xml).iterfind(f".//{{*}}{tag}"):
            items = batch.items.filter(end_to_end_id=node.findtext(".//{*}EndToEndId"))
            items.exclude(member__in=forgotten).update(
                iban=node.findtext(f"{{*}}{account}//{{*}}IBAN", ""),
                mandate_id=node.findtext(".//{*}MndtId", ""),
                mandate_date=node.findtext(".//{*}DtOfSgntr"),
            )


class Migration(migrations.Migration):
    dependencies = [
        ("community", "0001_initial"),
        ("payments", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="bankentry",
            name="end_to_end_id",
            field=models.TextField(blank=True, default=""),
        ),
        migrations.AddField(
            model_name="bankentry",
            name="is_notification",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="bankentry",
            name="is_paired",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="bankentry",
            name="is_transfer_in",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="bankentry",
            name="named_member",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="community.member",
            ),
        ),
        migrations.AddField(
            model_name="bankentry",
            name="original_minor",
            field=models.BigIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="bankentry",
            name="quotes_file",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="bankentry",
            name="total_minor",
            field=models.BigIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="batchitem",
            name="iban",
            field=models.CharField(blank=True, default="", max_length=34),
        ),
        migrations.AddField(
            model_name="batchitem",
            name="is_cleared",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="batchitem",
            name="mandate_date",
            field=models.DateField(null=True),
        ),
        migrations.AddField(
            model_name="batchitem",
            name="mandate_id",
            field=models.CharField(blank=True, default="", max_length=35),
        ),
        migrations.AlterField(
            model_name="bankentry",
            name="hint",
            field=models.CharField(
                blank=True,
                choices=[
                    ("iban", "The IBAN is theirs."),
                    ("name", "The name is like theirs."),
                    ("mention", "It seems to name one of their invoices or SEPA payments."),
                    ("known", "The same amount is already recorded or under way for them."),
                    ("conflict", "The invoice that it names and the payer do not agree."),
                    ("return", "A payment of theirs seems to have come back."),
                ],
                max_length=10,
            ),
        ),
        migrations.AlterField(
            model_name="bankentry",
            name="state",
            field=models.CharField(
                choices=[
                    ("open", "To check"),
                    ("matched", "Matched"),
                    ("ignored", "Ignored"),
                    ("repeat", "Already known from another file"),
                ],
                default="open",
                max_length=10,
            ),
        ),
        migrations.AlterField(
            model_name="batchitem",
            name="payment",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="item",
                to="payments.payment",
            ),
        ),
        migrations.RunPython(copy_accounts_from_files, migrations.RunPython.noop),
    ]
