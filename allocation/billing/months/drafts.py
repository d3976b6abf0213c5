"""The documents that would bring a month's invoices into line with today's calculation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from allocation.billing.bills import Bill, Energy, Line
from allocation.billing.months.billing_month import BillingMonth
from allocation.billing.tax import Tax, tax_differences
from allocation.toolkit.collation import name_key


@dataclass(frozen=True)
class Draft:
    """A first invoice for `bill`, or with `before` a correction from that to `bill`."""

    bill: Bill
    before: Bill | None = None

    @property
    def is_correction(self) -> bool:
        return self.before is not None

    @property
    def lines(self) -> tuple[Line, ...]:
        if self.before is None:
            return self.bill.lines
        return _line_differences(self.before.lines, self.bill.lines)

    @property
    def taxes(self) -> tuple[Tax, ...]:
        if self.before is None:
            return self.bill.taxes
        return tax_differences(self.before.taxes, self.bill.taxes)

    @property
    def net(self) -> Decimal:
        return self.bill.net - (self.before.net if self.before else 0)

    @property
    def gross(self) -> Decimal:
        return self.bill.total - (self.before.total if self.before else 0)

    @property
    def tax(self) -> Decimal:
        return self.gross - self.net


def drafts_of(billing: BillingMonth) -> list[Draft]:
    """At first, one for every member. Later, one for each whose amount moved at any tax rate."""
    today = {bill.member_id: bill for bill in billing.draft.bills()}
    if billing.run is None or not today:
        return [Draft(bill) for bill in today.values()]
    issued = {row.member_id: (row.member.name, billing.bill(row)) for row in billing.rows()}
    drafts = [Draft(bill) for member, bill in today.items() if member not in issued]
    for member, (name, before) in issued.items():
        drafts.append(Draft(today.get(member) or _emptied(before, name), before))
    return sorted(
        (one for one in drafts if one.taxes), key=lambda one: name_key(one.bill.member_name)
    )


def _line_differences(before: Sequence[Line], after: Sequence[Line]) -> tuple[Line, ...]:
    """A line whose tax rate changed is taken back at the old rate and charged at the new."""
    differences: dict[tuple[object, ...], Line] = {}
    for sign, lines in [(1, after), (-1, before)]:
        for line in lines:
            key = line.question, line.code, line.is_payout, line.tax_percent
            bare = differences.get(key) or Line(
                question=line.question,
                code=line.code,
                label=line.label,
                is_payout=line.is_payout,
                tax_percent=line.tax_percent,
                amount=Decimal(0),
            )
            differences[key] = replace(bare, amount=bare.amount + sign * line.amount)
    return tuple(line for line in differences.values() if line.amount)


def _emptied(bill: Bill, name: str) -> Bill:
    """For somebody who turns out not to have been a member in that month."""
    zero = bill.total - bill.total
    return replace(
        bill,
        member_name=name,
        lines=(),
        taxes=(),
        daily_use=(),
        estimates=None,
        energy=Energy(**dict.fromkeys(vars(bill.energy), Decimal("0.000"))),
        net=zero,
        total=zero,
        grid_only=zero,
        with_supplier=zero,
    )
