"""One month of billing: its state, its totals and its bills, as issued or else as drafted."""

from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet, Sum, TextChoices
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation.billing.bills import (
    Bill,
    MethodUsed,
    MonthFigures,
    Obstacle,
    Totals,
)
from allocation.billing.models import BillingRun, CachedBill, CachedBillingMonth, Invoice
from allocation.billing.wording import method_used
from allocation.codec import from_json
from allocation.community.access import Access
from allocation.community.models import Adoption, Community
from allocation.periods import Month


class State(TextChoices):
    READY = "ready", _("Draft")
    PART_MONTH = "part_month", _("Part month")
    NO_METHOD = "no_method", _("No method in force")
    BLOCKED = "blocked", _("Cannot be billed")
    PENDING = "pending", _("Being worked out")
    ISSUED = "issued", _("Issued")
    OUTDATED = "outdated", _("Outdated")


@dataclass(frozen=True)
class BillSums:
    """The bills added up. `charged` and `paid_out` include tax, and neither is negative."""

    count: int
    net: Decimal
    charged: Decimal
    paid_out: Decimal

    @property
    def total(self) -> Decimal:
        return self.charged - self.paid_out

    @property
    def tax(self) -> Decimal:
        return self.total - self.net


def invoices_visible_to(access: Access) -> QuerySet[Invoice]:
    """All of the community's for an admin, and otherwise one's own."""
    invoices = access.community.invoices.all()
    return invoices if access.is_admin else invoices.filter(member=access.own_member())


def latest_invoices() -> QuerySet[Invoice]:
    """The last document of each member and month, which holds their bill as it stands."""
    later = Invoice.objects.filter(
        member=OuterRef("member"), month=OuterRef("month"), sequence__gt=OuterRef("sequence")
    )
    return Invoice.objects.filter(~Exists(later))


@dataclass(frozen=True)
class BillingMonth:
    """A month has bills, or obstacles, or neither while it waits to be worked out.

    Once it is issued, its totals and bills are the issued ones, and `draft` has today's.
    """

    community: Community
    month: Month
    methods: tuple[Adoption, ...]
    obstacles: tuple[Obstacle, ...] = ()
    cached: CachedBillingMonth | None = None
    run: BillingRun | None = None

    @cached_property
    def draft(self) -> "BillingMonth":
        return replace(self, run=None)

    @property
    def state(self) -> State:
        if self.run:
            return State.OUTDATED if self.obstacles or self._has_moved else State.ISSUED
        if self.totals:
            return State.PART_MONTH if self.totals.span.is_part_month else State.READY
        if not self.methods:
            return State.NO_METHOD
        return State.BLOCKED if self.obstacles else State.PENDING

    @cached_property
    def _has_moved(self) -> bool:
        """Whether somebody's net amount or tax is no longer the issued one. Lines do not count."""
        today, issued = self.draft.figures, self.figures
        # The digest only saves the queries: another release may have made it differently.
        if not today or (issued and today.amounts_digest == issued.amounts_digest):
            return False
        moved = self.amounts_minor.items() ^ self.draft.amounts_minor.items()
        return any(net or tax for _member, (net, tax) in moved)

    @property
    def is_pending(self) -> bool:
        return self.draft.state == State.PENDING

    @cached_property
    def figures(self) -> MonthFigures | None:
        source = self.run or self.cached
        return from_json(source.totals, MonthFigures) if source and source.totals else None

    @property
    def currency(self) -> str:
        return self.figures.currency if self.figures else self.community.currency

    @cached_property
    def methods_used(self) -> tuple[MethodUsed, ...]:
        return tuple(map(method_used, self.methods))

    @cached_property
    def totals(self) -> Totals | None:
        return self.figures.totals(self.month, self.community.zone) if self.figures else None

    def rows(self, search: str = "") -> QuerySet[Any]:
        """To page through, by member's name; `bill` reads one."""
        rows: QuerySet[Any] = CachedBill.objects.none()
        if self.run:
            rows = latest_invoices().filter(community=self.community, month=self.run.month)
        elif self.cached:
            rows = self.cached.bills.all()
        rows = rows.select_related("member").order_by("member")
        return rows.filter(member__name__icontains=search) if search else rows

    def bills(self) -> list[Bill]:
        return [self.bill(row) for row in self.rows()]

    def bill_of(self, member_id: int) -> Bill | None:
        row = self.rows().filter(member=member_id).first()
        return self.bill(row) if row else None

    @cached_property
    def amounts_minor(self) -> dict[int, tuple[int, int]]:
        """Net and tax by member. For an issued month, the sum of their documents."""
        if self.run:
            invoices = self.community.invoices.filter(month=self.run.month).order_by()
            sums = invoices.values_list("member").annotate(Sum("net_minor"), Sum("tax_minor"))
            return {member: (int(net), int(tax)) for member, net, tax in sums}
        rows = self.rows().values_list("member", "total_minor", "tax_minor")
        return {member: (net, tax) for member, net, tax in rows}

    def sums(self) -> BillSums:
        amount, amounts = self.community.amount, self.amounts_minor.values()
        gross = [net + tax for net, tax in amounts]
        return BillSums(
            count=len(gross),
            net=amount(sum(net for net, _tax in amounts)),
            charged=amount(sum(one for one in gross if one > 0)),
            paid_out=amount(-sum(one for one in gross if one < 0)),
        )

    def bill(self, row: CachedBill | Invoice) -> Bill:
        if isinstance(row, Invoice):
            return row.document.bill
        bill = from_json(row.details, Bill)
        return replace(
            bill,
            member_name=row.member.name,
            methods=self.methods_used,
            lines=tuple(replace(line, label=gettext(line.label)) for line in bill.lines),
            tax_name=bill.tax_name or gettext("Tax"),
        )
