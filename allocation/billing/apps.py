from django.apps import AppConfig
from django.db.models.signals import post_migrate

from allocation.billing.append_only import restore_triggers


class BillingConfig(AppConfig):
    name = "allocation.billing"

    def ready(self) -> None:
        post_migrate.connect(restore_triggers, sender=self)
