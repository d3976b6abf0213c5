from importlib import import_module

from django.apps import AppConfig, apps
from django.db.models.signals import pre_migrate

from community_portal.backup.writing import back_up_before_migrating
from community_portal.catalogues import compile_catalogues


class PortalConfig(AppConfig):
    name = "community_portal"

    def ready(self) -> None:
        import_module("community_portal.celery")
        import_module("community_portal.pages.language_choice")
        compile_catalogues()
        # The signal comes once for each app that has models; any one of them will do.
        pre_migrate.connect(back_up_before_migrating, sender=apps.get_app_config("community"))
