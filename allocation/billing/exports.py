"""A month's bills as rows for a spreadsheet. A negative amount goes to the member."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from django.utils.translation import gettext as _

from allocation.billing.bills import Bill
from allocation.billing.statements import Statement

Row = Sequence[object]


def bill_rows(statement: Statement) -> Iterator[Row]:
    yield [
        *_leading_headings(),
        _("From"),
        _("Until (not included)"),
        _("Method"),
        _("Used (kWh)"),
        _("Fed in (kWh)"),
        _("From the community (kWh)"),
        _("From the grid (kWh)"),
        _("Kind"),
        _("Amount"),
        _("Currency"),
    ]
    methods = "; ".join(one.name for one in statement.methods)
    for bill in statement.bills():
        yield [
            *_leading_cells(bill),
            bill.span.start.isoformat(timespec="minutes"),
            bill.span.end.isoformat(timespec="minutes"),
            methods,
            bill.energy.import_kwh,
            bill.energy.export_kwh,
            bill.energy.from_community_kwh,
            bill.energy.from_grid_kwh,
            _("Payout") if bill.is_payout else _("To pay"),
            bill.total,
            statement.community.currency,
        ]


def line_rows(statement: Statement) -> Iterator[Row]:
    yield [
        *_leading_headings(),
        _("Code"),
        _("Line"),
        _("Quantity"),
        _("Unit"),
        _("Unit price"),
        _("Share"),
        _("Share of"),
        _("Amount"),
        _("Currency"),
    ]
    for bill in statement.bills():
        for line in bill.lines:
            yield [
                *_leading_cells(bill),
                line.code,
                line.label,
                line.quantity,
                line.unit,
                line.unit_price,
                _without_exponent(line.share),
                line.pot,
                line.amount,
                statement.community.currency,
            ]


def _leading_headings() -> Row:
    return [_("Month"), _("Member number"), _("Member")]


def _leading_cells(bill: Bill) -> Row:
    return [str(bill.month), bill.member_id, bill.member_name]


def _without_exponent(share: Decimal | None) -> str | None:
    """With nine places, Decimal writes zero as 0E-9."""
    return None if share is None else f"{share:f}"
