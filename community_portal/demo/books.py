"""The demo's invoices and payments. The latest month is left for its admin to issue."""

from collections.abc import Sequence
from datetime import timedelta
from decimal import Decimal

from stdnum import iban

from allocation.billing import particulars
from allocation.billing.issuing import issue_month
from allocation.billing.ledger import Ledger
from allocation.billing.payments.recording import record_payment
from allocation.community.models import Community, User
from allocation.periods import Month

# One in so many households has not yet paid its last invoice.
_SLOW_PAYERS = 9


def keep_the_books(community: Community, admin: User, months: Sequence[Month]) -> None:
    _enter_particulars(community, admin)
    *issued_months, open_month = months
    members = {member.pk: member for member in community.members.all()}
    for month in issued_months:
        issue_date = (month + 1).first_day + timedelta(days=4)
        invoices = issue_month(community=community, actor=admin, month=month, issue_date=issue_date)
        for number, invoice in enumerate(invoices, start=1):
            is_late = month == issued_months[-1] and number % _SLOW_PAYERS == 0
            if invoice.gross_minor and not is_late:
                record_payment(
                    community=community,
                    actor=admin,
                    member=members[invoice.member_id],
                    amount=community.amount(invoice.gross_minor),
                    day=issue_date + timedelta(days=number % 12),
                    note=invoice.number,
                )
    # Worked out and kept now, so that the admin's first page need not wait for it.
    Ledger(community).statement(open_month)


def _enter_particulars(community: Community, admin: User) -> None:
    particulars.save_profile(
        community=community,
        actor=admin,
        legal_name="Sunny Lane Energy Association (synthetic)",
        address="1 Sunny Lane\n0000 Exampleton",
        tax_id="DEMO-000000",
        iban=_made_up_iban(0),
        creditor_id="DE98ZZZ09999999999",
        number_prefix="DEMO",
    )
    particulars.set_tax_rate(
        community=community, actor=admin, name="VAT", percent=Decimal(20), payout_percent=Decimal(0)
    )
    for house, member in enumerate(community.members.all(), start=2):
        mandate = {
            "mandate_id": f"DEMO-{house}",
            "mandate_date": community.today() - timedelta(800),
        }
        particulars.save_details(
            member=member,
            actor=admin,
            address=f"{house} Sunny Lane\n0000 Exampleton",
            iban=_made_up_iban(house),
            **(mandate if house % 2 else {}),
        )


def _made_up_iban(account: int) -> str:
    """With valid check digits, at a bank code that no bank has."""
    digits = f"00000{account:011d}"
    return f"AT{iban.calc_check_digits('AT00' + digits)}{digits}"
