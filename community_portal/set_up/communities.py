"""Changing or removing a community. Both depend on what every app has stored for it."""

from collections.abc import Iterator
from typing import Any

from django.db import models, transaction
from django.utils.translation import gettext as _

from allocation.billing.models import Invoice
from allocation.billing.payments.models import BankEntry, Payment
from allocation.community import audit
from allocation.community.communities import describe
from allocation.community.costs import check_amount
from allocation.community.models import Asset, AuditEntry, Community, User
from allocation.errors import InputError
from allocation.jobs.models import Job
from allocation.metering.models import ReadingBlock
from allocation.metering.prices import stored_price_series
from allocation.toolkit.formatting import month_name
from decision.models import Vote


def zone_and_currency_are_fixed(community: Community) -> bool:
    """Whether anything is stored, or being worked out, in its local months or its money."""
    records = (
        Job.objects.filter(community=community, state__in=Job.ACTIVE_STATES),
        # Also replaced and undone readings: their versions are kept by local month.
        ReadingBlock.objects.filter(meter__community=community),
        stored_price_series(community),
        Vote.objects.filter(community=community),
        Invoice.objects.filter(community=community),
        Payment.objects.filter(community=community),
        BankEntry.objects.filter(community=community),
    )
    return any(rows.exists() for rows in records)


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
    describe(changed, name, timezone, currency)
    if before != (changed.timezone, changed.currency):
        if zone_and_currency_are_fixed(community):
            raise InputError(
                _(
                    "The time zone and the currency cannot change any more, because readings, "
                    "votes or bills rest on them."
                ),
                code="zone_and_currency_fixed",
            )
        for cost in community.costs.all():
            check_amount(changed, cost.amount, cost.name, "currency")
        for invoice in community.supplier_invoices.all():
            check_amount(changed, invoice.amount, month_name(invoice.month), "currency")
    changed.save()
    audit.record(
        community, actor, "community.changed", timezone=timezone, currency=changed.currency
    )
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
        raise InputError(obstacle, code="community_not_empty")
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
