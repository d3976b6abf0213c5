from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("comparison", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="comparison",
            name="own_names",
            field=models.JSONField(default=dict),
        ),
        migrations.AddField(
            model_name="methodsetting",
            name="name",
            field=models.CharField(blank=True, default="", max_length=60),
        ),
    ]
