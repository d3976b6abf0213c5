"""What the community pays: yearly and one-off costs, investments, the supplier's invoices."""

from datetime import timedelta
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.community import audit
from allocation.community.models import Community, Cost, SupplierInvoice, User
from allocation.errors import InputError
from allocation.periods import Month
from allocation.toolkit.formatting import month_name
from allocation.toolkit.validation import check_fields, one_line, still_stored


@transaction.atomic
def add_cost(*, community: Community, actor: User | None, **details: Any) -> Cost:
    """Takes `Cost.DETAILS`: an amount for each year, or once, from `start` until before `end`.

    A one-off cost without an `end` is for one day. An investment has a lifetime instead.
    """
    community.lock()
    cost = Cost(community=community, **details)
    _save_cost(community, cost)
    audit.record(community, actor, "cost.added", **_cost_figures(cost))
    return cost


@transaction.atomic
def change_cost(*, community: Community, actor: User | None, cost: Cost, **details: Any) -> Cost:
    """Takes any of `Cost.DETAILS`, and leaves the others as they are."""
    community.lock()
    cost = still_stored(community.costs.all(), cost)
    before = _cost_figures(cost)
    changed = Cost(cost.pk, community=community, **cost.details() | details)
    _save_cost(community, changed)
    audit.record(community, actor, "cost.changed", before=before, **_cost_figures(changed))
    return changed


@transaction.atomic
def remove_cost(*, community: Community, actor: User | None, cost: Cost) -> None:
    community.lock()
    if community.costs.filter(pk=cost.pk).delete()[0]:
        audit.record(community, actor, "cost.removed", **_cost_figures(cost))


def check_amount(community: Community, amount: Decimal, name: str, field: str = "amount") -> None:
    if amount != round(amount, community.minor_digits):
        message = _(
            "The amount for “%(name)s” is finer than %(smallest)s %(currency)s, which nobody can "
            "pay. Round it."
        )
        raise InputError(
            message
            % {"name": name, "smallest": community.amount(1), "currency": community.currency},
            code="amount_too_fine",
            field=field,
        )


def _save_cost(community: Community, cost: Cost) -> None:
    cost.name = one_line(cost.name)
    cost.asset_id = cost.asset_id or community.asset().pk
    check_fields(cost)
    check_amount(community, cost.amount, cost.name)
    if cost.start and cost.end and cost.end <= cost.start:
        raise InputError(
            _("The end must come after the start. Check both dates."),
            code="end_before_start",
            field="end",
        )
    if cost.asset.is_battery and cost.pot != Cost.Pot.ASSETS:
        raise InputError(
            _("Only a cost for equipment can be the battery's. Change one of the two."),
            code="battery_cost_not_for_equipment",
            field="asset",
        )
    if cost.kind == Cost.Kind.ONE_OFF:
        if not cost.start:
            raise InputError(
                _("A one-off cost needs the day, or the first day, that it is for."),
                code="start_required",
                field="start",
            )
        cost.end = cost.end or cost.start + timedelta(days=1)
    if cost.kind == Cost.Kind.INVESTMENT:
        if not cost.start or not cost.lifetime_years or cost.end:
            raise InputError(
                _("An investment needs a first day and a lifetime, and has no end."),
                code="investment_terms_required",
            )
        cost.interest_percent = cost.interest_percent or Decimal(0)
    elif cost.lifetime_years is not None or cost.interest_percent is not None:
        raise InputError(
            _("Only an investment has a lifetime and interest. Leave them empty."),
            code="only_for_investments",
        )
    cost.save()


def _cost_figures(cost: Cost) -> dict[str, object]:
    return {"cost_id": cost.pk, **cost.details(but=["name"]), "asset": cost.asset.kind}


@transaction.atomic
def set_supplier_invoice(
    *, community: Community, actor: User | None, month: Month, amount: Decimal
) -> SupplierInvoice:
    """Purchases less feed-in, so it may be negative. It replaces the month's earlier amount."""
    community.lock()
    invoice = SupplierInvoice(community=community, month=month.first_day, amount=amount)
    check_fields(invoice)
    check_amount(community, invoice.amount, month_name(month))
    before = None
    if replaced := community.supplier_invoices.filter(month=month.first_day).first():
        invoice.pk, before = replaced.pk, replaced.amount
    if before != invoice.amount:
        invoice.save()
        audit.record(
            community, actor, "supplier_invoice.set", month=str(month), before=before, amount=amount
        )
    return invoice


@transaction.atomic
def remove_supplier_invoice(*, community: Community, actor: User | None, month: Month) -> None:
    community.lock()
    if invoice := community.supplier_invoices.filter(month=month.first_day).first():
        invoice.delete()
        audit.record(
            community, actor, "supplier_invoice.removed", month=str(month), amount=invoice.amount
        )
