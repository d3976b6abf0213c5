from datetime import date
from decimal import Decimal
from zoneinfo import ZoneInfo

from babel.numbers import get_currency_precision
from django.conf import settings
from django.db import models
from django.utils import timezone as clock
from django.utils.translation import gettext_lazy as _


def offered_languages() -> list[tuple[str, str]]:
    """A function, so that a new language needs no migration."""
    return list(settings.LANGUAGES)


class Community(models.Model):
    class Arrangement(models.TextChoices):
        COLLECTIVE = "collective", _("The community buys and sells for everyone")
        OWN_SUPPLIER = "own_supplier", _("Members keep their own supplier")

    class SharingKey(models.TextChoices):
        PRO_RATA = "pro_rata", _("In proportion to use at each moment")
        STATIC = "static", _("By fixed ownership shares")
        OPERATOR = "operator", _("As the grid operator's file says")

    name = models.CharField(_("name"), max_length=120)
    slug = models.SlugField(max_length=60, unique=True)
    timezone = models.CharField(_("time zone"), max_length=64)
    currency = models.CharField(_("currency"), max_length=3)
    arrangement = models.CharField(
        _("arrangement"), max_length=20, choices=Arrangement, default=Arrangement.COLLECTIVE
    )
    sharing_key = models.CharField(
        _("sharing key"), max_length=20, choices=SharingKey, default=SharingKey.PRO_RATA
    )
    # For members who have no account, or have not chosen their own.
    language = models.CharField(
        _("language"), max_length=10, choices=offered_languages, default="en-gb"
    )
    is_synthetic = models.BooleanField(default=False)

    class Meta:
        ordering = ["name", "id"]

    def __str__(self) -> str:
        return self.name

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def minor_digits(self) -> int:
        return get_currency_precision(self.currency)

    def today(self) -> date:
        return clock.localdate(timezone=self.zone)

    def amount(self, minor_units: int) -> Decimal:
        """Cents, or whatever the currency's smallest unit is, as an amount of money."""
        return Decimal(int(minor_units)).scaleb(-self.minor_digits)

    def lock(self) -> None:
        """Inside a transaction: wait for other writers, for rules that no constraint can hold."""
        Community.objects.select_for_update(no_key=True).get(pk=self.pk)
