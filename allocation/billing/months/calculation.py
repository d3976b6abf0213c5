"""One month from the readings to its bills."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal

import numpy as np
from django.utils.translation import gettext_noop

from allocation.billing.bills import (
    OWN_SHARE,
    Bill,
    DailyUse,
    Energy,
    FixPage,
    Line,
    MonthFigures,
    StoredEstimates,
    StoredGridCost,
    StoredItem,
)
from allocation.billing.in_force import topologies_needed
from allocation.billing.tax import Rates, taxes_on
from allocation.community.models import Adoption, Community
from allocation.comparison.fingerprints import digest
from allocation.comparison.inputs import load_window
from allocation.engine.core.allocate import AllocatedLine, Allocation, allocate, energy_figures
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.needs import find_needs
from allocation.engine.core.prices import MissingPriceError
from allocation.engine.core.question import LOSSES_ITEM, SUPPLIER_DIFFERENCE_ITEM
from allocation.engine.core.reasons import NotComputableError
from allocation.engine.core.results import EnergyFigures
from allocation.engine.core.rounding import round_to_total, round_together, to_decimal, to_minor
from allocation.engine.core.series import Quality
from allocation.engine.core.setup import Setup
from allocation.engine.core.slots import DAY_S, wall_clock_s
from allocation.engine.core.window import Window
from allocation.engine.energy.market_methods import FROM_GRID, FROM_NEIGHBOURS, NEED
from allocation.engine.questions import MAIN_QUESTION, QUESTIONS
from allocation.metering.readings import store
from allocation.periods import Month
from allocation.text import Reason, because

_BOUGHT = (FROM_NEIGHBOURS.code, FROM_GRID.code, NEED.code)
_GAPS_SHOWN = 10


@dataclass(frozen=True)
class Failure:
    """An obstacle as it is stored, to be put into the reader's language later."""

    code: str
    reason: Reason
    route: str


@dataclass(frozen=True)
class Calculation:
    """Either figures and bills, or failures."""

    figures: MonthFigures | None = None
    bills: tuple[Bill, ...] = ()
    failures: tuple[Failure, ...] = ()


def calculate(
    community: Community, setup: Setup, month: Month, methods: Sequence[Adoption], rates: Rates
) -> Calculation:
    """Each question's method divides its own pot, and adds its lines to the same bills."""
    drivers = None
    try:
        window = load_window(community, month, setup)
        if window.gaps:
            return Calculation(failures=_gaps(window))
        drivers = Drivers(window)
        allocations = {
            x.question: allocate(drivers, x.choice, QUESTIONS[x.question]) for x in methods
        }
        figures = _figures(community, month, drivers, allocations, rates)
        bills = tuple(_bills(figures, month, drivers, allocations, methods))
    except NotComputableError as error:
        return Calculation(failures=(_failure(error, drivers),))
    taxes = {bill.member_id: bill.taxes for bill in bills if bill.taxes}
    return Calculation(replace(figures, amounts_digest=digest(taxes)), bills)


def _figures(
    community: Community,
    month: Month,
    drivers: Drivers,
    allocations: Mapping[str, Allocation],
    rates: Rates,
) -> MonthFigures:
    window, digits = drivers.window, community.minor_digits
    items: list[StoredItem] = []
    for question, allocation in allocations.items():
        codes, labels, exact = zip(*QUESTIONS[question].cost_items(drivers), strict=True)
        rounded = round_to_total(np.array(exact), allocation.total_minor, digits)
        items += map(StoredItem, codes, labels, rounded.tolist())
    grid_cost = estimates = None
    if window.supplier_invoices:
        actual = to_minor(sum(amount for _slots, amount in window.supplier_invoices), digits)
        # As rounded among the items, so that the page shows one figure for it.
        difference = next(
            item.amount_minor for item in items if item.code == SUPPLIER_DIFFERENCE_ITEM
        )
        grid_cost = StoredGridCost(computed=actual - difference, actual=actual)
    if window.coverage < 1:
        kwh = window.estimated_kwh
        estimates = StoredEstimates(1 - window.coverage, sum(kwh.values()), kwh.get(None, 0.0))
    return MonthFigures(
        span_s=window.span_s,
        currency=community.currency,
        total_minor=sum(allocation.total_minor for allocation in allocations.values()),
        parts=tuple(items),
        grid_cost_minor=grid_cost,
        estimates=estimates,
        tax=rates,
        modelled_meters=_modelled_meters(community, month, window),
        has_simulated_battery=window.has_simulated_battery,
    )


def _bills(
    figures: MonthFigures,
    month: Month,
    drivers: Drivers,
    allocations: Mapping[str, Allocation],
    methods: Sequence[Adoption],
) -> Iterator[Bill]:
    window, setup, rates = drivers.window, drivers.window.setup, figures.tax
    totals, digits = figures.totals(month, setup.zone), setup.minor_digits
    periods = {member.key: member.period for member in setup.members}
    grid_only = round_together(drivers.at_grid_prices(drivers.metered), digits).tolist()
    with_supplier = round_together(drivers.with_supplier, digits).tolist()
    metered, daily_use = energy_figures(drivers), _daily_use(window, totals.span.start.date())
    locations = [topology.locations(window) for topology in topologies_needed(methods)]
    is_trading = any(one.is_trading for one in methods)
    for row, member in enumerate(window.members):
        lines = [
            _line(question, line, rates, digits)
            for question, allocation in allocations.items()
            for line in allocation.lines[member]
        ]
        energy = _energy(metered[member], window.estimated_kwh.get(member, 0.0))
        if is_trading:
            lines, energy = _with_own_share(lines, energy, drivers, row, rates)
        zero = to_decimal(0, digits)
        charges = sum((line.amount for line in lines if not line.is_payout), zero)
        payouts = sum((line.amount for line in lines if line.is_payout), zero)
        taxes = taxes_on(charges, payouts, rates, digits)
        yield Bill(
            month=month,
            span=totals.span.within(periods[member]),
            member_id=int(member),
            lines=tuple(lines),
            energy=energy,
            estimates=totals.estimates,
            daily_use=daily_use[row],
            currency=figures.currency,
            taxes=taxes,
            tax_name=rates.name,
            tax_note=rates.note,
            net=charges + payouts,
            total=sum((tax.amount for tax in taxes), charges + payouts),
            grid_only=to_decimal(grid_only[row], digits),
            with_supplier=to_decimal(with_supplier[row], digits),
            buses=tuple(bus for by_member in locations for bus in by_member[member]),
            billed_losses=next((x.amount for x in totals.parts if x.code == LOSSES_ITEM), None),
        )


def _line(question: str, line: AllocatedLine, rates: Rates, digits: int) -> Line:
    return Line(
        question=question,
        code=line.code,
        label=line.label,
        amount=to_decimal(line.amount_minor, digits),
        is_payout=line.is_payout,
        tax_percent=rates.percent_on(is_payout=line.is_payout),
        quantity=_decimal(line.quantity, 6),
        unit=line.unit,
        unit_price=_decimal(line.unit_price, 6),
        share=_decimal(line.share, 9),
        pot=_decimal(line.pot, 6),
    )


def _energy(metered: EnergyFigures, estimated_kwh: float) -> Energy:
    used, shared = map(_as_printed, (metered["import_kwh"], metered["from_community_kwh"]))
    return Energy(
        import_kwh=used,
        export_kwh=round(Decimal(metered["export_kwh"]), 3),
        from_community_kwh=shared,
        # From the rounded figures, so that the two sources add up to the use.
        from_grid_kwh=used - shared,
        estimated_kwh=round(Decimal(estimated_kwh), 3),
    )


def _with_own_share(
    lines: list[Line], energy: Energy, drivers: Drivers, row: int, rates: Rates
) -> tuple[list[Line], Energy]:
    """Under trading, members use their own share first, and no charge stands for that energy.

    Neighbours supply only the need beyond it, so the grid's part is not the pro rata one that
    `energy_figures` gives. Both go by the figures as printed, so that they add up on paper.
    """
    flows, billed = drivers.billed, _as_printed(drivers.billed.used_kwh[row])
    shared = billed - _as_printed(flows.bought.all_kwh[row] - flows.bought.inside_kwh[row])
    energy = replace(energy, from_community_kwh=shared, from_grid_kwh=energy.import_kwh - shared)
    bought = sum(
        round(line.quantity, 3) for line in lines if line.quantity and line.code in _BOUGHT
    )
    if billed == bought:
        return lines, energy
    own = AllocatedLine(
        code=OWN_SHARE,
        label=gettext_noop("Energy from your own solar share"),
        amount_minor=0,
        is_payout=False,
        quantity=float(billed - bought),
        unit="kWh",
        unit_price=0.0,
    )
    return [_line(MAIN_QUESTION.id, own, rates, drivers.window.setup.minor_digits), *lines], energy


def _as_printed(kwh: float) -> Decimal:
    return round(Decimal(f"{kwh:.6f}"), 3)


def _decimal(value: float | None, places: int) -> Decimal | None:
    # Adding zero drops the sign of a negative zero.
    return None if value is None else Decimal(f"{round(value, places) + 0.0:.{places}f}")


def _daily_use(window: Window, first_day: date) -> list[tuple[DailyUse, ...]]:
    """By member, for each local day of the window."""
    days = wall_clock_s(window.slots.edges_s[:-1], window.setup.zone) // DAY_S
    firsts = np.unique(days, return_index=True)[1]
    daily = np.zeros((len(window.members), days[-1] - days[0] + 1, 2))
    for column, kwh in enumerate((window.import_kwh, window.export_kwh)):
        daily[:, days[firsts] - days[0], column] = np.add.reduceat(kwh, firsts, axis=1)
    return [
        tuple(
            DailyUse(first_day + timedelta(day), Decimal(str(used)), Decimal(str(fed_in)))
            for day, (used, fed_in) in enumerate(own)
        )
        for own in daily.round(3).tolist()
    ]


def _failure(error: NotComputableError, drivers: Drivers | None) -> Failure:
    for question in QUESTIONS.values():
        if (topology := question.topology) and topology.is_at_fault(error, drivers):
            return Failure(topology.id, error.reason, FixPage.of(topology))
    if isinstance(error, MissingPriceError):
        return Failure("no_prices", error.reason, FixPage.PRICES)
    return Failure("not_computable", error.reason, "")


def _modelled_meters(community: Community, month: Month, window: Window) -> tuple[str, ...]:
    """Those whose energy in the window comes, wholly or in part, from a simulation."""
    if window.coverage == 1:
        return ()
    needs = find_needs(window.setup, store.load_month(community, month).series, window.span_s)
    codes = {
        need.meter.key
        for need in needs
        for one in need.series
        if one.milli_wh[one.quality == Quality.MODELLED.value].any()
    }
    return tuple(sorted(codes))


def _gaps(window: Window) -> tuple[Failure, ...]:
    """A comparison estimates missing readings by itself. For bills, a manager must choose to."""
    gaps = window.gaps
    one = gettext_noop(
        "Meter %(meter)s has no %(direction)s readings from %(start)s to %(end)s. "
        "Upload the missing readings, or fill the gap with estimates."
    )
    reasons = [because(one, **gap.in_words(window.setup)) for gap in gaps[:_GAPS_SHOWN]]
    if len(gaps) > _GAPS_SHOWN:
        more = gettext_noop("Further gaps in this month: %(count)s.")
        reasons.append(because(more, count=len(gaps) - _GAPS_SHOWN))
    return tuple(Failure("gap", reason, FixPage.READINGS) for reason in reasons)
