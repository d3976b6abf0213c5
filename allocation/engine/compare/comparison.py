"""Every method on the same readings, in steps that each hold one month in memory.

1. `sizing.summarise_month` for each month, then `sizing.sizing_of` on the summaries;
2. `compare_month` for each month, in any order and in any process;
3. `combine` on the results.

`compare_methods` does all three. `span_s` is always the span of the whole comparison: it cuts the
first and the last month short. A month's result depends only on that month's readings, the setup,
the sizing and the choices.
"""

from collections import ChainMap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from operator import itemgetter
from typing import cast

import numpy as np

from allocation.engine.compare.sizing import planned_subscriptions_kw, sizing_of, summarise_month
from allocation.engine.core.allocate import energy_figures, exact_amounts, method_charges
from allocation.engine.core.arrays import Ints, as_table
from allocation.engine.core.charges import Charge
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.indicators import Outcome, Setting
from allocation.engine.core.methods import MethodChoice
from allocation.engine.core.question import Question
from allocation.engine.core.reasons import NotComputableError
from allocation.engine.core.results import (
    Amounts,
    Comparison,
    Costs,
    EnergyFigures,
    MonthResult,
    Sizing,
)
from allocation.engine.core.rounding import round_rows, to_minor
from allocation.engine.core.series import Series
from allocation.engine.core.setup import Setup, Span
from allocation.engine.core.slots import month_within, readings_span
from allocation.engine.core.window import Window
from allocation.engine.questions import MAIN_QUESTION
from allocation.engine.readings.estimates import estimated_window
from allocation.errors import InputError
from allocation.periods import Month, months_touching
from allocation.text import Reason, explain, gettext, joined

WHOLE_SPAN = "all"


def compare_methods(
    setup: Setup,
    series: Sequence[Series],
    choices: Sequence[MethodChoice],
    *,
    by_month: bool = True,
    question: Question = MAIN_QUESTION,
) -> Comparison:
    """Compare over all the readings: month by month as billed, or as one window."""
    span_s = readings_span(series)
    if span_s is None:
        raise InputError(
            gettext("There are no readings to compare. Add some first."), code="no_readings"
        )
    months = list(months_touching(*span_s, setup.zone))
    sizing = sizing_of(summarise_month(setup, series, month, span_s) for month in months)
    windows = months if by_month else [None]
    results = [compare_month(setup, series, m, span_s, sizing, choices, question) for m in windows]
    return combine(results, choices, question)


def compare_month(
    setup: Setup,
    series: Sequence[Series],
    month: Month | None,
    span_s: Span,
    sizing: Sizing,
    choices: Sequence[MethodChoice],
    question: Question = MAIN_QUESTION,
) -> MonthResult:
    """One month, or with None the whole span. One that cannot be computed says why."""
    try:
        covered_s = month_within(month, span_s, setup.zone) if month else span_s
        window = estimated_window(setup, series, covered_s)
    except NotComputableError as error:
        return left_out_result(setup, month, span_s, error.reason)
    return window_result(window, month, sizing, choices, question)


def window_result(
    window: Window,
    month: Month | None,
    sizing: Sizing,
    choices: Sequence[MethodChoice],
    question: Question = MAIN_QUESTION,
) -> MonthResult:
    throughout = np.all([stretch.present for stretch in window.stretches], axis=0)
    drivers = Drivers(replace(window, subscribed_kw=planned_subscriptions_kw(window, sizing)))
    try:
        question.total(drivers)
    except NotComputableError as error:
        return left_out_result(window.setup, month, window.span_s, error.reason)
    costs, charges = _costs_and_charges(drivers, sizing, choices, question)
    usable = [question.filled_in(c, window.setup.network) for c in choices if c.key in charges]
    return {
        **costs,
        "facts": question.month_facts(drivers, charges),
        "responses": question.respond(drivers, usable),
        "month": str(month or WHOLE_SPAN),
        "left_out": None,
        "start_s": window.span_s[0],
        "end_s": window.span_s[1],
        "is_whole_month": month is not None and window.span_s == month.span_s(window.setup.zone),
        "present_throughout": [window.members[row] for row in np.flatnonzero(throughout)],
    }


def left_out_result(setup: Setup, month: Month | None, span_s: Span, why: Reason) -> MonthResult:
    covered_s = month_within(month, span_s, setup.zone) if month else span_s
    return {
        "total": 0,
        "methods": {},
        "methods_left_out": {},
        "with_supplier": {},
        "benchmarks": {},
        "benchmarks_left_out": {},
        "energy": {},
        "coverage": 0.0,
        "month": str(month or WHOLE_SPAN),
        "left_out": why,
        "start_s": covered_s[0],
        "end_s": covered_s[1],
        "is_whole_month": False,
        "present_throughout": [],
        "facts": {},
        "responses": {},
    }


def _costs_and_charges(
    drivers: Drivers, sizing: Sizing, choices: Sequence[MethodChoice], question: Question
) -> tuple[Costs, dict[str, list[Charge]]]:
    window = drivers.window
    digits = window.setup.minor_digits
    charges, alternatives, methods_out, benchmarks_out = {}, {}, {}, {}
    for choice in choices:
        try:
            charges[choice.key] = method_charges(drivers, choice, question)
        except NotComputableError as error:
            methods_out[choice.key] = error.reason
    invoiced = {key: exact_amounts(parts) for key, parts in charges.items()}
    for benchmark in question.benchmarks.values():
        try:
            alternatives[benchmark.id] = benchmark.costs(drivers, sizing)
        except NotComputableError as error:
            benchmarks_out[benchmark.id] = error.reason
    # One table is rounded much faster than its rows one by one.
    total_minor = to_minor(question.total(drivers), digits)
    unbilled = [*alternatives.values(), question.with_supplier(drivers)]
    totals_minor = [total_minor] * len(invoiced)
    totals_minor += [to_minor(float(amounts.sum()), digits) for amounts in unbilled]
    rounded = round_rows(np.array([*invoiced.values(), *unbilled]), totals_minor, digits)
    elsewhere = rounded[-1]
    costs: Costs = {
        "total": total_minor + totals_minor[-1],
        "methods": _by_key(invoiced, rounded[: len(invoiced)] + elsewhere, window.members),
        "methods_left_out": methods_out,
        "with_supplier": dict(zip(window.members, elsewhere.tolist(), strict=True)),
        "benchmarks": _by_key(alternatives, rounded[len(invoiced) : -1], window.members),
        "benchmarks_left_out": benchmarks_out,
        "energy": energy_figures(drivers),
        "coverage": window.coverage,
    }
    return costs, charges


def _by_key(keys: Iterable[str], table: Ints, members: Sequence[str]) -> dict[str, Amounts]:
    return {
        key: dict(zip(members, row, strict=True))
        for key, row in zip(keys, table.tolist(), strict=True)
    }


def combine(
    results: Iterable[MonthResult],
    choices: Sequence[MethodChoice],
    question: Question = MAIN_QUESTION,
) -> Comparison:
    """Add up the months, and score the methods. Raises InputError if every month is left out."""
    results = sorted(results, key=lambda result: result["start_s"])
    months = [result for result in results if result["left_out"] is None]
    left_out = {result["month"]: result["left_out"] for result in results if result["left_out"]}
    if not months:
        details = [joined([month, explain(why)], ": ") for month, why in left_out.items()]
        message = joined([gettext("No month can be compared."), *details[:3]])
        raise InputError(message, code="no_month")
    methods_out = _first_reasons(month["methods_left_out"] for month in months)
    benchmarks_out = _first_reasons(month["benchmarks_left_out"] for month in months)
    compared = [choice for choice in choices if choice.key not in methods_out]
    members = sorted({member for month in months for member in month["energy"]})
    weights = [(month["end_s"] - month["start_s"]) * len(month["energy"]) for month in months]
    monthly = {c.key: as_table([m["methods"][c.key] for m in months], members) for c in compared}
    facts, member_facts = question.combined_facts(months)
    comparison: Comparison = {
        "months": [month["month"] for month in months],
        "months_left_out": left_out,
        "start_s": months[0]["start_s"],
        "end_s": months[-1]["end_s"],
        "coverage": float(np.average([month["coverage"] for month in months], weights=weights)),
        "total": sum(month["total"] for month in months),
        "methods": {
            key: dict(zip(members, table.sum(axis=0).tolist(), strict=True))
            for key, table in monthly.items()
        },
        "methods_left_out": methods_out,
        "with_supplier": _added((month["with_supplier"] for month in months), members),
        "benchmarks": {
            key: _added((month["benchmarks"][key] for month in months), members)
            for key in question.benchmarks
            if key not in benchmarks_out
        },
        "benchmarks_left_out": benchmarks_out,
        "energy": _added_energy(months, members),
        "indicators": {choice.key: {} for choice in compared},
        "indicators_left_out": {choice.key: {} for choice in compared},
        "facts": facts,
        "member_facts": member_facts,
    }
    setting = Setting(comparison, months, members)
    indicators = [one for one in question.indicators.values() if one.applies(facts)]
    for choice in compared:
        outcome = Outcome(
            question.method(choice.method_id), monthly[choice.key], setting, choice.key
        )
        for indicator in indicators:
            try:
                comparison["indicators"][choice.key][indicator.id] = indicator.score(outcome)
            except NotComputableError as error:
                comparison["indicators_left_out"][choice.key][indicator.id] = error.reason
    return comparison


def _added(parts: Iterable[Amounts], members: Sequence[str]) -> Amounts:
    return dict(zip(members, as_table(list(parts), members).sum(axis=0).tolist(), strict=True))


def _added_energy(
    months: Sequence[MonthResult], members: Sequence[str]
) -> dict[str, EnergyFigures]:
    names = list(EnergyFigures.__annotations__)
    rows = {member: row for row, member in enumerate(members)}
    totals = np.zeros((len(members), len(names)))
    for month in months:
        energy = month["energy"]
        figures = chain.from_iterable(map(itemgetter(*names), energy.values()))
        totals[[rows[one] for one in energy]] += np.fromiter(figures, float).reshape(-1, len(names))
    return {
        member: cast(EnergyFigures, dict(zip(names, kwh, strict=True)))
        for member, kwh in zip(members, totals.round(6).tolist(), strict=True)
    }


def _first_reasons(by_month: Iterable[Mapping[str, Reason]]) -> dict[str, Reason]:
    return dict(ChainMap(*map(dict, by_month)))
