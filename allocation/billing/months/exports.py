"""A month's bills as rows for a spreadsheet. A negative amount goes to the member."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from django.utils.translation import gettext as _

from allocation.billing.bills import Bill
from allocation.billing.months.billing_month import BillingMonth
from allocation.billing.wording import name_among

Row = Sequence[object]


def bill_rows(billing: BillingMonth) -> Iterator[Row]:
    yield [
        *_leading_headings(),
        _("From"),
        _("Until (not included)"),
        _("Method"),
        _("Used (kWh)"),
        _("Fed in (kWh)"),
        _("From the community (kWh)"),
        _("From the grid (kWh)"),
        _("Estimated at own meters (kWh)"),
        _("Invoices"),
        _("Before tax"),
        _("Tax"),
        _("Kind"),
        _("Amount"),
        _("Currency"),
    ]
    numbers = defaultdict(list)
    invoices = billing.community.invoices.filter(month=billing.month.first_day)
    for member, number in invoices.values_list("member", "number"):
        numbers[member].append(number)
    for bill in billing.bills():
        yield [
            *_leading_cells(bill),
            bill.span.start.isoformat(timespec="minutes"),
            bill.span.end.isoformat(timespec="minutes"),
            "; ".join(name_among(one, bill.methods) for one in bill.methods),
            bill.energy.import_kwh,
            bill.energy.export_kwh,
            bill.energy.from_community_kwh,
            bill.energy.from_grid_kwh,
            bill.energy.estimated_kwh,
            "; ".join(numbers[bill.member_id]),
            bill.net,
            bill.tax,
            _("Payout") if bill.is_payout else _("To pay"),
            bill.total,
            bill.currency,
        ]


def line_rows(billing: BillingMonth) -> Iterator[Row]:
    """Tax has rows of its own, so that a member's rows add up to their bill."""
    yield [
        *_leading_headings(),
        _("Code"),
        _("Line"),
        _("Quantity"),
        _("Unit"),
        _("Unit price"),
        _("Share"),
        _("Share of"),
        _("Tax rate (%)"),
        _("Amount"),
        _("Currency"),
    ]
    for bill in billing.bills():
        for line in bill.lines:
            yield [
                *_leading_cells(bill),
                line.code,
                line.label,
                line.quantity,
                line.unit,
                line.unit_price,
                line.share,
                line.pot,
                line.tax_percent,
                line.amount,
                bill.currency,
            ]
        for tax in bill.taxes:
            if tax.amount:
                code = "tax_on_payouts" if tax.is_payout else "tax"
                figures = tax.net, tax.percent, tax.amount, bill.currency
                yield [*_leading_cells(bill), code, bill.tax_name, *[None] * 4, *figures]


def _leading_headings() -> Row:
    return [_("Month"), _("Member number"), _("Member"), _("Status"), _("Rests on estimates")]


def _leading_cells(bill: Bill) -> Row:
    status = _("Issued") if bill.is_issued else _("Draft")
    is_estimate = _("Yes") if bill.estimates else _("No")
    return [str(bill.month), bill.member_id, bill.member_name, status, is_estimate]
