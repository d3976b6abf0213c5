"""One month from the readings to its bills, as plain JSON in minor units and untranslated text."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import numpy as np
from django.utils.translation import gettext_noop

from allocation.billing import tax
from allocation.billing.bills import OWN_SHARE, FixPage
from allocation.billing.models import Adoption, TaxRate
from allocation.community.models import Community
from allocation.comparison.inputs import load_window
from allocation.engine.core.allocate import Line, allocate, energy_figures
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.feeder import FeederError
from allocation.engine.core.needs import find_needs
from allocation.engine.core.prices import MissingPriceError
from allocation.engine.core.reasons import NotComputableError, because
from allocation.engine.core.rounding import round_to_total, round_together, to_minor
from allocation.engine.core.series import Quality
from allocation.engine.core.setup import Pot, Setup
from allocation.engine.core.slots import DAY_S, wall_clock_s
from allocation.engine.core.window import Window
from allocation.engine.energy.market_methods import FROM_GRID, FROM_NEIGHBOURS, NEED
from allocation.engine.network.feeder.state import billed_losses, state_of
from allocation.engine.questions import ENERGY, NETWORK, QUESTIONS
from allocation.metering import store
from allocation.periods import Month

Json = dict[str, Any]

LOSSES = "losses"
_BOUGHT = (FROM_NEIGHBOURS.code, FROM_GRID.code, NEED.code)
_GAPS_SHOWN = 10
_DIFFERENCE = "supplier_difference"


@dataclass(frozen=True)
class Calculation:
    """Either totals and bills by member key, or obstacles."""

    totals: Json | None = None
    bills: dict[str, Json] = field(default_factory=dict)
    obstacles: list[Json] = field(default_factory=list)


def calculate(
    community: Community, setup: Setup, month: Month, methods: Sequence[Adoption], rate: TaxRate
) -> Calculation:
    """Each question's method divides its own pot, and adds its lines to the same bills."""
    drivers = None
    try:
        window = load_window(community, month, setup)
        if window.gaps:
            return Calculation(obstacles=_gaps(window))
        totals, bills = _divide(drivers := Drivers(window), methods)
    except NotComputableError as error:
        return Calculation(obstacles=[{"reason": error.reason, "route": _fix_page(error, drivers)}])
    for bill in bills.values():
        bill["taxes"] = tax.taxes_on(bill["lines"], rate)
    totals |= {
        "currency": community.currency,
        "tax": {
            "name": rate.name,
            "note": rate.note,
            "percent": tax.percent_text(rate.percent),
            "payout_percent": tax.percent_text(rate.payout_percent),
        },
        "amounts_digest": tax.amounts_digest({key: x["taxes"] for key, x in bills.items()}),
        "modelled_meters": _modelled_meters(community, month, window),
        "has_simulated_battery": window.has_simulated_battery,
    }
    return Calculation(totals, bills)


def _fix_page(error: NotComputableError, drivers: Drivers | None) -> str:
    """The manager's page for it, if there is one."""
    if isinstance(error, FeederError):
        return FixPage.FEEDER
    with suppress(NotComputableError):
        if drivers and state_of(drivers).why_unsolved == error.reason:
            return FixPage.FEEDER
    return FixPage.PRICES if isinstance(error, MissingPriceError) else ""


def _divide(drivers: Drivers, methods: Sequence[Adoption]) -> tuple[Json, dict[str, Json]]:
    window, digits = drivers.window, drivers.window.setup.minor_digits
    bills: dict[str, Json] = {
        member: {
            "total_minor": 0,
            "lines": [],
            "energy": {
                **figures,
                "import_kwh": float(_as_printed(figures["import_kwh"])),
                "from_community_kwh": float(_as_printed(figures["from_community_kwh"])),
                "estimated_kwh": window.estimated_kwh.get(member, 0.0),
            },
        }
        for member, figures in energy_figures(drivers).items()
    }
    for name, values in {
        "grid_only_minor": round_together(drivers.at_grid_prices(drivers.metered), digits).tolist(),
        "with_supplier_minor": round_together(drivers.with_supplier, digits).tolist(),
        "daily_kwh": _daily_kwh(window),
    }.items():
        for member, value in zip(window.members, values, strict=True):
            bills[member][name] = value
    totals: Json = {"span_s": list(window.span_s), "total_minor": 0, "parts": []}
    if window.coverage < 1:
        totals["estimates"] = {
            "share": 1 - window.coverage,
            "kwh": sum(window.estimated_kwh.values()),
            "plant_kwh": window.estimated_kwh.get(None, 0.0),
        }
    for adoption in methods:
        allocation = allocate(drivers, adoption.choice, QUESTIONS[adoption.question])
        totals["total_minor"] += allocation.total_minor
        totals["parts"] += _rounded_parts(drivers, adoption.question, allocation.total_minor)
        for member, lines in allocation.lines.items():
            bills[member]["total_minor"] += allocation.amounts[member]
            bills[member]["lines"] += [{"question": adoption.question, **vars(x)} for x in lines]
    if any(one.is_trading for one in methods):
        flows = drivers.billed
        from_grid_kwh = flows.bought.all_kwh - flows.bought.inside_kwh
        for member, *kwh in zip(window.members, flows.used_kwh, from_grid_kwh, strict=True):
            _add_own_share(bills[member], *kwh)
    if any(one.needs_feeder for one in methods):
        for member, buses in _buses(window).items():
            bills[member]["buses"] = buses
    if window.supplier_invoices:
        actual = to_minor(sum(amount for _slots, amount in window.supplier_invoices), digits)
        # As rounded among the parts, so that the page shows one figure for it.
        difference = next(x["amount_minor"] for x in totals["parts"] if x["code"] == _DIFFERENCE)
        totals["grid_cost_minor"] = {"computed": actual - difference, "actual": actual}
    return totals, bills


def _add_own_share(bill: Json, billed_kwh: float, from_grid_kwh: float) -> None:
    """Under trading, members use their own share first, and no charge stands for that energy.

    Neighbours supply only the need beyond it, so the grid's part is not the pro rata one that
    `energy_figures` gives. Both go by the figures as printed, so that they add up on paper.
    """
    bought = (x["quantity"] for x in bill["lines"] if x["code"] in _BOUGHT)
    billed = _as_printed(billed_kwh)
    bill["energy"]["from_community_kwh"] = float(billed - _as_printed(from_grid_kwh))
    if own_kwh := billed - sum(map(_as_printed, bought)):
        line = Line(
            code=OWN_SHARE,
            label=gettext_noop("Energy from your own solar share"),
            amount_minor=0,
            is_payout=False,
            quantity=float(own_kwh),
            unit="kWh",
            unit_price=0.0,
        )
        bill["lines"].insert(0, {"question": ENERGY.id, **vars(line)})


def _as_printed(kwh: float) -> Decimal:
    return round(Decimal(f"{kwh:.6f}"), 3)


def _buses(window: Window) -> dict[str, list[str]]:
    feeder, buses = window.setup.network.feeder, defaultdict(set)
    for need in window.needs:
        if feeder and need.member:
            buses[need.member].add(feeder.buses[need.meter.key])
    return {member: sorted(buses[member]) for member in window.members}


def _daily_kwh(window: Window) -> list[list[list[float]]]:
    """By member and local day, from the window's first: used and fed in."""
    days = wall_clock_s(window.slots.edges_s[:-1], window.setup.zone) // DAY_S
    firsts = np.unique(days, return_index=True)[1]
    daily = np.zeros((len(window.members), days[-1] - days[0] + 1, 2))
    for column, kwh in enumerate((window.import_kwh, window.export_kwh)):
        daily[:, days[firsts] - days[0], column] = np.add.reduceat(kwh, firsts, axis=1)
    return daily.round(3).tolist()


def _modelled_meters(community: Community, month: Month, window: Window) -> list[str]:
    """Those whose energy in the window comes, wholly or in part, from a simulation."""
    if window.coverage == 1:
        return []
    needs = find_needs(window.setup, store.load_month(community, month).series, window.span_s)
    return sorted(
        {
            need.meter.key
            for need in needs
            for one in need.series
            if one.milli_wh[one.quality == Quality.MODELLED.value].any()
        }
    )


def _gaps(window: Window) -> list[Json]:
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
    return [{"reason": reason, "route": FixPage.READINGS} for reason in reasons]


def _energy_parts(drivers: Drivers) -> list[tuple[str, str, float]]:
    flows, costs = drivers.billed, drivers.window.costs
    bought = float(flows.grid_cost[flows.grid_kwh > 0].sum())
    sold = float(flows.grid_cost[flows.grid_kwh < 0].sum())
    plant = drivers.plant_running_cost + drivers.plant_grid_cost
    parts = [
        ("grid_purchases", gettext_noop("Bought from the grid"), bought),
        ("grid_sales", gettext_noop("Sold to the grid"), sold),
        ("plant", gettext_noop("Running the shared plant"), plant),
        ("assets", gettext_noop("Panels and equipment"), costs[Pot.ASSETS]),
        ("service", gettext_noop("Administration and service"), costs[Pot.SERVICE]),
    ]
    if drivers.window.supplier_invoices:
        label = gettext_noop("Difference on the supplier's invoice")
        parts.append((_DIFFERENCE, label, drivers.supplier_difference))
    return parts


def _network_parts(drivers: Drivers) -> list[tuple[str, str, float]]:
    parts = [("network", gettext_noop("Network"), drivers.window.costs[Pot.NETWORK])]
    if losses := float(drivers.once(billed_losses).sum()):
        parts.append((LOSSES, gettext_noop("Losses in the lines"), losses))
    return parts


_PARTS_BY_QUESTION = {ENERGY.id: _energy_parts, NETWORK.id: _network_parts}


def _rounded_parts(drivers: Drivers, question: str, total_minor: int) -> list[Json]:
    codes, labels, exact = zip(*_PARTS_BY_QUESTION[question](drivers), strict=True)
    rounded = round_to_total(np.array(exact), total_minor, drivers.window.setup.minor_digits)
    return [
        {"code": code, "label": label, "amount_minor": amount_minor}
        for code, label, amount_minor in zip(codes, labels, rounded.tolist(), strict=True)
    ]
