"""A community, its assets, the accounts that sign in, the audit log, and dated rows."""

from collections.abc import Container
from datetime import date
from decimal import Decimal
from typing import Any, ClassVar
from zoneinfo import ZoneInfo

from babel.numbers import get_currency_precision
from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models.functions import Lower
from django.utils import timezone
from django.utils import timezone as clock
from django.utils.translation import gettext_lazy as _

from allocation.periods import DateRange
from allocation.toolkit.validation import last_day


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

    def save(self, *args: Any, **kwargs: Any) -> None:
        is_new = self._state.adding
        super().save(*args, **kwargs)
        if is_new:
            Asset.objects.bulk_create(Asset(community=self, kind=kind) for kind in Asset.Kind)

    def asset(self, kind: str = "plant") -> "Asset":
        return self.assets.get(kind=kind)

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


class Asset(models.Model):
    """What members own shares of, and costs belong to. A community has one of each kind."""

    class Kind(models.TextChoices):
        PLANT = "plant", _("The shared plants")
        BATTERY = "battery", _("The shared battery")

    community = models.ForeignKey(Community, models.CASCADE, related_name="assets")
    kind = models.CharField(max_length=10, choices=Kind)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["community", "kind"], name="asset_unique")]

    def __str__(self) -> str:
        return self.get_kind_display()

    @property
    def is_battery(self) -> bool:
        return self.kind == self.Kind.BATTERY


class Record(models.Model):
    """A row that people enter. Its form, the API and the audit log all follow `DETAILS`."""

    DETAILS: ClassVar[tuple[str, ...]]

    class Meta:
        abstract = True

    def details(self, *, but: Container[str] = ()) -> dict[str, object]:
        return {name: getattr(self, name) for name in self.DETAILS if name not in but}


class Dated(models.Model):
    """Holds from `start` up to, not including, `end`, in local days. Null leaves a side open."""

    start = models.DateField(_("from"), null=True, blank=True)
    end = models.DateField(_("first day without"), null=True, blank=True)

    class Meta:
        abstract = True
        constraints = [
            models.CheckConstraint(
                condition=models.Q(start__lt=models.F("end")),
                name="%(app_label)s_%(class)s_starts_before_end",
                violation_error_message=_("The end must come after the start."),
            )
        ]

    @property
    def period(self) -> DateRange:
        return DateRange(self.start, self.end)

    @property
    def last_day(self) -> date | None:
        return last_day(self.end)


class UserManager(BaseUserManager["User"]):
    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(email=(username or "").lower())

    def create_user(self, email: str, password: str | None = None, **fields: Any) -> "User":
        user = self.model(email=email.lower(), **fields)
        user.set_password(password)
        user.save()
        return user

    def create_superuser(self, email: str, password: str | None = None, **fields: Any) -> "User":
        return self.create_user(email, password, is_site_owner=True, **fields)


class User(AbstractBaseUser):
    """A person who can sign in. What they may see comes from their roles in each community."""

    email = models.EmailField(_("email address"), unique=True)
    name = models.CharField(_("name"), max_length=120)
    # Empty until the person chooses one.
    language = models.CharField(_("language"), max_length=10, blank=True, choices=offered_languages)
    is_active = models.BooleanField(default=True)
    # Runs the installation and may found communities; gives no view into anybody else's.
    is_site_owner = models.BooleanField(default=False)

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = EMAIL_FIELD = "email"
    REQUIRED_FIELDS = ["name"]

    class Meta:
        constraints = [models.UniqueConstraint(Lower("email"), name="user_email_unique_any_case")]

    def __str__(self) -> str:
        return self.name or self.email

    def holds(self, office: str, community: Community) -> bool:
        return self.appointments.filter(community=community, role=office).exists()


class AuditEntry(models.Model):
    community = models.ForeignKey(Community, models.PROTECT, related_name="audit_entries")
    actor = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    at = models.DateTimeField(default=timezone.now)
    action = models.CharField(max_length=60)
    details = models.JSONField(encoder=DjangoJSONEncoder, default=dict)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.action
