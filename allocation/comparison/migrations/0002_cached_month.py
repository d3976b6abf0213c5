from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("comparison", "0001_initial")]

    operations = [
        # Only the name in the code changes.
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AlterModelTable("MonthPart", "comparison_monthpart"),
                migrations.RenameModel("MonthPart", "CachedMonth"),
                migrations.AlterField(
                    "CachedMonth",
                    "community",
                    models.ForeignKey(
                        "community.community", models.CASCADE, related_name="cached_months"
                    ),
                ),
            ]
        )
    ]
