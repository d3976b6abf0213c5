"""Working out a changed community beside the real one, over the same months and methods."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace

import numpy as np
from django.utils.translation import gettext as _

from allocation.comparison.whatif.calculation import Json, WhatIfInputs, last_twelve
from allocation.engine.compare.comparison import combine, compare_month
from allocation.engine.compare.sizing import capacities_kw, sizing_of, summarise_month
from allocation.engine.core import results as engine
from allocation.engine.core.methods import MethodChoice
from allocation.engine.core.setup import Arrangement, SharingKey, Subscription
from allocation.engine.studies.changes import Case, month_of, with_invoice_moved
from allocation.engine.studies.scenarios import Scenario

_SURVEY_SHARE = 0.35  # of the progress bar


def calculate(
    scenario: Scenario, inputs: WhatIfInputs, figures: Mapping[str, float]
) -> tuple[Json, dict[str, Json]]:
    """The result for the whole community, and each member's by key. Money is in minor units."""
    base, span_s = inputs.base, inputs.base.span_s
    sharing = base.setup.arrangement, base.setup.sharing_key
    # An operator's credits are facts about what happened, and cannot follow a change.
    is_rekeyed = scenario.moves_energy and sharing == (
        Arrangement.OWN_SUPPLIER,
        SharingKey.OPERATOR,
    )
    if is_rekeyed:
        base = replace(base, setup=replace(base.setup, sharing_key=SharingKey.PRO_RATA))
    case = scenario.change(base, **figures)

    summaries = [
        [summarise_month(x.setup, month_of(x, series, month), month, span_s) for x in (base, case)]
        for month, series in inputs.each_month(_("Reading %(month)s."), 0, _SURVEY_SHARE)
    ]
    base_plan, plan = (sizing_of(one) for one in zip(*summaries, strict=True))
    base, case = _subscribed(base, base_plan), _subscribed(case, plan)
    asked = inputs.choices, inputs.question
    before, after = [], []
    step = _("Comparing the methods for %(month)s.")
    for month, series in inputs.each_month(step, _SURVEY_SHARE, 1):
        changed = month_of(case, series, month)
        setup = with_invoice_moved(base, case, series, changed, month)
        real = compare_month(base.setup, series, month, span_s, base_plan, *asked)
        imagined = compare_month(setup, changed, month, span_s, plan, *asked)
        real["left_out"] = imagined["left_out"] = real["left_out"] or imagined["left_out"]
        before.append(real)
        after.append(imagined)
    year = last_twelve([x["month"] for x in before if x["is_whole_month"] and not x["left_out"]])
    result, members = _results(inputs.choices, *(_added(x, year, inputs) for x in (before, after)))
    for key, own in members.items():
        own["has_new_panels"] = key in case.with_new_panels
    result |= {"own_names": inputs.own_names(), "is_rekeyed": is_rekeyed}
    return result, members


def _subscribed(case: Case, plan: engine.Sizing) -> Case:
    records = tuple(Subscription(*one) for one in capacities_kw(case.setup, plan).items())
    return replace(case, setup=replace(case.setup, subscriptions=records))


def _added(
    months: Sequence[engine.MonthResult], year: Sequence[str], inputs: WhatIfInputs
) -> engine.Comparison:
    """As on the comparison's pages: the amounts are of the year, and the scores of all months."""
    whole = combine(months, inputs.choices, inputs.question)
    if not year or len(year) == len(months):
        return whole
    return {
        **combine((x for x in months if x["month"] in year), inputs.choices, inputs.question),
        "methods_left_out": whole["methods_left_out"],
        "indicators": whole["indicators"],
        "indicators_left_out": whole["indicators_left_out"],
    }


def _results(
    choices: Sequence[MethodChoice], before: engine.Comparison, after: engine.Comparison
) -> tuple[Json, dict[str, Json]]:
    sides = {"base": before, "what_if": after}
    left_out = after["methods_left_out"] | before["methods_left_out"]
    keys = [choice.key for choice in choices if choice.key not in left_out]
    result: Json = {
        "methods": [asdict(choice) for choice in choices],
        "methods_left_out": left_out,
        "methods_lost": [key for key in left_out if key in before["methods"]],
        "months": before["months"],
        "months_left_out": sorted(before["months_left_out"]),
        "coverage": before["coverage"],
    }
    for name, side in sides.items():
        result[name] = {
            "total": side["total"],
            "member_count": len(side["energy"]),
            "spreads": {key: _spread(side["methods"][key]) for key in keys},
            "indicators": side["indicators"],
            "indicators_left_out": side["indicators_left_out"],
        }
    members: dict[str, Json] = {
        member: {
            name: {key: side["methods"][key][member] for key in keys}
            for name, side in sides.items()
        }
        for member in before["energy"].keys() & after["energy"].keys()
    }
    return result, members


def _spread(amounts: engine.Amounts) -> list[int]:
    """The lowest, middle and highest cost."""
    return [round(mark) for mark in np.percentile(list(amounts.values()), [0, 50, 100])]
