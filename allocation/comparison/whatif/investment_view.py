"""The results of `investment` in the reader's words, for pages and the API alike."""

from functools import partial

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from allocation.community.formatting import money, number, percent, unit_price
from allocation.community.web import charts as plots
from allocation.comparison.periods import span_in_words
from allocation.comparison.whatif.calculation import Json
from allocation.comparison.whatif.investment import COSTS
from allocation.comparison.whatif.models import WhatIf
from allocation.comparison.whatif.side_by_side_view import data_caveats
from allocation.engine.network.response import investment as engine
from allocation.engine.reasons import explain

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
