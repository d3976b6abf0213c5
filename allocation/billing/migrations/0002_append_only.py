from django.db import migrations

from allocation.billing.append_only import AppendOnly


class Migration(migrations.Migration):
    dependencies = [("billing", "0001_initial")]

    operations = [
        AppendOnly("billing.Issue"),
        AppendOnly("billing.Invoice"),
        AppendOnly("community.AuditEntry"),
    ]
