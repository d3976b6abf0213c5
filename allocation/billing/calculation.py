"""One month from the readings to its bills, as plain JSON in minor units and untranslated text."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from django.utils.translation import gettext_noop

from allocation.billing.models import Adoption
from allocation.community.models import Community
from allocation.comparison.inputs import load_window
from allocation.engine.allocate import allocate, energy_figures
from allocation.engine.drivers import Drivers
from allocation.engine.questions import ENERGY, QUESTIONS
from allocation.engine.reasons import NotComputableError, because
from allocation.engine.rounding import round_to_total
from allocation.engine.setup import Pot, Setup
from allocation.engine.window import Window
from allocation.periods import Month

Json = dict[str, Any]

_GAPS_SHOWN = 10


@dataclass(frozen=True)
class Calculation:
    """Either totals and bills by member key, or obstacles."""

    totals: Json | None = None
    bills: dict[str, Json] = field(default_factory=dict)
    obstacles: list[Json] = field(default_factory=list)


def calculate(
    community: Community, setup: Setup, month: Month, methods: Sequence[Adoption]
) -> Calculation:
    """Each question's method divides its own pot, and adds its lines to the same bills."""
    try:
        window = load_window(community, month, setup)
        if window.gaps:
            return Calculation(obstacles=_gaps(window))
        return _divide(Drivers(window), methods)
    except NotComputableError as error:
        return Calculation(obstacles=[{"reason": error.reason, "route": ""}])


def _divide(drivers: Drivers, methods: Sequence[Adoption]) -> Calculation:
    window = drivers.window
    bills: dict[str, Json] = {
        member: {
            "total_minor": 0,
            "lines": [],
            "energy": {**figures, "estimated_kwh": window.estimated_kwh.get(member, 0.0)},
        }
        for member, figures in energy_figures(drivers).items()
    }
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
    return Calculation(totals, bills)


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
    return [{"reason": reason, "route": "quality:overview"} for reason in reasons]


def _energy_parts(drivers: Drivers) -> list[tuple[str, str, float]]:
    flows, costs = drivers.billed, drivers.window.costs
    bought = float(flows.grid_cost[flows.grid_kwh > 0].sum())
    sold = float(flows.grid_cost[flows.grid_kwh < 0].sum())
    plant = drivers.plant_running_cost + drivers.plant_grid_cost
    return [
        ("grid_purchases", gettext_noop("Bought from the grid"), bought),
        ("grid_sales", gettext_noop("Sold to the grid"), sold),
        ("plant", gettext_noop("Running the shared plant"), plant),
        ("assets", gettext_noop("Panels and equipment"), costs[Pot.ASSETS]),
        ("service", gettext_noop("Administration and service"), costs[Pot.SERVICE]),
    ]


_PARTS_BY_QUESTION = {ENERGY.id: _energy_parts}


def _rounded_parts(drivers: Drivers, question: str, total_minor: int) -> list[Json]:
    codes, labels, exact = zip(*_PARTS_BY_QUESTION[question](drivers), strict=True)
    rounded = round_to_total(np.array(exact), total_minor, drivers.window.setup.minor_digits)
    return [
        {"code": code, "label": label, "amount_minor": amount_minor}
        for code, label, amount_minor in zip(codes, labels, rounded.tolist(), strict=True)
    ]
