"""Everything that an issued invoice says, frozen, with what is left to pay and how.

Stored snapshots can never be rewritten. So a field added here or in `bills` needs a default, and
any other change needs a new `VERSION` and a reader for the old one.
"""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import Any

from allocation import codec
from allocation.billing.bills import Bill, Line
from allocation.billing.tax import Tax

# The SEPA Core rulebook's pre-notification period, unless the two sides agree on another.
DEBIT_NOTICE_DAYS = 14


class Way(StrEnum):
    NOTHING = "nothing"
    TRANSFER = "transfer"
    DEBIT = "debit"
    PAYOUT = "payout"


@dataclass(frozen=True, kw_only=True)
class Settlement:
    """The whole account on the day of issue, not just the document's own total.

    Signed amounts are positive when the member owes them.
    """

    way: Way
    # Never negative: `way` gives the direction.
    amount: Decimal
    # The earliest for a debit, or the last for a transfer. A credit sets no new day for the rest.
    day: date | None
    # Earlier documents less payments.
    balance_before: Decimal
    # The part of that which is in open SEPA files.
    under_way: Decimal

    @property
    def includes_account(self) -> bool:
        return bool(self.balance_before or self.under_way)


def settle(
    gross: Decimal, *, day: date, by_debit: bool, balance_before: Decimal, under_way: Decimal
) -> Settlement:
    remaining = balance_before - under_way + gross
    if remaining > 0:
        way = Way.DEBIT if by_debit else Way.TRANSFER
    else:
        way = Way.PAYOUT if remaining else Way.NOTHING
    has_day = way == Way.DEBIT or (way == Way.TRANSFER and gross > 0)
    return Settlement(
        way=way,
        amount=abs(remaining),
        day=day if has_day else None,
        balance_before=balance_before,
        under_way=under_way,
    )


VERSION = 2


@dataclass(frozen=True, kw_only=True)
class Issuer:
    legal_name: str
    address: str
    tax_id: str
    iban: str
    bic: str
    creditor_id: str
    footer: str
    is_synthetic: bool


@dataclass(frozen=True, kw_only=True)
class Recipient:
    member_id: int
    name: str
    address: str
    iban: str
    bic: str
    mandate_id: str
    mandate_date: date | None


def is_debited(issuer: Issuer, recipient: Recipient, currency: str) -> bool:
    has_mandate = recipient.mandate_id and recipient.iban
    return bool(has_mandate and issuer.creditor_id and currency == "EUR")


@dataclass(frozen=True, kw_only=True)
class ReadingVersion:
    block_id: int
    meter: str
    direction: str
    version: int


@dataclass(frozen=True, kw_only=True)
class Corrected:
    """The original invoice, and what it and earlier corrections came to, with tax."""

    invoice_id: int
    number: str
    issue_date: date
    gross_before: Decimal


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    """`lines`, `taxes` and the sums are what this document charges: in a correction, differences.

    `bill` is the member's whole month once this document counts, with its span, energy, daily use,
    methods, estimates and saving. It has no lines for someone who is no longer in the month.
    """

    number: str
    reference: str
    issue_date: date
    due_date: date
    currency: str
    issuer: Issuer
    recipient: Recipient
    lines: tuple[Line, ...]
    taxes: tuple[Tax, ...]
    net: Decimal
    tax: Decimal
    gross: Decimal
    settlement: Settlement
    bill: Bill
    # Of the member's own meters and the shared ones. `BillingRun.block_ids` has everybody's.
    readings: tuple[ReadingVersion, ...]
    corrects: Corrected | None
    # The recipient's, on the day of issue.
    language: str = "en-gb"

    @property
    def is_payout(self) -> bool:
        return self.gross < 0


def to_json(snapshot: Snapshot) -> dict[str, Any]:
    return {"version": VERSION, **codec.to_json(snapshot)}


def from_json(stored: dict[str, Any]) -> Snapshot:
    if stored["version"] == 1:
        stored = {**stored, "settlement": codec.to_json(_settlement_of_version_1(stored))}
    elif stored["version"] != VERSION:
        raise ValueError(f"no reader for invoice snapshots of version {stored['version']}")
    return codec.from_json(stored, Snapshot)


def _settlement_of_version_1(stored: dict[str, Any]) -> Settlement:
    """Those documents asked for their own total, whatever the account held."""
    issuer = codec.from_json(stored["issuer"], Issuer)
    recipient = codec.from_json(stored["recipient"], Recipient)
    gross = Decimal(stored["gross"])
    return settle(
        gross,
        day=date.fromisoformat(stored["due_date"]),
        by_debit=is_debited(issuer, recipient, stored["currency"]),
        balance_before=gross - gross,
        under_way=gross - gross,
    )
