from django.apps import AppConfig
from django.db.models import Model
from django.db.models.signals import post_migrate

from allocation.billing.append_only import restore_triggers


class BillingConfig(AppConfig):
    name = "allocation.billing"

    def get_model(self, model_name: str, require_ready: bool = True) -> type[Model]:
        """A released migration guards the table of billing runs under its model's first name."""
        name = "BillingRun" if model_name == "Issue" else model_name
        return super().get_model(name, require_ready)

    def ready(self) -> None:
        post_migrate.connect(restore_triggers, sender=self)
