"""Founding a community, and its name, time zone, currency and arrangement."""

from functools import cache
from itertools import count
from zoneinfo import available_timezones

from babel.numbers import is_currency
from django.conf import settings
from django.db import IntegrityError, transaction
from django.utils.text import slugify
from django.utils.translation import gettext as _

from allocation.community import audit
from allocation.community.models import Appointment, Community, Role, User
from allocation.errors import InputError
from allocation.toolkit.validation import check_fields, one_line


@cache
def time_zones() -> frozenset[str]:
    return frozenset(available_timezones() - {"localtime", "Factory"})


def may_found(user: User) -> bool:
    return user.is_site_owner or user.appointments.filter(role=Role.MANAGER).exists()


@transaction.atomic
def found_community(
    *,
    actor: User,
    name: str,
    timezone: str,
    currency: str,
    arrangement: str = Community.Arrangement.COLLECTIVE,
    sharing_key: str = Community.SharingKey.PRO_RATA,
    language: str = settings.LANGUAGE_CODE,
    is_synthetic: bool = False,
) -> Community:
    """The founder becomes its manager and its admin. Pages and the API ask `may_found` first."""
    stem = slugify(name)[:50].strip("-_") or "community"
    community = Community(
        slug=stem,
        arrangement=arrangement,
        sharing_key=sharing_key,
        language=language,
        is_synthetic=is_synthetic,
    )
    describe(community, name, timezone, currency)
    for number in count(2):
        try:
            with transaction.atomic():
                community.save()
            break
        except IntegrityError:
            community.slug = f"{stem}-{number}"
    for role in (Role.MANAGER, Role.ADMIN):
        Appointment.objects.create(community=community, user=actor, role=role)
    audit.record(
        community,
        actor,
        "community.founded",
        timezone=timezone,
        currency=community.currency,
        **_arrangement(community),
    )
    return community


@transaction.atomic
def set_arrangement(
    *, community: Community, actor: User | None, arrangement: str, sharing_key: str
) -> Community:
    """For all months, past ones too. The key matters only if members keep their own supplier."""
    community.lock()
    changed = Community.objects.get(pk=community.pk)
    before = _arrangement(changed)
    changed.arrangement, changed.sharing_key = arrangement, sharing_key
    check_fields(changed)
    if before != _arrangement(changed):
        changed.save()
        audit.record(community, actor, "arrangement.set", before=before, **_arrangement(changed))
    return changed


def _arrangement(community: Community) -> dict[str, str]:
    return {"arrangement": community.arrangement, "sharing_key": community.sharing_key}


def describe(community: Community, name: str, timezone: str, currency: str) -> None:
    """Checks these and sets them, but does not save."""
    if timezone not in time_zones():
        message = _("“%(zone)s” is not a time zone. Use a name such as Europe/Vienna.")
        raise InputError(message % {"zone": timezone}, code="unknown_time_zone", field="timezone")
    if not is_currency(currency.upper()):
        message = _("“%(currency)s” is not a currency. Use a code such as EUR.")
        raise InputError(
            message % {"currency": currency}, code="unknown_currency", field="currency"
        )
    community.name = one_line(name)
    community.timezone = timezone
    community.currency = currency.upper()
    check_fields(community)
