"""What the supplier really charged for a month."""

from decimal import Decimal

from django.db import transaction

from allocation.community import audit
from allocation.community.costs import check_amount
from allocation.community.formatting import month_name
from allocation.community.models import Community, SupplierInvoice, User
from allocation.community.validation import check_fields
from allocation.periods import Month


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
