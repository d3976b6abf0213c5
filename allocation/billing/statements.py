"""Reading one month: its state, its totals and its bills."""

from dataclasses import dataclass
from datetime import datetime
from decimal import ROUND_UP, Decimal
from functools import cached_property
from typing import Any

from django.db.models import Count, Q, QuerySet, Sum, TextChoices
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation.billing.bills import (
    Bill,
    BilledSpan,
    Energy,
    Estimates,
    Line,
    Obstacle,
    Part,
    Totals,
)
from allocation.billing.models import Adoption, KeptBill, KeptMonth
from allocation.community.models import Community
from allocation.periods import Month


class State(TextChoices):
    READY = "ready", _("Ready")
    PART_MONTH = "part_month", _("Part month")
    NO_METHOD = "no_method", _("No method in force")
    BLOCKED = "blocked", _("Cannot be billed")
    PENDING = "pending", _("Being worked out")


@dataclass(frozen=True)
class Balance:
    """The bills added up. `paid_out` is not negative."""

    count: int
    charged: Decimal
    paid_out: Decimal

    @property
    def total(self) -> Decimal:
        return self.charged - self.paid_out


@dataclass(frozen=True)
class Statement:
    """A month has bills, or obstacles, or neither while it waits to be worked out."""

    community: Community
    month: Month
    methods: tuple[Adoption, ...]
    obstacles: tuple[Obstacle, ...] = ()
    kept: KeptMonth | None = None

    @property
    def state(self) -> State:
        if self.totals:
            return State.PART_MONTH if self.totals.span.is_part_month else State.READY
        if not self.methods:
            return State.NO_METHOD
        return State.BLOCKED if self.obstacles else State.PENDING

    @cached_property
    def totals(self) -> Totals | None:
        if self.kept is None or self.kept.totals is None:
            return None
        kept, zone, amount = self.kept.totals, self.community.zone, self.community.amount
        start, end = (datetime.fromtimestamp(instant_s, zone) for instant_s in kept["span_s"])
        is_part_month = tuple(kept["span_s"]) != self.month.span_s(zone)
        return Totals(
            span=BilledSpan(start=start, end=end, is_part_month=is_part_month),
            total=amount(kept["total_minor"]),
            parts=tuple(
                Part(part["code"], gettext(part["label"]), amount(part["amount_minor"]))
                for part in kept["parts"]
            ),
            estimates=_estimates(**kept["estimates"]) if "estimates" in kept else None,
        )

    def rows(self, search: str = "") -> QuerySet[KeptBill]:
        """To page through, by member's name; `bill` reads one."""
        if self.kept is None:
            return KeptBill.objects.none()
        rows = self.kept.bills.select_related("member").order_by("member__name", "member")
        search = search.replace("\0", "").strip()
        return rows.filter(member__name__icontains=search) if search else rows

    def bills(self) -> list[Bill]:
        return [self.bill(row) for row in self.rows()]

    def bill_of(self, member_id: int) -> Bill | None:
        row = self.rows().filter(member=member_id).first()
        return self.bill(row) if row else None

    def balance(self) -> Balance:
        sums = self.rows().aggregate(
            count=Count("pk"),
            charged=Sum("total_minor", filter=Q(total_minor__gt=0), default=0),
            paid_out=Sum("total_minor", filter=Q(total_minor__lt=0), default=0),
        )
        amount = self.community.amount
        return Balance(sums["count"], amount(sums["charged"]), amount(-sums["paid_out"]))

    def bill(self, row: KeptBill) -> Bill:
        assert self.totals is not None
        energy = {name: round(Decimal(kwh), 3) for name, kwh in row.details["energy"].items()}
        # From the rounded figures, so that the two sources add up to the use.
        energy["from_grid_kwh"] = energy["import_kwh"] - energy["from_community_kwh"]
        return Bill(
            month=self.month,
            span=self.totals.span,
            member_id=row.member_id,
            member_name=row.member.name,
            lines=tuple(map(self._line, row.details["lines"])),
            energy=Energy(**energy),
            estimates=self.totals.estimates,
            total=self.community.amount(row.total_minor),
        )

    def _line(self, kept: dict[str, Any]) -> Line:
        return Line(
            question=kept["question"],
            code=kept["code"],
            label=gettext(kept["label"]),
            amount=self.community.amount(kept["amount_minor"]),
            is_payout=kept["is_payout"],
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
