"""What members owe. A positive balance is owed to the community, a negative one by it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Q, QuerySet, Sum
from django.http import Http404
from django.shortcuts import get_object_or_404

from allocation.billing.models import Invoice
from allocation.billing.payments.models import Batch, BatchItem, Payment
from allocation.community.access import Access
from allocation.community.models import Community, Member

_ZERO = Decimal(0)


@dataclass(frozen=True, kw_only=True)
class Balance:
    member: Member
    amount: Decimal
    # Invoiced, with a due date that has not passed.
    not_yet_due: Decimal
    # In open SEPA files.
    being_collected: Decimal
    being_paid_out: Decimal

    @property
    def size(self) -> Decimal:
        return abs(self.amount)

    @property
    def to_pay(self) -> Decimal:
        return max(self.amount - self.being_collected, _ZERO)

    @property
    def overdue(self) -> Decimal:
        """Payments count towards the oldest invoices first."""
        return max(self.to_pay - self.not_yet_due, _ZERO)

    @property
    def to_pay_out(self) -> Decimal:
        return max(-self.amount - self.being_paid_out, _ZERO)


@dataclass(frozen=True, kw_only=True)
class AccountRow:
    day: date
    # What it adds to the balance.
    amount: Decimal
    balance: Decimal
    invoice: Invoice | None
    payment: Payment | None


def balance_of(member: Member) -> Balance:
    """Three queries."""
    return _balances(member.community, [member], Q(member=member), None)[0]


def balances(community: Community, *, due_before: date | None = None) -> list[Balance]:
    """Everybody's, overdue first, in four queries. `due_before` is today unless given."""
    members = list(community.members.all())
    found = _balances(community, members, Q(member__community=community), due_before)
    return sorted(found, key=lambda one: (-one.overdue, -one.size))


def under_way() -> QuerySet[BatchItem]:
    return BatchItem.objects.filter(batch__state=Batch.State.OPEN, payment=None)


def account_of(member: Member) -> list[AccountRow]:
    """Invoices and payments with the running balance, newest first."""
    community = member.community
    invoices = member.invoices.defer("snapshot")
    payments = community.payments.filter(member=member).select_related("reversal", "entry")
    events: list[tuple[date, int, Invoice | None, Payment | None]] = [
        *((one.issue_date, one.gross_minor, one, None) for one in invoices),
        *((one.day, -one.amount_minor, None, one) for one in payments),
    ]
    rows, running_minor = [], 0
    for day, minor, invoice, payment in sorted(events, key=lambda event: event[0]):
        running_minor += minor
        amount, balance = community.amount(minor), community.amount(running_minor)
        rows.append(
            AccountRow(day=day, amount=amount, balance=balance, invoice=invoice, payment=payment)
        )
    return rows[::-1]


def sums_by_member(rows: QuerySet[Any], field: str, *parts: Q) -> dict[int, Sequence[int]]:
    """For each member's id, the sum of the field over each part of the rows."""
    sums = {f"sum_{at}": Sum(field, filter=part, default=0) for at, part in enumerate(parts)}
    found = rows.order_by().values("member").annotate(**sums)
    return {row["member"]: [row[name] for name in sums] for row in found}


def _balances(
    community: Community, members: Sequence[Member], whose: Q, due_before: date | None
) -> list[Balance]:
    later = Q(due_date__gte=due_before or community.today(), gross_minor__gt=0)
    invoiced = sums_by_member(Invoice.objects.filter(whose), "gross_minor", Q(), later)
    paid = sums_by_member(Payment.objects.filter(whose), "amount_minor", Q())
    moving = sums_by_member(
        under_way().filter(whose), "amount_minor", Q(amount_minor__gt=0), Q(amount_minor__lt=0)
    )
    found = []
    for member in members:
        gross, not_yet_due = invoiced.get(member.pk, (0, 0))
        coming_in, going_out = moving.get(member.pk, (0, 0))
        found.append(
            Balance(
                member=member,
                amount=community.amount(gross - paid.get(member.pk, (0,))[0]),
                not_yet_due=community.amount(not_yet_due),
                being_collected=community.amount(coming_in),
                being_paid_out=community.amount(-going_out),
            )
        )
    return found


def visible_member(access: Access, member_id: int) -> Member:
    """An account is its member's and the admins' business."""
    member = get_object_or_404(access.community.members, pk=member_id)
    if not access.is_admin and member != access.member:
        raise Http404
    return member
