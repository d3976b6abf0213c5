"""What a member pays or receives once a document is issued, how, and when."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum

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
