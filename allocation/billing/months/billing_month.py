"""Reading one month: its state, its totals and its bills, as issued or else as drafted."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from decimal import ROUND_UP, Decimal
from functools import cached_property
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet, Sum, TextChoices
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation.billing.bills import (
    Bill,
    BilledSpan,
    CostItem,
    DailyUse,
    Energy,
    Estimates,
    GridCost,
    Line,
    MethodUsed,
    Obstacle,
    Tax,
    Totals,
)
from allocation.billing.models import Adoption, Invoice, Issue, KeptBill, KeptMonth
from allocation.billing.months.calculation import LOSSES
from allocation.billing.wording import method_used
from allocation.community.access import Access
from allocation.community.models import Community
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
    kept: KeptMonth | None = None
    issue: Issue | None = None

    @cached_property
    def draft(self) -> "BillingMonth":
        return replace(self, issue=None)

    @property
    def state(self) -> State:
        if self.issue:
            return State.OUTDATED if self.obstacles or self._has_moved else State.ISSUED
        if self.totals:
            return State.PART_MONTH if self.totals.span.is_part_month else State.READY
        if not self.methods:
            return State.NO_METHOD
        return State.BLOCKED if self.obstacles else State.PENDING

    @cached_property
    def _has_moved(self) -> bool:
        """Whether somebody's net amount or tax is no longer the issued one. Lines do not count."""
        today = self.draft.figures
        # The digest only saves the queries: another release may have made it differently.
        if not today or today["amounts_digest"] == self.figures["amounts_digest"]:
            return False
        moved = self.amounts_minor.items() ^ self.draft.amounts_minor.items()
        return any(net or tax for _member, (net, tax) in moved)

    @property
    def is_pending(self) -> bool:
        return self.draft.state == State.PENDING

    @property
    def figures(self) -> dict[str, Any]:
        """The totals as the calculation left them; empty if there are none."""
        source = self.issue or self.kept
        return (source and source.totals) or {}

    @property
    def currency(self) -> str:
        return str(self.figures.get("currency", self.community.currency))

    @cached_property
    def methods_used(self) -> tuple[MethodUsed, ...]:
        return tuple(map(method_used, self.methods))

    @cached_property
    def totals(self) -> Totals | None:
        if not (kept := self.figures):
            return None
        zone, amount = self.community.zone, self.community.amount
        start, end = (datetime.fromtimestamp(instant_s, zone) for instant_s in kept["span_s"])
        is_part_month = tuple(kept["span_s"]) != self.month.span_s(zone)
        grid = kept.get("grid_cost_minor")
        return Totals(
            span=BilledSpan(start=start, end=end, is_part_month=is_part_month),
            total=amount(kept["total_minor"]),
            parts=tuple(
                CostItem(part["code"], gettext(part["label"]), amount(part["amount_minor"]))
                for part in kept["parts"]
            ),
            grid_cost=GridCost(**{name: amount(grid[name]) for name in grid}) if grid else None,
            estimates=_estimates(**kept["estimates"]) if "estimates" in kept else None,
        )

    def rows(self, search: str = "") -> QuerySet[Any]:
        """To page through, by member's name; `bill` reads one."""
        rows: QuerySet[Any] = KeptBill.objects.none()
        if self.issue:
            rows = latest_invoices().filter(community=self.community, month=self.issue.month)
        elif self.kept:
            rows = self.kept.bills.all()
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
        if self.issue:
            invoices = self.community.invoices.filter(month=self.issue.month).order_by()
            sums = invoices.values_list("member").annotate(Sum("net_minor"), Sum("tax_minor"))
            return {member: (int(net), int(tax)) for member, net, tax in sums}
        rows = self.rows().values_list("member", "total_minor", "tax_minor")
        return {member: (net, tax) for member, net, tax in rows}

    def balance(self) -> BillSums:
        amount, amounts = self.community.amount, self.amounts_minor.values()
        gross = [net + tax for net, tax in amounts]
        return BillSums(
            count=len(gross),
            net=amount(sum(net for net, _tax in amounts)),
            charged=amount(sum(one for one in gross if one > 0)),
            paid_out=amount(-sum(one for one in gross if one < 0)),
        )

    def bill(self, row: KeptBill | Invoice) -> Bill:
        if isinstance(row, Invoice):
            return row.document.bill
        assert self.totals is not None
        amount, details, tax = self.community.amount, row.details, self.figures["tax"]
        energy = {name: round(Decimal(kwh), 3) for name, kwh in details["energy"].items()}
        # From the rounded figures, so that the two sources add up to the use.
        energy["from_grid_kwh"] = energy["import_kwh"] - energy["from_community_kwh"]
        first_day = self.totals.span.start.date()
        return Bill(
            month=self.month,
            span=self.totals.span.within(row.member.period),
            member_id=row.member_id,
            member_name=row.member.name,
            lines=tuple(map(self._line, details["lines"])),
            energy=Energy(**energy),
            estimates=self.totals.estimates,
            methods=self.methods_used,
            daily_use=tuple(
                DailyUse(first_day + timedelta(days=day), *(Decimal(str(kwh)) for kwh in both))
                for day, both in enumerate(details["daily_kwh"])
            ),
            currency=self.currency,
            taxes=tuple(
                Tax(
                    is_payout=one["is_payout"],
                    percent=Decimal(one["percent"]),
                    net=amount(one["net_minor"]),
                    amount=amount(one["tax_minor"]),
                )
                for one in details["taxes"]
            ),
            tax_name=tax["name"] or gettext("Tax"),
            tax_note=tax["note"],
            net=amount(row.total_minor),
            total=amount(row.total_minor + row.tax_minor),
            grid_only=amount(details["grid_only_minor"]),
            with_supplier=amount(details["with_supplier_minor"]),
            buses=tuple(details.get("buses", ())),
            billed_losses=next((x.amount for x in self.totals.parts if x.code == LOSSES), None),
        )

    def _line(self, kept: dict[str, Any]) -> Line:
        rate = "payout_percent" if kept["is_payout"] else "percent"
        return Line(
            question=kept["question"],
            code=kept["code"],
            label=gettext(kept["label"]),
            amount=self.community.amount(kept["amount_minor"]),
            is_payout=kept["is_payout"],
            tax_percent=Decimal(self.figures["tax"][rate]),
            quantity=_decimal(kept["quantity"], 6),
            unit=kept["unit"],
            unit_price=_decimal(kept["unit_price"], 6),
            share=_decimal(kept["share"], 9),
            pot=_decimal(kept["pot"], 6),
        )


def _estimates(share: float, kwh: float, plant_kwh: float) -> Estimates:
    return Estimates(
        # Upwards, so that a few estimates never read as none.
        share=Decimal(f"{share:.12f}").quantize(Decimal("0.0001"), ROUND_UP),
        kwh=round(Decimal(kwh), 3),
        plant_kwh=round(Decimal(plant_kwh), 3),
    )


def _decimal(value: float | None, places: int) -> Decimal | None:
    # Adding zero drops the sign of a negative zero.
    return None if value is None else Decimal(f"{round(value, places) + 0.0:.{places}f}")
