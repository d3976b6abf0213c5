from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0003_append_only"),
    ]

    operations = [
        migrations.AddField(
            model_name="adoption",
            name="decided_on",
            field=models.DateField(null=True),
        ),
        migrations.AddField(
            model_name="adoption",
            name="overrules_vote",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="adoption",
            name="review_on",
            field=models.DateField(null=True),
        ),
        migrations.AddField(
            model_name="adoption",
            name="vote_title",
            field=models.CharField(blank=True, max_length=120),
        ),
    ]
