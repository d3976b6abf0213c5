"""The bookkeeper's tables. Invoices count by their date of issue, payments by their day."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date

from django.db.models import Q
from django.http import HttpResponse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from allocation.billing.models import Invoice
from allocation.billing.payments.balances import sums_by_member
from allocation.community.models import Community
from allocation.errors import InputError
from allocation.toolkit.spreadsheets import csv_download, xlsx_download

Row = Sequence[object]
WORKBOOK = "workbook"
TABLE_NAMES = {
    "invoices": gettext_lazy("Invoices"),
    "tax": gettext_lazy("Tax by rate"),
    "lines": gettext_lazy("Lines"),
    "payments": gettext_lazy("Payments"),
    "balances": gettext_lazy("Balances"),
}


def _issued(community: Community, first: date, last: date) -> Iterator[Invoice]:
    return community.invoices.filter(issue_date__range=(first, last)).iterator(200)


def _headings(*more: str) -> Row:
    leading = [_("Invoice number"), _("Date"), _("Month"), _("Member number"), _("Member")]
    return [*leading, *more, _("Currency")]


def _cells(invoice: Invoice, *more: object) -> Row:
    name, month = invoice.document.recipient.name, str(invoice.billed_month)
    leading = [invoice.number, invoice.issue_date, month, invoice.member_id, name]
    return [*leading, *more, invoice.currency]


def _invoices(community: Community, first: date, last: date) -> Iterator[Row]:
    yield _headings(
        _("Kind"), _("Corrects"), _("Due"), _("Reference"), _("Net"), _("Tax"), _("Gross")
    )
    for one in _issued(community, first, last):
        original = one.document.corrects
        kind = [one.get_kind_display(), original.number if original else None]
        yield _cells(one, *kind, one.due_date, one.reference, one.net, one.tax, one.gross)


def _tax(community: Community, first: date, last: date) -> Iterator[Row]:
    yield _headings(_("Kind"), _("Tax rate (%)"), _("Net"), _("Tax"), _("Gross"))
    for invoice in _issued(community, first, last):
        for tax in invoice.document.taxes:
            kind = _("Payout") if tax.is_payout else _("Charge")
            yield _cells(invoice, kind, tax.percent, tax.net, tax.amount, tax.net + tax.amount)


def _lines(community: Community, first: date, last: date) -> Iterator[Row]:
    basis = [_("Quantity"), _("Unit"), _("Unit price"), _("Share"), _("Share of")]
    yield _headings(_("Code"), _("Line"), *basis, _("Tax rate (%)"), _("Net"))
    for invoice in _issued(community, first, last):
        for line in invoice.document.lines:
            figures = [line.quantity, line.unit, line.unit_price, line.share, line.pot]
            yield _cells(invoice, line.code, line.label, *figures, line.tax_percent, line.amount)


def _payments(community: Community, first: date, last: date) -> Iterator[Row]:
    yield [
        *(_("Payment number"), _("Date"), _("Member number"), _("Member"), _("Source")),
        *(_("Invoice number"), _("Bank's reference"), _("Reverses payment"), _("Note")),
        *(_("Received"), _("Currency")),
    ]
    payments = community.payments.filter(day__range=(first, last))
    for one in payments.select_related("member", "invoice", "entry").defer("invoice__snapshot"):
        yield [
            *(one.pk, one.day, one.member_id, one.member.name, one.get_source_display()),
            one.invoice.number if one.invoice else None,
            one.entry.bank_reference if one.entry else None,
            *(one.reverses_id, one.note, one.amount, community.currency),
        ]


def _balances(community: Community, first: date, last: date) -> Iterator[Row]:
    figures = [_("Opening balance"), _("Invoiced"), _("Received"), _("Closing balance")]
    yield [_("Member number"), _("Member"), *figures, _("Currency")]
    days = (first, last)
    invoiced = sums_by_member(
        community.invoices.all(), "gross_minor", Q(issue_date__lt=first), Q(issue_date__range=days)
    )
    paid = sums_by_member(
        community.payments.all(), "amount_minor", Q(day__lt=first), Q(day__range=days)
    )
    for member in community.members.all():
        invoiced_before, invoiced_now = invoiced.get(member.pk, (0, 0))
        paid_before, paid_now = paid.get(member.pk, (0, 0))
        opening = invoiced_before - paid_before
        minor = [opening, invoiced_now, paid_now, opening + invoiced_now - paid_now]
        yield [member.pk, member.name, *map(community.amount, minor), community.currency]


TABLES: dict[str, Callable[[Community, date, date], Iterator[Row]]] = {
    "invoices": _invoices,
    "tax": _tax,
    "lines": _lines,
    "payments": _payments,
    "balances": _balances,
}
EXPORT_CHOICES = [
    (WORKBOOK, gettext_lazy("Everything, as one Excel workbook")),
    *TABLE_NAMES.items(),
]


def bookkeeping_download(
    community: Community, *, table: str, first_day: date, last_day: date
) -> HttpResponse:
    """One table as CSV, or all as a workbook. Both days are included."""
    if last_day < first_day:
        message = _("The last day comes before the first. Swap them.")
        raise InputError(message, code="days_out_of_order", field="last_day")
    name = f"{community.slug}-{table}-{first_day}-{last_day}"
    if table != WORKBOOK:
        return csv_download(name, TABLES[table](community, first_day, last_day))
    sheets = {
        str(TABLE_NAMES[key]): rows(community, first_day, last_day) for key, rows in TABLES.items()
    }
    return xlsx_download(name, sheets)
