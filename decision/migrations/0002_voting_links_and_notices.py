import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("decision", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.RemoveField(
            model_name="voter",
            name="invited_at",
        ),
        migrations.RemoveField(
            model_name="voter",
            name="reminded_at",
        ),
        migrations.RemoveField(
            model_name="voter",
            name="token_hash",
        ),
        migrations.RemoveField(
            model_name="voter",
            name="token_spent_at",
        ),
        migrations.AddField(
            model_name="ballot",
            name="browser_hash",
            field=models.CharField(blank=True, max_length=64),
        ),
        migrations.AddField(
            model_name="ballot",
            name="shown_to",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="voter",
            name="email",
            field=models.EmailField(blank=True, max_length=254),
        ),
        migrations.AddField(
            model_name="voter",
            name="proxy_is_signed",
            field=models.BooleanField(default=False),
        ),
        migrations.CreateModel(
            name="VotingLink",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("token_hash", models.CharField(max_length=64, unique=True)),
                ("mailed_to", models.EmailField(blank=True, max_length=254)),
                ("browser_hash", models.CharField(blank=True, max_length=64)),
                (
                    "voter",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="links",
                        to="decision.voter",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Notice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("invitation", "Invitation"),
                            ("reminder", "Reminder"),
                            ("fresh_link", "Fresh Link"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[("waiting", "Waiting"), ("done", "Done"), ("failed", "Failed")],
                        default="waiting",
                        max_length=10,
                    ),
                ),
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
                ("changed_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "voter",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="notices",
                        to="decision.voter",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(fields=("voter", "kind"), name="notice_once")
                ],
            },
        ),
    ]
