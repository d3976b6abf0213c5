from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("metering", "0002_batteries"),
    ]

    operations = [
        migrations.AddField(
            model_name="uploadedfile",
            name="issued_s",
            field=models.BigIntegerField(null=True),
        ),
    ]
