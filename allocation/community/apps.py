from importlib import import_module

from django.apps import AppConfig
from django.utils import translation
from django.utils.module_loading import autodiscover_modules

from allocation.text import use_translation


class CommunityConfig(AppConfig):
    name = "allocation.community"

    def ready(self) -> None:
        use_translation(translation)
        import_module("allocation.toolkit.collation")
        autodiscover_modules("tasks")
