from decimal import Decimal

import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("community", "0001_initial"),
        ("comparison", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Vote",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("question", models.CharField(default="energy", max_length=20)),
                ("title", models.CharField(max_length=120)),
                ("note", models.TextField(blank=True)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("draft", "Draft"),
                            ("scheduled", "Opens later"),
                            ("open", "Open"),
                            ("closed", "Closed"),
                            ("confirming", "Awaiting confirmation"),
                            ("adopted", "Adopted"),
                            ("rejected", "Rejected"),
                        ],
                        default="draft",
                        max_length=10,
                    ),
                ),
                ("scoring", models.CharField(default="topsis", max_length=20)),
                ("rule", models.CharField(default="mean", max_length=20)),
                (
                    "weighting",
                    models.CharField(
                        choices=[
                            ("members", "One member, one vote"),
                            ("shares", "By shares in the plant"),
                        ],
                        default="members",
                        max_length=10,
                    ),
                ),
                (
                    "quorum",
                    models.DecimalField(decimal_places=4, default=Decimal("0"), max_digits=5),
                ),
                (
                    "confirmation",
                    models.CharField(
                        choices=[
                            ("none", "No confirmation"),
                            ("majority", "More than half must say yes"),
                            ("two_thirds", "At least two thirds must say yes"),
                            ("everyone", "Everyone must say yes"),
                        ],
                        default="none",
                        max_length=10,
                    ),
                ),
                ("shortlist", models.JSONField(default=list)),
                ("extra_concerns", models.JSONField(default=list)),
                ("opens_at", models.DateTimeField(null=True)),
                ("closes_at", models.DateTimeField()),
                ("opened_at", models.DateTimeField(null=True)),
                ("paper", models.JSONField(default=dict)),
                ("closed_at", models.DateTimeField(null=True)),
                ("record", models.TextField(blank=True)),
                ("result", models.JSONField(default=dict)),
                ("decided_at", models.DateTimeField(null=True)),
                ("adopted_key", models.CharField(blank=True, max_length=120)),
                ("adopted_from", models.DateField(null=True)),
                ("reason", models.TextField(blank=True)),
                ("proposed_from", models.DateField(null=True)),
                ("confirmation_closes_at", models.DateTimeField(null=True)),
                (
                    "community",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="votes",
                        to="community.community",
                    ),
                ),
                (
                    "comparison",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="+",
                        to="comparison.comparison",
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="VoteQuestion",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("text", models.TextField()),
                ("asked_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("answer", models.TextField(blank=True)),
                ("answered_at", models.DateTimeField(null=True)),
                (
                    "answered_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "asked_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "vote",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="questions",
                        to="decision.vote",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Voter",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "weight",
                    models.DecimalField(decimal_places=6, default=Decimal("1"), max_digits=22),
                ),
                ("email", models.EmailField(blank=True, max_length=254)),
                ("proxy_is_signed", models.BooleanField(default=False)),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="community.member",
                    ),
                ),
                (
                    "proxy_holder",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="community.member",
                    ),
                ),
                (
                    "vote",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="roll",
                        to="decision.vote",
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
            },
        ),
        migrations.CreateModel(
            name="ConfirmationAnswer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("agrees", models.BooleanField()),
                ("on_paper", models.BooleanField(default=False)),
                ("answered_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "entered_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "voter",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="confirmation",
                        to="decision.voter",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Ballot",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "channel",
                    models.CharField(
                        choices=[
                            ("online", "Online"),
                            ("paper", "On paper"),
                            ("proxy", "By proxy"),
                        ],
                        default="online",
                        max_length=10,
                    ),
                ),
                ("browser_hash", models.CharField(blank=True, max_length=64)),
                ("receipt", models.CharField(max_length=20, unique=True)),
                ("ticked", models.JSONField(default=list)),
                ("comparisons", models.JSONField(default=list)),
                (
                    "cast_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "shown_to",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "voter",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="ballot",
                        to="decision.voter",
                    ),
                ),
            ],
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
        migrations.AddConstraint(
            model_name="vote",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state", "open")),
                fields=("community", "question"),
                name="vote_one_open_per_question",
            ),
        ),
        migrations.AddConstraint(
            model_name="vote",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("state__in", ("draft", "scheduled")),
                    models.Q(("comparison__isnull", False), ("opened_at__isnull", False)),
                    _connector="OR",
                ),
                name="vote_opens_on_a_comparison",
            ),
        ),
        migrations.AddConstraint(
            model_name="vote",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(
                        ("closed_at", None),
                        ("record", ""),
                        ("state__in", ("draft", "scheduled", "open")),
                    ),
                    models.Q(
                        models.Q(("state__in", ("draft", "scheduled", "open")), _negated=True),
                        ("closed_at__isnull", False),
                        models.Q(("record", ""), _negated=True),
                    ),
                    _connector="OR",
                ),
                name="vote_has_a_record_once_closed",
            ),
        ),
        migrations.AddConstraint(
            model_name="vote",
            constraint=models.CheckConstraint(
                condition=models.Q(("quorum__gte", 0), ("quorum__lte", 1)),
                name="vote_quorum_is_a_fraction",
            ),
        ),
        migrations.AddConstraint(
            model_name="vote",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("state", "scheduled"), _negated=True),
                    ("opens_at__isnull", False),
                    _connector="OR",
                ),
                name="vote_is_scheduled_for_a_time",
            ),
        ),
        migrations.AddConstraint(
            model_name="voter",
            constraint=models.UniqueConstraint(fields=("vote", "member"), name="voter_unique"),
        ),
        migrations.AddConstraint(
            model_name="voter",
            constraint=models.CheckConstraint(
                condition=models.Q(("weight__gt", 0)), name="voter_has_weight"
            ),
        ),
        migrations.AddConstraint(
            model_name="notice",
            constraint=models.UniqueConstraint(fields=("voter", "kind"), name="notice_once"),
        ),
    ]
