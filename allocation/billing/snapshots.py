"""Everything that an issued invoice says, frozen, with what is left to pay and how.

Stored snapshots can never be rewritten. So a field added here or in `bills` needs a default, and
any other change needs a new `VERSION` and a reader for the old one.
"""

from dataclasses import dataclass, fields, is_dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from functools import cache
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

from allocation.billing.bills import Bill, Line, Tax
from allocation.periods import Month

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
    # Of the member's own meters and the shared ones. `Issue.block_ids` has everybody's.
    readings: tuple[ReadingVersion, ...]
    corrects: Corrected | None
    # The recipient's, on the day of issue.
    language: str = "en-gb"

    @property
    def is_payout(self) -> bool:
        return self.gross < 0


def to_json(snapshot: Snapshot) -> dict[str, Any]:
    return {"version": VERSION, **_plain(snapshot)}


def from_json(stored: dict[str, Any]) -> Snapshot:
    if stored["version"] == 1:
        stored = {**stored, "settlement": _plain(_settlement_of_version_1(stored))}
    elif stored["version"] != VERSION:
        raise ValueError(f"no reader for invoice snapshots of version {stored['version']}")
    snapshot: Snapshot = _typed(Snapshot, stored)
    return snapshot


def _settlement_of_version_1(stored: dict[str, Any]) -> Settlement:
    """Those documents asked for their own total, whatever the account held."""
    issuer, recipient = _typed(Issuer, stored["issuer"]), _typed(Recipient, stored["recipient"])
    gross = Decimal(stored["gross"])
    return settle(
        gross,
        day=date.fromisoformat(stored["due_date"]),
        by_debit=is_debited(issuer, recipient, stored["currency"]),
        balance_before=gross - gross,
        under_way=gross - gross,
    )


def _plain(value: Any) -> Any:
    match value:
        case Decimal():
            return f"{value:f}"
        case Month() | Way():
            return str(value)
        case date():
            return value.isoformat()
        case tuple():
            return [_plain(one) for one in value]
    if is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
    return value


_PARSERS: dict[Any, Any] = {
    Decimal: Decimal,
    Month: Month.parse,
    Way: Way,
    date: date.fromisoformat,
    datetime: datetime.fromisoformat,
}
_field_types = cache(get_type_hints)


def _typed(kind: Any, value: Any) -> Any:
    if value is None:
        return None
    if kind in _PARSERS:
        return _PARSERS[kind](value)
    if isinstance(kind, UnionType):  # always `X | None`
        return _typed(get_args(kind)[0], value)
    if get_origin(kind) is tuple:  # always of one type
        return tuple(_typed(get_args(kind)[0], one) for one in value)
    if isinstance(value, dict):
        types = _field_types(kind)
        return kind(**{name: _typed(types[name], value[name]) for name in types if name in value})
    return value
