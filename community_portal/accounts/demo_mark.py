"""Keeps the demo's database, whose passwords are public, from becoming a real site."""

from django.conf import settings
from django.utils.translation import gettext as _

from allocation.errors import InputError
from community_portal.accounts.models import DemoMark


def mark_as_demo() -> None:
    DemoMark.objects.get_or_create(pk=1)


def refuse_demo_database() -> None:
    if not settings.IS_DEMO and DemoMark.objects.exists():
        raise InputError(
            _(
                "This database is a copy of the demo, whose passwords are public, so it cannot "
                "be used for a real site. Start with an empty data folder or database."
            )
        )
