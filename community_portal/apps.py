from importlib import import_module

from django.apps import AppConfig


class PortalConfig(AppConfig):
    name = "community_portal"

    def ready(self) -> None:
        import_module("community_portal.celery")
