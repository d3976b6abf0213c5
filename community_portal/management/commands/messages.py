from typing import Any

from django.core.management.base import BaseCommand

from community_portal.catalogues import (
    fault_of,
    source_messages,
    translated_languages,
    update_catalogue,
)


class Command(BaseCommand):
    help = "In a checkout: bring each language's django.po up to date with the source."
    requires_system_checks = []

    def handle(self, *arguments: Any, **options: Any) -> None:
        messages = source_messages()
        for language in translated_languages():
            catalogue = update_catalogue(language, messages)
            to_do = sum(bool(one.id and fault_of(one)) for one in catalogue)
            self.stdout.write(f"{language}: {len(catalogue)} messages, {to_do} to translate")
