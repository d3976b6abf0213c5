"""Founding a community, and its name, time zone and currency."""

from functools import cache
from itertools import count
from zoneinfo import available_timezones

from babel.numbers import is_currency
from django.db import IntegrityError, models, transaction
from django.utils.text import slugify
from django.utils.translation import gettext as _

from allocation.community import audit
from allocation.community.finances import check_amount
from allocation.community.models import Appointment, Community, Job, Role, User
from allocation.community.validation import check_fields, one_line
from allocation.errors import InputError

# Rows of other apps are taken to hold local months or money, unless they are listed here.
_FREE_OF_ZONE_AND_CURRENCY = {
    "metering.Meter",
    "metering.MeterAssignment",
    "metering.Upload",
    "metering.UploadChunk",
    "metering.UploadedMeter",
}


@cache
def time_zones() -> frozenset[str]:
    return frozenset(available_timezones() - {"localtime", "Factory"})


def may_found(user: User) -> bool:
    return user.is_site_owner or user.appointments.filter(role=Role.MANAGER).exists()


@transaction.atomic
def found_community(
    *, actor: User, name: str, timezone: str, currency: str, is_synthetic: bool = False
) -> Community:
    """The founder becomes its manager and its admin. Pages and the API ask `may_found` first."""
    stem = slugify(name)[:50].strip("-_") or "community"
    community = Community(slug=stem, is_synthetic=is_synthetic)
    _describe(community, name, timezone, currency)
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
        community, actor, "community.founded", timezone=timezone, currency=community.currency
    )
    return community


@transaction.atomic
def change_settings(
    *, community: Community, actor: User | None, name: str, timezone: str, currency: str
) -> Community:
    community.lock()
    changed = Community.objects.get(pk=community.pk)
    before = changed.timezone, changed.currency
    _describe(changed, name, timezone, currency)
    if before != (changed.timezone, changed.currency):
        if zone_and_currency_are_fixed(community):
            raise InputError(
                _(
                    "The time zone and the currency cannot change any more, because readings, "
                    "votes or bills rest on them."
                )
            )
        for cost in community.costs.all():
            check_amount(changed, cost)
    changed.save()
    audit.record(community, actor, "community.changed", timezone=timezone, currency=currency)
    return changed


def zone_and_currency_are_fixed(community: Community) -> bool:
    is_busy = community.jobs.filter(state__in=[Job.State.QUEUED, Job.State.RUNNING]).exists()
    return is_busy or _has_stored_data(Community, "pk", community.pk)


def _has_stored_data(model: type[models.Model], path: str, community_id: int) -> bool:
    for relation in model._meta.get_fields(include_hidden=True):
        if not isinstance(relation, models.ManyToOneRel):
            continue
        dependent = relation.field.model
        if dependent._meta.app_label == Community._meta.app_label or dependent is model:
            continue
        longer_path = f"{relation.field.name}__{path}"
        if dependent._meta.label in _FREE_OF_ZONE_AND_CURRENCY:
            if _has_stored_data(dependent, longer_path, community_id):
                return True
        elif dependent._default_manager.filter(**{longer_path: community_id}).exists():
            return True
    return False


def _describe(community: Community, name: str, timezone: str, currency: str) -> None:
    if timezone not in time_zones():
        message = _("“%(zone)s” is not a time zone. Use a name such as Europe/Vienna.")
        raise InputError(message % {"zone": timezone})
    if not is_currency(currency.upper()):
        message = _("“%(currency)s” is not a currency. Use a code such as EUR.")
        raise InputError(message % {"currency": currency})
    community.name = one_line(name)
    community.timezone = timezone
    community.currency = currency.upper()
    check_fields(community)
