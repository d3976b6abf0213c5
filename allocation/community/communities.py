"""Founding a community, and its name, time zone, currency and arrangement."""

from collections.abc import Iterator
from functools import cache
from itertools import count
from typing import Any
from zoneinfo import available_timezones

from babel.numbers import is_currency
from django.conf import settings
from django.db import IntegrityError, models, transaction
from django.utils.text import slugify
from django.utils.translation import gettext as _

from allocation.community import audit
from allocation.community.costs import check_amount
from allocation.community.models import Appointment, Asset, AuditEntry, Community, Role, User
from allocation.community.zone_and_currency import zone_and_currency_are_fixed
from allocation.errors import InputError
from allocation.toolkit.formatting import month_name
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
        community,
        actor,
        "community.founded",
        timezone=timezone,
        currency=community.currency,
        **_arrangement(community),
    )
    return community


@transaction.atomic
def change_settings(
    *,
    community: Community,
    actor: User | None,
    name: str,
    timezone: str,
    currency: str,
    language: str = "",
) -> Community:
    community.lock()
    changed = Community.objects.get(pk=community.pk)
    before = changed.timezone, changed.currency
    changed.language = language or changed.language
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
            check_amount(changed, cost.amount, cost.name)
        for invoice in community.supplier_invoices.all():
            check_amount(changed, invoice.amount, month_name(invoice.month))
    changed.save()
    audit.record(
        community, actor, "community.changed", timezone=timezone, currency=changed.currency
    )
    return changed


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


def obstacle_to_removal(community: Community) -> str:
    if community.members.exists():
        return _("This community has members. Only an empty one can be removed.")
    if zone_and_currency_are_fixed(community) or any(
        rows.exists() for rows, on_delete in _contents(community) if on_delete is models.PROTECT
    ):
        return _("This community has readings, votes or payments, so it cannot be removed.")
    return ""


@transaction.atomic
def remove_community(*, community: Community, actor: User | None) -> None:
    """For one founded by mistake. Its log cannot be deleted, so a nameless row stays with it."""
    community.lock()
    if not community.appointments.exists():
        return
    if obstacle := obstacle_to_removal(community):
        raise InputError(obstacle)
    # The assets go last, as costs and meters point at them.
    for rows, _on_delete in sorted(_contents(community), key=lambda one: one[0].model is Asset):
        rows.delete()
    # No name gives a slug that begins like this, so the old one is free again.
    Community.objects.filter(pk=community.pk).update(name="", slug=f"_removed-{community.pk}")
    audit.record(community, actor, "community.removed")


def _contents(community: Community) -> Iterator[tuple[models.QuerySet[Any], object]]:
    """The community's rows in every app, apart from its log, each with its `on_delete`."""
    for relation in Community._meta.get_fields(include_hidden=True):
        if isinstance(relation, models.ManyToOneRel) and relation.field.model is not AuditEntry:
            rows = relation.field.model._default_manager.filter(**{relation.field.name: community})
            yield rows, relation.on_delete


def _arrangement(community: Community) -> dict[str, str]:
    return {"arrangement": community.arrangement, "sharing_key": community.sharing_key}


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
