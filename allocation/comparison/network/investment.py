"""The what-if in which members buy panels or hold back, to pay less of the network's cost."""

from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from functools import cached_property, partial
from typing import Final, TypedDict

import numpy as np

from allocation.codec import from_json
from allocation.comparison.whatif.kinds import (
    Kind,
    Report,
    Result,
    Shown,
    WhatIfInputs,
    left_out_in_words,
)
from allocation.engine.core.parameters import Parameter
from allocation.engine.core.reasons import NotComputableError
from allocation.engine.core.rounding import round_to_total, to_minor
from allocation.engine.core.setup import annuity
from allocation.engine.questions import NETWORK
from allocation.engine.studies import investment as engine
from allocation.engine.studies.investment import PEAK_COINCIDENCE, Reaction, Readings, Terms, study
from allocation.engine.studies.scenarios import INTEREST, YEARS
from allocation.errors import InputError
from allocation.text import Reason, gettext_noop
from allocation.text import gettext as _
from allocation.toolkit.charts import Chart, bar_chart
from allocation.toolkit.formatting import number, percent, unit_price

_READING_SHARE = 0.3  # of the progress bar
_REPORTS = 20

FIGURES = (
    Parameter(
        "cost_per_kwp",
        gettext_noop("What panels cost to buy and install (per kWp)"),
        default=1100,
        maximum=1e9,
        help=gettext_noop("1,100 euros in Li (2022), Table 4.1. An installer's offer is better."),
        brief=gettext_noop("%(value)s per kWp"),
    ),
    Parameter(
        "upkeep_per_kwp",
        gettext_noop("Their upkeep (per kWp and year)"),
        default=5.5,
        maximum=1e9,
        help=gettext_noop("5.50 euros in the same table."),
        brief=gettext_noop("upkeep of %(value)s per kWp"),
    ),
    replace(YEARS, label=gettext_noop("Years they last")),
    INTEREST,
    Parameter(
        "most_kwp",
        gettext_noop("Room for new panels on each home (kWp)"),
        default=4,
        maximum=1000,
        help=gettext_noop("Enter 0 if members cannot put up panels of their own."),
    ),
    Parameter(
        "curtailment_factor",
        gettext_noop("Going without a kWh is as bad as paying its price how many times?"),
        default=6,
        minimum=1,
        maximum=1000,
        help=gettext_noop("6 in Abdelmotteleb (2018), section 5.7."),
        brief=gettext_noop("going without at %(value)s times the price"),
    ),
    Parameter(
        "reinforcement_percent",
        gettext_noop("What a fifth more capacity adds to the network's cost (%)"),
        default=20,
        maximum=1000,
        help=gettext_noop("20 in the same study. It counts as far as peaks pass the threshold."),
        brief=gettext_noop("%(value)s%% for reinforcing"),
    ),
)


class Costs(TypedDict):
    """Of one member, or of all, under one charge."""

    kwp: float
    curtailed_kwh: float
    spilled_kwh: float
    energy: int
    panels: int
    curtailment: int
    network: int


class MemberCharge(Costs):
    gain: int


class Charge(Costs):
    rate: float
    peak_kw: float
    deficit: int
    reinforcement: int | None


class InvestmentResult(Result):
    charges: dict[str, Charge]
    left_out: dict[str, Reason]
    network_cost: int
    peak_kw: float
    limit_kw: float | None
    has_panels: bool
    curtailment_per_kwh: float
    years: float


_Own = dict[str, MemberCharge]
_COSTS: Final = "energy", "panels", "curtailment", "network"
_DECISIONS: Final = "kwp", "curtailed_kwh", "spilled_kwh"


def calculate(
    inputs: WhatIfInputs, figures: Mapping[str, float]
) -> tuple[InvestmentResult, dict[str, _Own]]:
    """On the months shown, but no more than twelve."""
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
            _("No month has readings, prices and a network cost. Check their dates and try again."),
            code="no_month",
        )
    months, coverages, kept = zip(*year, strict=True)

    def report(done: int, count: int) -> None:
        if done % max(1, count // _REPORTS) == 0:
            step = _("Member %(number)d of %(count)d weighs the options.")
            share = _READING_SHARE + (1 - _READING_SHARE) * done / count
            inputs.report(share, step % {"number": done + 1, "count": count})

    found = study(kept, _terms(inputs, figures), report)
    cost = to_minor(found["network_cost"], digits)
    charges, members = {}, dict[str, _Own]()
    for name, outcome in found["outcomes"].items():
        charges[name], by_member = _in_minor_units(outcome, cost, digits)
        for key, own in by_member.items():
            members.setdefault(key, {})[name] = own
    result = {
        **{name: value for name, value in found.items() if name != "outcomes"},
        "network_cost": cost,
        "charges": charges,
        "months": list(months),
        "months_left_out": [month for month in left_out if month > months[0]],
        "years": sum(one.years for one in kept),
        "coverage": float(np.average(coverages, weights=[one.years for one in kept])),
    }
    return from_json(result, InvestmentResult), members


def _terms(inputs: WhatIfInputs, figures: Mapping[str, float]) -> Terms:
    network = inputs.base.setup.network
    chosen = next((x.parameters for x in inputs.choices if x.key == PEAK_COINCIDENCE), {})
    shared = {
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


def _in_minor_units(
    outcome: Reaction, cost: int, digits: int
) -> tuple[Charge, dict[str, MemberCharge]]:
    """Totals are sums of the rounded parts, so that every table adds up."""
    minor, exact = partial(to_minor, minor_digits=digits), outcome["members"]
    deficit, reinforcement = minor(outcome["deficit"]), outcome["reinforcement"]
    charged = round_to_total(
        np.array([x["network"] for x in exact.values()]), cost - deficit, digits
    )
    members = {}
    for (key, own), network in zip(exact.items(), charged.tolist(), strict=True):
        rounded = {name: minor(own[name]) for name in _COSTS} | {"network": network}
        gain = minor(own["unchanged"] - sum(own[name] for name in _COSTS))
        decisions = {name: own[name] for name in _DECISIONS}
        members[key] = from_json({**decisions, **rounded, "gain": gain}, MemberCharge)
    total = {
        **{name: sum(own[name] for own in members.values()) for name in (*_COSTS, *_DECISIONS)},
        "rate": outcome["rate"],
        "peak_kw": outcome["peak_kw"],
        "deficit": deficit,
        "reinforcement": None if reinforcement is None else minor(reinforcement),
    }
    return from_json(total, Charge), members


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


def _name(key: str) -> str:
    return _(_NAMES[key])


class InvestmentReport(Report[InvestmentResult, _Own]):
    result_type, own_type = InvestmentResult, _Own
    harmless = (*Report.harmless, "curtailment_per_kwh")

    @cached_property
    def charges(self) -> dict[str, Charge]:
        stored = self.result["charges"]
        return {key: stored[key] for key in engine.CHARGES if key in stored}

    @cached_property
    def system_costs(self) -> dict[str, Decimal]:
        return {
            key: self.amount(
                sum(one[x] for x in _COSTS) + one["deficit"] + (one["reinforcement"] or 0)
            )
            for key, one in self.charges.items()
        }

    def summary(self) -> Shown:
        return super().summary() | {
            "sentence": self._sentence(),
            "deficit_sentence": self._deficit_sentence(),
            "network_cost": self.amount(self.result["network_cost"]),
            "peak_kw": self.result["peak_kw"],
            "limit_kw": self.result["limit_kw"],
            "curtailment_per_kwh": self.result["curtailment_per_kwh"],
            "charges": [self._charge(key, one) for key, one in self.charges.items()],
        }

    def caveats(self) -> list[str]:
        result = self.result
        caveats = left_out_in_words(result["left_out"], _name)
        if result["limit_kw"] is None:
            caveats.append(_("Without a capacity, what lower peaks would save is not counted."))
        if not result["has_panels"]:
            caveats.append(
                _(
                    "New panels are left out. Their yield is taken from the shared plant, which "
                    "needs a size in kWp and readings for the whole period."
                )
            )
        elif result["years"] < 0.95:
            sentence = _(
                "This rests on %(count)s of 12 months, so the season sways what panels earn."
            )
            caveats.append(sentence % {"count": number(max(1, result["years"] * 12))})
        return caveats + super().caveats()

    def about_member(self, own: _Own) -> Shown:
        gains = {key: self.amount(own[key]["gain"]) for key in engine.CHARGES if key in own}
        least, most = min(gains.values()), max(gains.values())
        if not most:
            sentence = _("Neither new panels nor holding back would pay for you, under any charge.")
        elif least == most:
            sentence = _("Reacting could save you %(most)s under every charge.")
        else:
            sentence = _("Reacting could save you %(least)s to %(most)s, depending on the charge.")
        return {
            "sentence": sentence % {"least": self.money(least), "most": self.money(most)},
            "charges": [self._row(key, own[key]) | {"gain": gain} for key, gain in gains.items()],
        }

    def charts(self) -> list[Chart]:
        costs, currency = [*self.system_costs.values()], {"currency": self.currency}
        labels = [*map(_name, self.charges)]
        bars = partial(bar_chart, label_heading=_("Network charge"), labels=labels, show=self.money)
        return [
            bars(
                title=_("The cost to everyone together"),
                value_heading=_("Cost (%(currency)s)") % currency,
                values=costs,
                highlighted=[row for row, cost in enumerate(costs) if cost == min(costs)],
            ),
            bars(
                title=_("The network's cost that is left unpaid"),
                value_heading=_("Unpaid (%(currency)s)") % currency,
                values=[self.amount(one["deficit"]) for one in self.charges.values()],
            ),
        ]

    def _row(self, key: str, stored: Costs) -> Shown:
        costs = {name: self.amount(stored[name]) for name in _COSTS}
        decisions = {name: round(stored[name], 3) for name in _DECISIONS}
        return {"key": key, "name": _name(key), **decisions, **costs, "cost": sum(costs.values())}

    def _charge(self, key: str, stored: Charge) -> Shown:
        rate, extra = stored["rate"], stored["reinforcement"]
        rates = {"price": unit_price(round(rate, 4), self.currency), "amount": self.money(rate)}
        return self._row(key, stored) | {
            "rate": rate,
            "rule": _(_RULES[key]) % rates,
            "peak_kw": round(stored["peak_kw"], 3),
            "deficit": self.amount(stored["deficit"]),
            "deficit_share": self._deficit_share(stored),
            "reinforcement": None if extra is None else self.amount(extra),
            "system_cost": self.system_costs[key],
        }

    def _deficit_share(self, charge: Charge) -> float:
        return charge["deficit"] / (self.result["network_cost"] or 1)

    def _sentence(self) -> str:
        costs = self.system_costs.values()
        if min(costs) == max(costs):
            sentence = _(
                "For %(span)s, every network charge would cost everyone together the same."
            )
        else:
            sentence = _(
                "For %(span)s, everyone together would be best off with %(names)s: %(amount)s "
                "better than with the dearest charge."
            )
        best = [key for key, cost in self.system_costs.items() if cost == min(costs)]
        names = _(" or ").join(_("“%(name)s”") % {"name": _name(key)} for key in best)
        return sentence % {
            "span": self.span,
            "names": names,
            "amount": self.money(max(costs) - min(costs)),
        }

    def _deficit_sentence(self) -> str:
        key, worst = max(self.charges.items(), key=lambda one: one[1]["deficit"])
        if worst["deficit"] <= 0:
            return _("Every charge would still bring in the network's whole cost.")
        return _(
            "“%(name)s” would leave the most unpaid: %(amount)s, or %(share)s of the network's "
            "cost. Rates would have to rise to make up for that."
        ) % {
            "name": _name(key),
            "amount": self.money(self.amount(worst["deficit"])),
            "share": percent(self._deficit_share(worst), 1),
        }


KIND = Kind(
    id="own_investment",
    name=gettext_noop("Members react to the network charge"),
    title=gettext_noop("Members react to the network charge, with up to %(most_kwp)s kWp each"),
    explanation=gettext_noop(
        "Under each of four network charges, members put up panels of their own or go without "
        "power at times, wherever that pays for them."
    ),
    question=NETWORK.id,
    calculate=calculate,
    figures=FIGURES,
    report=InvestmentReport,
    template="comparison/network/investment.html",
)
