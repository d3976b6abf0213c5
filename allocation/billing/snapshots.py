"""Everything that an issued invoice says, frozen. `Invoice.document` gives it.

Stored snapshots can never be rewritten. So a field added here or in `bills` needs a default, and
any other change needs a new `VERSION` and a reader for the old one.
"""

from dataclasses import dataclass, fields, is_dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

from allocation.billing.bills import Bill, Line, Tax
from allocation.billing.settlement import Settlement, Way, settle
from allocation.periods import Month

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
