from importlib import import_module

from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules
from django.utils.translation import gettext

from allocation.text import use_translator


class CommunityConfig(AppConfig):
    name = "allocation.community"

    def ready(self) -> None:
        use_translator(gettext)
        import_module("allocation.toolkit.collation")
        autodiscover_modules("tasks")
        autodiscover_modules("zone_and_currency")
