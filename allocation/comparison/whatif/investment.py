"""The what-if in which members buy panels or hold back, to pay less of the network's cost."""

from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from allocation.comparison.whatif.calculation import Inputs, Json
from allocation.engine.investment import annuity
from allocation.engine.network.response.investment import (
    PEAK_COINCIDENCE,
    Reaction,
    Readings,
    Terms,
    study,
)
from allocation.engine.reasons import NotComputableError
from allocation.engine.rounding import round_to_total, to_minor
from allocation.engine.scenarios.catalogue import INTEREST, YEARS, Figure
from allocation.errors import InputError

COSTS = "energy", "panels", "curtailment", "network"
_READING_SHARE = 0.3  # of the progress bar
_REPORTS = 20

FIGURES = (
    Figure(
        "cost_per_kwp",
        gettext_noop("What panels cost to buy and install (per kWp)"),
        1100,
        0,
        1e9,
        help=gettext_noop("1,100 euros in Li (2022), Table 4.1. An installer's offer is better."),
        brief=gettext_noop("%(value)s per kWp"),
    ),
    Figure(
        "upkeep_per_kwp",
        gettext_noop("Their upkeep (per kWp and year)"),
        5.5,
        0,
        1e9,
        help=gettext_noop("5.50 euros in the same table."),
        brief=gettext_noop("upkeep of %(value)s per kWp"),
    ),
    replace(YEARS, label=gettext_noop("Years they last")),
    INTEREST,
    Figure(
        "most_kwp",
        gettext_noop("Room for new panels on each home (kWp)"),
        4,
        0,
        1000,
        help=gettext_noop("Enter 0 if members cannot put up panels of their own."),
    ),
    Figure(
        "curtailment_factor",
        gettext_noop("Going without a kWh is as bad as paying its price how many times?"),
        6,
        1,
        1000,
        help=gettext_noop("6 in Abdelmotteleb (2018), section 5.7."),
        brief=gettext_noop("going without at %(value)s times the price"),
    ),
    Figure(
        "reinforcement_percent",
        gettext_noop("What a fifth more capacity adds to the network's cost (%)"),
        20,
        0,
        1000,
        help=gettext_noop("20 in the same study. It counts as far as peaks pass the threshold."),
        brief=gettext_noop("%(value)s%% for reinforcing"),
    ),
)


def calculate(inputs: Inputs, figures: Mapping[str, float]) -> tuple[Json, dict[str, Json]]:
    """On the months shown, but no more than twelve. Money is in minor units."""
    digits = inputs.base.setup.minor_digits
    year: deque[tuple[str, float, Readings]] = deque(maxlen=12)
    left_out = []
    for month, series in inputs.each_month(
        _("Reading %(month)s."), 0, _READING_SHARE, inputs.shown_months()
    ):
        try:
            window = inputs.window(month, series)
        except NotComputableError:
            left_out.append(str(month))
            continue
        if (readings := Readings.of(window)).network_cost > 0:
            year.append((str(month), window.coverage, readings))
    if not year:
        raise InputError(
            _("No month has readings, prices and a network cost. Check their dates and try again.")
        )
    months, coverages, kept = zip(*year, strict=True)

    def report(done: int, count: int) -> None:
        if done % max(1, count // _REPORTS) == 0:
            step = _("Member %(number)d of %(count)d weighs the options.")
            share = _READING_SHARE + (1 - _READING_SHARE) * done / count
            inputs.report(share, step % {"number": done + 1, "count": count})

    found = study(kept, _terms(inputs, figures), report)
    cost = to_minor(found["network_cost"], digits)
    charges, members = {}, dict[str, Json]()
    for name, outcome in found["outcomes"].items():
        charges[name], by_member = _in_minor_units(outcome, cost, digits)
        for key, own in by_member.items():
            members.setdefault(key, {})[name] = own
    result = {
        **{name: value for name, value in found.items() if name != "outcomes"},
        "network_cost": cost,
        "charges": charges,
        "months": months,
        "months_left_out": [month for month in left_out if month > months[0]],
        "years": sum(one.years for one in kept),
        "coverage": float(np.average(coverages, weights=[one.years for one in kept])),
    }
    return result, members


def _terms(inputs: Inputs, figures: Mapping[str, float]) -> Terms:
    network = inputs.base.setup.network
    chosen = next((x.parameters for x in inputs.choices if x.key == PEAK_COINCIDENCE), {})
    shared: dict[str, Any] = {
        name: float(value)
        for name in ("capacity_kw", "threshold", "peak_rate")
        for value in (getattr(network, name), chosen.get(name))
        if value is not None
    }
    repayment = annuity(figures["cost_per_kwp"], int(figures["years"]), figures["interest_percent"])
    return Terms(
        yearly_cost_per_kwp=repayment + figures["upkeep_per_kwp"],
        most_kwp=figures["most_kwp"],
        curtailment_factor=figures["curtailment_factor"],
        reinforcement_share=figures["reinforcement_percent"] / 100,
        **shared,
    )


def _in_minor_units(outcome: Reaction, cost: int, digits: int) -> tuple[Json, dict[str, Json]]:
    """Totals are sums of the rounded parts, so that every table adds up."""
    members: dict[str, Json] = {key: dict(own) for key, own in outcome["members"].items()}
    deficit = to_minor(outcome["deficit"], digits)
    charged = np.array([own["network"] for own in members.values()])
    for own, network in zip(
        members.values(), round_to_total(charged, cost - deficit, digits).tolist(), strict=True
    ):
        own["gain"] = to_minor(own.pop("unchanged") - sum(own[part] for part in COSTS), digits)
        own |= {part: to_minor(own[part], digits) for part in COSTS} | {"network": network}
    totals = {
        part: sum(own[part] for own in members.values())
        for part in (*COSTS, "kwp", "curtailed_kwh", "spilled_kwh")
    }
    reinforcement = outcome["reinforcement"]
    return {
        **totals,
        "rate": outcome["rate"],
        "peak_kw": outcome["peak_kw"],
        "deficit": deficit,
        "reinforcement": None if reinforcement is None else to_minor(reinforcement, digits),
    }, members
