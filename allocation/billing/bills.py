"""What a month's bills are, as plain values. A negative amount goes to the member."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import ROUND_UP, Decimal
from functools import partial
from zoneinfo import ZoneInfo

from babel.numbers import get_currency_precision
from django.db.models import TextChoices
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation.billing.tax import Rates, Tax
from allocation.engine.core.question import Topology
from allocation.engine.core.rounding import to_decimal
from allocation.engine.questions import MAIN_QUESTION
from allocation.errors import InputError
from allocation.periods import DateRange, Month
from allocation.text import joined

# The line for energy that a member's own share of the plants covered.
OWN_SHARE = "own_share"


@dataclass(frozen=True, kw_only=True)
class Line:
    """`quantity` times `unit_price`, or `share` of `pot`. Only `amount` is rounded to the cent.

    Amounts are before tax. A correction's line is a bare difference, with neither.
    """

    question: str
    code: str
    label: str
    amount: Decimal
    is_payout: bool
    tax_percent: Decimal
    quantity: Decimal | None = None
    unit: str = ""
    unit_price: Decimal | None = None
    share: Decimal | None = None
    pot: Decimal | None = None


@dataclass(frozen=True, kw_only=True)
class MethodUsed:
    question: str
    method_id: str
    name: str
    explanation: str
    # Each parameter's label and value, in words.
    settings: tuple[tuple[str, str], ...]
    from_month: Month
    vote_id: int | None
    is_trading: bool
    vote_title: str = ""
    decided_on: date | None = None
    overrules_vote: bool = False
    founding_reason: str = ""


@dataclass(frozen=True)
class DailyUse:
    day: date
    used_kwh: Decimal
    fed_in_kwh: Decimal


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

    def within(self, days: DateRange) -> "BilledSpan":
        """The part of it in a membership that overlaps it."""
        start, end = self.start, self.end
        if days.start:
            start = max(start, datetime.combine(days.start, time(), start.tzinfo))
        if days.end:
            end = min(end, datetime.combine(days.end, time(), end.tzinfo))
        is_cut = (start, end) != (self.start, self.end)
        return BilledSpan(start=start, end=end, is_part_month=self.is_part_month or is_cut)


@dataclass(frozen=True, kw_only=True)
class Bill:
    """As calculated and cached it has untranslated labels, and no `member_name` or `methods`.

    `BillingMonth.bill` fills these in, so that a new name or language needs no new calculation.
    """

    month: Month
    span: BilledSpan
    member_id: int
    member_name: str = ""
    lines: tuple[Line, ...]
    energy: Energy
    estimates: Estimates | None
    methods: tuple[MethodUsed, ...] = ()
    daily_use: tuple[DailyUse, ...]
    currency: str
    taxes: tuple[Tax, ...]
    # What the tax is called, and any words that the law wants beside it.
    tax_name: str
    tax_note: str
    net: Decimal
    # With tax.
    total: Decimal
    # Before tax: the member's energy at the grid's prices, and what they settle with a supplier
    # of their own beside this bill.
    grid_only: Decimal
    with_supplier: Decimal
    is_issued: bool = False
    # Where their meters sit, if the method goes by that; and the whole community's billed losses.
    buses: tuple[str, ...] = ()
    billed_losses: Decimal | None = None

    @property
    def tax(self) -> Decimal:
        return self.total - self.net

    @property
    def energy_cost(self) -> Decimal:
        """Before tax, here and with their own supplier together."""
        return self.net - self.other_costs + self.with_supplier

    @property
    def other_costs(self) -> Decimal:
        """Of all but the main question, before tax. No part of `energy_cost` or `saved`."""
        return sum((x.amount for x in self.lines if x.question != MAIN_QUESTION.id), Decimal(0))

    @property
    def saved(self) -> Decimal:
        """Against buying from the grid alone, before tax. Negative if the community cost more."""
        return self.grid_only - self.energy_cost

    @property
    def is_payout(self) -> bool:
        return self.total < 0

    @property
    def unsigned_total(self) -> Decimal:
        """What the member pays or, for a payout, receives."""
        return abs(self.total)


@dataclass(frozen=True)
class CostItem:
    code: str
    label: str
    amount: Decimal


@dataclass(frozen=True)
class GridCost:
    """As worked out from readings and prices, and as the supplier invoiced it."""

    computed: Decimal
    actual: Decimal

    @property
    def difference(self) -> Decimal:
        return self.actual - self.computed


@dataclass(frozen=True, kw_only=True)
class Totals:
    """What the community has to divide, before tax: from the costs, not from the bills."""

    span: BilledSpan
    total: Decimal
    parts: tuple[CostItem, ...]
    grid_cost: GridCost | None
    estimates: Estimates | None


@dataclass(frozen=True)
class StoredItem:
    code: str
    label: str
    amount_minor: int


@dataclass(frozen=True)
class StoredGridCost:
    computed: int
    actual: int


@dataclass(frozen=True)
class StoredEstimates:
    share: float
    kwh: float
    plant_kwh: float

    def rounded(self) -> Estimates:
        return Estimates(
            # Upwards, so that a few estimates never read as none.
            share=Decimal(f"{self.share:.12f}").quantize(Decimal("0.0001"), ROUND_UP),
            kwh=round(Decimal(self.kwh), 3),
            plant_kwh=round(Decimal(self.plant_kwh), 3),
        )


@dataclass(frozen=True, kw_only=True)
class MonthFigures:
    """A month's totals as a billing run stores them for good, so a new field needs a default."""

    span_s: tuple[int, int]
    currency: str
    total_minor: int
    parts: tuple[StoredItem, ...]
    grid_cost_minor: StoredGridCost | None = None
    estimates: StoredEstimates | None = None
    tax: Rates
    modelled_meters: tuple[str, ...]
    has_simulated_battery: bool
    # Equal in two calculations only if nobody needs a correction.
    amounts_digest: str = ""

    def totals(self, month: Month, zone: ZoneInfo) -> Totals:
        amount = partial(to_decimal, minor_digits=get_currency_precision(self.currency))
        start, end = (datetime.fromtimestamp(instant_s, zone) for instant_s in self.span_s)
        grid = self.grid_cost_minor
        return Totals(
            span=BilledSpan(start=start, end=end, is_part_month=self.span_s != month.span_s(zone)),
            total=amount(self.total_minor),
            parts=tuple(
                CostItem(x.code, gettext(x.label), amount(x.amount_minor)) for x in self.parts
            ),
            grid_cost=GridCost(amount(grid.computed), amount(grid.actual)) if grid else None,
            estimates=self.estimates.rounded() if self.estimates else None,
        )


@dataclass(frozen=True)
class Obstacle:
    """Why a month cannot be billed and what to do; `route` is a `FixPage`, or empty."""

    code: str
    reason: str
    route: str = ""


def refusal(obstacles: Sequence[Obstacle]) -> InputError:
    """With every reason, under the first one's code."""
    return InputError(joined(one.reason for one in obstacles), code=obstacles[0].code)


class FixPage(TextChoices):
    """A page on which an obstacle is removed: its route, and the words of a link to it."""

    VOTES = "decision:votes", _("Go to the votes")
    READINGS = "quality:overview", _("Upload readings or fill the gaps")
    UNASSIGNED = "quality:unassigned", _("Settle or accept this energy")
    METERS = "metering:meters", _("Assign meters")
    MEMBERS = "community:members", _("Go to the members")
    FEEDER = "feeder:overview", _("Go to the feeder")
    PRICES = "community:prices", _("Set prices")
    PROFILE = "billing:profile", _("Fill in the billing profile")
    SETTINGS = "billing:settings", _("Go to the billing settings")
    PAYMENTS = "payments:overview", _("See the balances")

    @classmethod
    def of(cls, topology: Topology) -> "FixPage":
        return cls[topology.id.upper()]

    @property
    def needs_manager(self) -> bool:
        return self not in (FixPage.PROFILE, FixPage.SETTINGS, FixPage.PAYMENTS)
