"""What a month's bills are, as plain values. A negative amount goes to the member."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from allocation.periods import Month


@dataclass(frozen=True, kw_only=True)
class Line:
    """`quantity` times `unit_price`, or `share` of `pot`. Only `amount` is rounded to the cent."""

    question: str
    code: str
    label: str
    amount: Decimal
    is_payout: bool
    quantity: Decimal | None
    unit: str
    unit_price: Decimal | None
    share: Decimal | None
    pot: Decimal | None


@dataclass(frozen=True, kw_only=True)
class Energy:
    import_kwh: Decimal
    export_kwh: Decimal
    from_community_kwh: Decimal
    from_grid_kwh: Decimal
    # The part of the import and export together that is estimated.
    estimated_kwh: Decimal


@dataclass(frozen=True, kw_only=True)
class Estimates:
    """How far a month rests on estimates: as a share of its readings' time, and as energy."""

    share: Decimal
    kwh: Decimal
    plant_kwh: Decimal


@dataclass(frozen=True, kw_only=True)
class BilledSpan:
    """From `start` up to, not including, `end`, in the community's time zone."""

    start: datetime
    end: datetime
    is_part_month: bool


@dataclass(frozen=True, kw_only=True)
class Bill:
    month: Month
    span: BilledSpan
    member_id: int
    member_name: str
    lines: tuple[Line, ...]
    energy: Energy
    estimates: Estimates | None
    total: Decimal

    @property
    def is_payout(self) -> bool:
        return self.total < 0

    @property
    def unsigned_total(self) -> Decimal:
        """What the member pays or, for a payout, receives."""
        return abs(self.total)


@dataclass(frozen=True)
class Part:
    code: str
    label: str
    amount: Decimal


@dataclass(frozen=True, kw_only=True)
class Totals:
    """What the community has to divide. It comes from the costs, not from adding up the bills."""

    span: BilledSpan
    total: Decimal
    parts: tuple[Part, ...]
    estimates: Estimates | None


@dataclass(frozen=True)
class Obstacle:
    """Why a month cannot be billed and what to do; `route` is the manager's page for it, if any."""

    reason: str
    route: str = ""
