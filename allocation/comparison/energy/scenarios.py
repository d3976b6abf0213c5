"""A changed community beside the real one, over the same months and methods."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from typing import TypedDict

import numpy as np

from allocation.codec import from_json, to_json
from allocation.comparison.models import Comparison
from allocation.comparison.results import describe
from allocation.comparison.whatif.kinds import Report, Result, Shown, WhatIfInputs, last_twelve
from allocation.engine.compare.comparison import combine, compare_month
from allocation.engine.compare.sizing import capacities_kw, sizing_of, summarise_month
from allocation.engine.core import results as engine
from allocation.engine.core.methods import MethodChoice
from allocation.engine.core.setup import Arrangement, SharingKey, Subscription
from allocation.engine.studies.changes import Case, month_of, with_invoice_moved
from allocation.engine.studies.scenarios import Scenario
from allocation.text import Reason, explain
from allocation.text import gettext as _
from allocation.toolkit.formatting import money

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


class ScenarioReport(Report[ScenarioResult, MemberChange]):
    result_type, own_type = ScenarioResult, MemberChange

    def summary(self) -> Shown:
        base, changed = self.result["base"], self.result["what_if"]
        total, others = self._pair(base["total"], changed["total"]), None
        if base["member_count"] == changed["member_count"]:
            sentence = _total_sentence(total["change"], self.span, self.currency)
        else:
            # The total would mostly show the bills of those who leave or join.
            changes = self._changes_together()
            is_leaving = changed["member_count"] < base["member_count"]
            who = _("Those who stay") if is_leaving else _("The present members")
            others = {"name": who, "least_change": min(changes), "most_change": max(changes)}
            sentence = _others_sentence(who, min(changes), max(changes), self.span, self.currency)
        return super().summary() | {
            "sentence": sentence,
            "total": total,
            "others": others,
            "member_count": {"base": base["member_count"], "what_if": changed["member_count"]},
        }

    def caveats(self) -> list[str]:
        result, caveats = self.result, super().caveats()
        if result["is_rekeyed"]:
            caveats.append(
                _(
                    "The grid operator's own figures cannot follow a change, so both cases share "
                    "the power in proportion to use. “As it is” may differ from the comparison."
                )
            )
        sentence = _("A method is left out, because it would not work in this what-if. %(reason)s")
        reasons = {explain(result["methods_left_out"][key]) for key in result["methods_lost"]}
        return caveats + [sentence % {"reason": reason} for reason in sorted(reasons)]

    def details(self) -> Shown:
        """For managers: a spread's ends are single members' costs."""
        sides, methods = (self.result["base"], self.result["what_if"]), []
        base, changed = map(self._as_comparison, sides)
        for key, name in describe.method_names(base).items():
            spread = map(self._pair, *(side["spreads"][key] for side in sides))
            scores = map(
                _scores, describe.shown_scores(base, key), describe.shown_scores(changed, key)
            )
            marks = dict(zip(("lowest", "middle", "highest"), spread, strict=True))
            methods.append({"key": key, "name": name, "spread": marks, "indicators": list(scores)})
        return {"methods": methods}

    def about_member(self, own: MemberChange) -> Shown:
        """Their cost under each method, cheapest in the what-if first."""
        pairs = {key: self._pair(own["base"][key], own["what_if"][key]) for key in self._names}
        changes = [pair["change"] for pair in pairs.values()]
        return {
            "sentence": _own_sentence(min(changes), max(changes), self.currency),
            "methods": [
                {"key": key, "name": self._names[key], **pairs[key]}
                for key in sorted(pairs, key=own["what_if"].__getitem__)
            ],
            "least_change": min(changes),
            "most_change": max(changes),
            "has_new_panels": own["has_new_panels"],
        }

    @cached_property
    def _names(self) -> dict[str, str]:
        return describe.method_names(self._as_comparison(self.result["base"]))

    def _changes_together(self) -> list[Decimal]:
        """Under each method, for the members who are there in both cases."""
        stored = self.what_if.member_outcomes.values_list("result", flat=True)
        outcomes = from_json(stored, list[MemberChange])
        return [
            self.amount(sum(one["what_if"][key] - one["base"][key] for one in outcomes))
            for key in self.result["base"]["spreads"]
        ]

    def _pair(self, base_minor: int, changed_minor: int) -> dict[str, Decimal]:
        base, changed = self.amount(base_minor), self.amount(changed_minor)
        return {"base": base, "what_if": changed, "change": changed - base}

    def _as_comparison(self, side: Side) -> Comparison:
        """Never saved. It lets methods and scores read exactly as on the comparison's pages."""
        return Comparison(
            community=self.what_if.community,
            methods=to_json(self.result["methods"]),
            own_names=self.result["own_names"],
            methods_left_out=self.result["methods_left_out"],
            indicators=side["indicators"],
            indicators_left_out=side["indicators_left_out"],
        )


def _scores(before: describe.ShownScore, after: describe.ShownScore) -> Shown:
    return {
        "id": before.indicator_id,
        "name": before.name,
        "explanation": before.explanation,
        "is_estimate": before.is_estimate or after.is_estimate,
        "base": {"value": before.value, "text": before.text},
        "what_if": {"value": after.value, "text": after.text},
    }


def _total_sentence(change: Decimal, span: str, currency: str) -> str:
    if not change:
        sentence = _("The community as a whole would pay the same for %(span)s.")
    elif change > 0:
        sentence = _("The community as a whole would pay %(amount)s more for %(span)s.")
    else:
        sentence = _("The community as a whole would pay %(amount)s less for %(span)s.")
    return sentence % {"amount": money(abs(change), currency), "span": span}


def _others_sentence(who: str, least: Decimal, most: Decimal, span: str, currency: str) -> str:
    low, high = sorted([abs(least), abs(most)])
    if least == most and most >= 0:
        sentence = _("%(who)s would together pay %(low)s more for %(span)s.")
    elif least == most:
        sentence = _("%(who)s would together pay %(low)s less for %(span)s.")
    elif least >= 0:
        sentence = _("%(who)s would together pay %(low)s to %(high)s more for %(span)s.")
    elif most <= 0:
        sentence = _("%(who)s would together pay %(low)s to %(high)s less for %(span)s.")
    else:
        low, high = -least, most
        sentence = _("%(who)s would together pay from %(low)s less to %(high)s more for %(span)s.")
    amounts = {"low": money(low, currency), "high": money(high, currency)}
    return sentence % {"who": who, "span": span, **amounts}


def _own_sentence(least: Decimal, most: Decimal, currency: str) -> str:
    if least == most == 0:
        return _("Your cost would stay the same under every method.")
    low, high = sorted([abs(least), abs(most)])
    if least == most and most > 0:
        sentence = _("You would pay %(low)s more under every method.")
    elif least == most:
        sentence = _("You would pay %(low)s less under every method.")
    elif least >= 0:
        sentence = _("You would pay between %(low)s and %(high)s more, depending on the method.")
    elif most <= 0:
        sentence = _("You would pay between %(low)s and %(high)s less, depending on the method.")
    else:
        low, high = -least, most
        sentence = _("You would pay from %(low)s less to %(high)s more, depending on the method.")
    return sentence % {"low": money(low, currency), "high": money(high, currency)}
