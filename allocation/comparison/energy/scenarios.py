"""Working out a changed community beside the real one, over the same months and methods."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypedDict

import numpy as np

from allocation.comparison.whatif.kinds import Result, WhatIfInputs, last_twelve
from allocation.engine.compare.comparison import combine, compare_month
from allocation.engine.compare.sizing import capacities_kw, sizing_of, summarise_month
from allocation.engine.core import results as engine
from allocation.engine.core.methods import MethodChoice
from allocation.engine.core.reasons import Reason
from allocation.engine.core.setup import Arrangement, SharingKey, Subscription
from allocation.engine.studies.changes import Case, month_of, with_invoice_moved
from allocation.engine.studies.scenarios import Scenario
from allocation.text import gettext as _

_SURVEY_SHARE = 0.35  # of the progress bar


class Side(TypedDict):
    """The community as it is, or as it would be."""

    total: int
    member_count: int
    spreads: dict[str, list[int]]  # by method key: the lowest, middle and highest cost
    indicators: dict[str, dict[str, engine.Score]]
    indicators_left_out: dict[str, dict[str, Reason]]


class ScenarioResult(Result):
    methods: list[MethodChoice]
    own_names: dict[str, str]
    methods_left_out: dict[str, Reason]
    methods_lost: list[str]  # those that only the change leaves out
    is_rekeyed: bool
    base: Side
    what_if: Side


class MemberChange(TypedDict):
    base: dict[str, int]  # by method key
    what_if: dict[str, int]
    has_new_panels: bool


def calculate(
    scenario: Scenario, inputs: WhatIfInputs, figures: Mapping[str, float]
) -> tuple[ScenarioResult, dict[str, MemberChange]]:
    base, span_s = inputs.base, inputs.base.span_s
    # An operator's credits are facts about what happened, and cannot follow a change.
    by_operator = Arrangement.OWN_SUPPLIER, SharingKey.OPERATOR
    is_rekeyed = (
        scenario.moves_energy and (base.setup.arrangement, base.setup.sharing_key) == by_operator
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
    was, now = _added(before, year, inputs), _added(after, year, inputs)
    left_out = now["methods_left_out"] | was["methods_left_out"]
    keys = [choice.key for choice in inputs.choices if choice.key not in left_out]
    result = ScenarioResult(
        methods=list(inputs.choices),
        own_names=inputs.own_names,
        methods_left_out=left_out,
        methods_lost=[key for key in left_out if key in was["methods"]],
        months=was["months"],
        months_left_out=sorted(was["months_left_out"]),
        coverage=was["coverage"],
        is_rekeyed=is_rekeyed,
        base=_side(was, keys),
        what_if=_side(now, keys),
    )
    return result, {
        member: MemberChange(
            base={key: was["methods"][key][member] for key in keys},
            what_if={key: now["methods"][key][member] for key in keys},
            has_new_panels=member in case.with_new_panels,
        )
        for member in was["energy"].keys() & now["energy"].keys()
    }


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


def _side(compared: engine.Comparison, keys: Sequence[str]) -> Side:
    costs = {key: list(compared["methods"][key].values()) for key in keys}
    return Side(
        total=compared["total"],
        member_count=len(compared["energy"]),
        spreads={key: [*map(round, np.percentile(costs[key], [0, 50, 100]))] for key in keys},
        indicators=compared["indicators"],
        indicators_left_out=compared["indicators_left_out"],
    )
