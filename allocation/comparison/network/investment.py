"""The what-if in which members buy panels or hold back, to pay less of the network's cost."""

from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from allocation.comparison.energy.scenario_results import data_caveats
from allocation.comparison.queries import span_in_words
from allocation.comparison.whatif.calculation import Json, WhatIfInputs
from allocation.comparison.whatif.models import WhatIf
from allocation.engine.core.reasons import NotComputableError, explain
from allocation.engine.core.rounding import round_to_total, to_minor
from allocation.engine.core.setup import annuity
from allocation.engine.studies import investment as engine
from allocation.engine.studies.investment import PEAK_COINCIDENCE, Reaction, Readings, Terms, study
from allocation.engine.studies.scenarios import INTEREST, YEARS, Figure
from allocation.errors import InputError
from allocation.toolkit import charts as plots
from allocation.toolkit.formatting import money, number, percent, unit_price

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


def calculate(inputs: WhatIfInputs, figures: Mapping[str, float]) -> tuple[Json, dict[str, Json]]:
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


def _terms(inputs: WhatIfInputs, figures: Mapping[str, float]) -> Terms:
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


_NAMES = {
    engine.VOLUMETRIC: gettext_noop("Per kWh"),
    engine.FIXED: gettext_noop("Fixed charge"),
    engine.OWN_PEAK: gettext_noop("By your own peak"),
    engine.PEAK_COINCIDENCE: gettext_noop("When the network is strained"),
}
_RULES = {
    engine.VOLUMETRIC: gettext_noop("%(price)s for each kWh that you draw."),
    engine.FIXED: gettext_noop("%(amount)s for each member, whatever they do."),
    engine.OWN_PEAK: gettext_noop("%(amount)s for each kW of your highest use in the period."),
    engine.PEAK_COINCIDENCE: gettext_noop(
        "%(price)s for each kWh of your part of the flow beyond the threshold, in or out. The "
        "rest of the cost is shared equally."
    ),
}
_DECISIONS = "kwp", "curtailed_kwh", "spilled_kwh"


def summary(what_if: WhatIf) -> Json:
    result, community = what_if.result, what_if.community
    charges = [_charge(what_if, key) for key in engine.CHARGES if key in result["charges"]]
    span = span_in_words(result["months"])
    return {
        "sentence": _sentence(charges, span, community.currency),
        "deficit_sentence": _deficit_sentence(charges, community.currency),
        "months": result["months"],
        "span": span,
        "network_cost": community.amount(result["network_cost"]),
        "peak_kw": result["peak_kw"],
        "limit_kw": result["limit_kw"],
        "curtailment_per_kwh": result["curtailment_per_kwh"],
        "charges": charges,
        "is_estimate": result["coverage"] < 1,
        "caveats": _caveats(result),
    }


def own(what_if: WhatIf, result: Json) -> Json:
    """One member's choices and costs under each charge."""
    community = what_if.community
    charges = [
        _row(what_if, key, result[key]) | {"gain": community.amount(result[key]["gain"])}
        for key in engine.CHARGES
        if key in result
    ]
    least, most = (pick(one["gain"] for one in charges) for pick in (min, max))
    if not most:
        sentence = _("Neither new panels nor holding back would pay for you, under any charge.")
    elif least == most:
        sentence = _("Reacting could save you %(most)s under every charge.")
    else:
        sentence = _("Reacting could save you %(least)s to %(most)s, depending on the charge.")
    shown = partial(money, currency=community.currency)
    return {"sentence": sentence % {"least": shown(least), "most": shown(most)}, "charges": charges}


def details(what_if: WhatIf) -> Json:
    """Managers get the list of members, and nothing else that members do not."""
    return {"member_count": what_if.member_count}


def charts(what_if: WhatIf, summary: Json) -> list[plots.Chart]:
    currency, charges = what_if.community.currency, summary["charges"]
    lowest = min(one["system_cost"] for one in charges)
    bars = partial(
        plots.bar_chart,
        label_heading=_("Network charge"),
        labels=[one["name"] for one in charges],
        show=partial(money, currency=currency),
    )
    return [
        bars(
            title=_("The cost to everyone together"),
            value_heading=_("Cost (%(currency)s)") % {"currency": currency},
            values=[one["system_cost"] for one in charges],
            highlighted=[row for row, one in enumerate(charges) if one["system_cost"] == lowest],
        ),
        bars(
            title=_("The network's cost that is left unpaid"),
            value_heading=_("Unpaid (%(currency)s)") % {"currency": currency},
            values=[one["deficit"] for one in charges],
        ),
    ]


def _row(what_if: WhatIf, key: str, stored: Json) -> Json:
    costs = {part: what_if.community.amount(stored[part]) for part in COSTS}
    decisions = {name: round(stored[name], 3) for name in _DECISIONS}
    return {"key": key, "name": _(_NAMES[key]), **decisions, **costs, "cost": sum(costs.values())}


def _charge(what_if: WhatIf, key: str) -> Json:
    community, stored = what_if.community, what_if.result["charges"][key]
    row, rate = _row(what_if, key, stored), stored["rate"]
    deficit, extra = community.amount(stored["deficit"]), stored["reinforcement"]
    rates = {
        "price": unit_price(round(rate, 4), community.currency),
        "amount": money(rate, community.currency),
    }
    return row | {
        "rate": rate,
        "rule": _(_RULES[key]) % rates,
        "peak_kw": round(stored["peak_kw"], 3),
        "deficit": deficit,
        "deficit_share": stored["deficit"] / (what_if.result["network_cost"] or 1),
        "reinforcement": None if extra is None else community.amount(extra),
        "system_cost": row["cost"] + deficit + community.amount(extra or 0),
    }


def _sentence(charges: list[Json], span: str, currency: str) -> str:
    costs = [one["system_cost"] for one in charges]
    if min(costs) == max(costs):
        sentence = _("For %(span)s, every network charge would cost everyone together the same.")
    else:
        sentence = _(
            "For %(span)s, everyone together would be best off with %(names)s: %(amount)s "
            "better than with the dearest charge."
        )
    best = [_("“%(name)s”") % one for one in charges if one["system_cost"] == min(costs)]
    amount = money(max(costs) - min(costs), currency)
    return sentence % {"span": span, "names": _(" or ").join(best), "amount": amount}


def _deficit_sentence(charges: list[Json], currency: str) -> str:
    worst = max(charges, key=lambda one: one["deficit"])
    if worst["deficit"] <= 0:
        return _("Every charge would still bring in the network's whole cost.")
    return _(
        "“%(name)s” would leave the most unpaid: %(amount)s, or %(share)s of the network's cost. "
        "Rates would have to rise to make up for that."
    ) % {
        "name": worst["name"],
        "amount": money(worst["deficit"], currency),
        "share": percent(worst["deficit_share"], 1),
    }


def _caveats(result: Json) -> list[str]:
    sentence = _("“%(name)s” is left out. %(reason)s")
    caveats = [
        sentence % {"name": _(_NAMES[key]), "reason": explain(reason)}
        for key, reason in result["left_out"].items()
    ]
    if result["limit_kw"] is None:
        caveats.append(_("Without a capacity, what lower peaks would save is not counted."))
    if not result["has_panels"]:
        caveats.append(
            _(
                "New panels are left out. Their yield is taken from the shared plant, which needs "
                "a size in kWp and readings for the whole period."
            )
        )
    elif result["years"] < 0.95:
        sentence = _("This rests on %(count)s of 12 months, so the season sways what panels earn.")
        caveats.append(sentence % {"count": number(max(1, result["years"] * 12))})
    return caveats + data_caveats(result)
