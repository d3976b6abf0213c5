import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("billing", "0001_initial"),
        ("community", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Message",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("sending", "Being sent"),
                            ("sent", "Sent"),
                            ("failed", "Failed"),
                            ("uncertain", "May not have arrived"),
                            ("no_address", "No email address"),
                        ],
                        db_index=True,
                        max_length=12,
                    ),
                ),
                ("times_requested", models.PositiveIntegerField(default=0)),
                ("address", models.EmailField(blank=True, max_length=254)),
                (
                    "failure",
                    models.CharField(
                        blank=True,
                        choices=[
                            (
                                "unreachable",
                                "The mail server could not be reached. Try again later, or tell whoever runs this site.",
                            ),
                            (
                                "sender_refused",
                                "The mail server does not let this site send. Tell whoever runs this site.",
                            ),
                            (
                                "address_refused",
                                "The mail server refused the address. Ask the manager to check it, then send again.",
                            ),
                            (
                                "message_refused",
                                "The mail server refused the message. Try again later.",
                            ),
                            (
                                "broke_off",
                                "Sending broke off, so the message may or may not have arrived. Ask before resending.",
                            ),
                        ],
                        max_length=20,
                    ),
                ),
                ("sent_at", models.DateTimeField(null=True)),
                (
                    "invoice",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="message",
                        to="billing.invoice",
                    ),
                ),
                (
                    "job",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="community.job",
                    ),
                ),
            ],
        ),
    ]
