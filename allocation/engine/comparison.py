"""Every method on the same readings, in steps that each hold one month in memory.

1. `plan.summarise_month` for each month, then `plan.plan_comparison` on the summaries;
2. `compare_month` for each month, in any order and in any process;
3. `combining.combine` on the results.

`compare` does all three. `span_s` is always the span of the whole comparison: it cuts the first
and the last month short. A month's result depends only on that month's readings, the setup, the
plan and the choices.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from allocation.engine.allocate import energy_figures, exact_amounts, method_charges
from allocation.engine.arrays import Ints
from allocation.engine.catalogue import MethodChoice
from allocation.engine.charges import Charge
from allocation.engine.combining import combine
from allocation.engine.drivers import Drivers
from allocation.engine.gaps import estimated_window
from allocation.engine.plan import plan_comparison, planned_subscriptions_kw, summarise_month
from allocation.engine.questions import ENERGY, Question
from allocation.engine.reasons import NotComputableError
from allocation.engine.results import (
    Amounts,
    Comparison,
    Costs,
    MonthResult,
    Plan,
)
from allocation.engine.rounding import round_rows, to_minor
from allocation.engine.series import Series
from allocation.engine.setup import Setup, Span
from allocation.engine.slots import month_within, readings_span
from allocation.engine.window import Window
from allocation.errors import InputError
from allocation.periods import Month, months_touching
from allocation.text import gettext

WHOLE_SPAN = "all"


def compare(
    setup: Setup,
    series: Sequence[Series],
    choices: Sequence[MethodChoice],
    *,
    by_month: bool = True,
    question: Question = ENERGY,
) -> Comparison:
    """Compare over all the readings: month by month as billed, or as one window."""
    span_s = readings_span(series)
    if span_s is None:
        raise InputError(gettext("There are no readings to compare. Add some first."))
    months = list(months_touching(*span_s, setup.zone))
    plan = plan_comparison(summarise_month(setup, series, month, span_s) for month in months)
    windows = months if by_month else [None]
    results = [compare_month(setup, series, m, span_s, plan, choices, question) for m in windows]
    return combine(results, choices, question)


def compare_month(
    setup: Setup,
    series: Sequence[Series],
    month: Month | None,
    span_s: Span,
    plan: Plan,
    choices: Sequence[MethodChoice],
    question: Question = ENERGY,
) -> MonthResult:
    """One month, or with None the whole span. One that cannot be computed says why."""
    result = empty_result(setup, month, span_s)
    try:
        window = estimated_window(setup, series, (result["start_s"], result["end_s"]))
    except NotComputableError as error:
        result["left_out"] = error.reason
        return result
    return window_result(window, month, plan, choices, question)


def window_result(
    window: Window,
    month: Month | None,
    plan: Plan,
    choices: Sequence[MethodChoice],
    question: Question = ENERGY,
) -> MonthResult:
    throughout = np.all([stretch.present for stretch in window.stretches], axis=0)
    drivers = Drivers(replace(window, subscribed_kw=planned_subscriptions_kw(window, plan)))
    try:
        question.total(drivers)
    except NotComputableError as error:
        return {**empty_result(window.setup, month, window.span_s), "left_out": error.reason}
    costs, charges = _costs_and_charges(drivers, plan, choices, question)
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


def empty_result(setup: Setup, month: Month | None, span_s: Span) -> MonthResult:
    covered_s = month_within(month, span_s, setup.zone) if month else span_s
    return {
        **_no_costs(),
        "month": str(month or WHOLE_SPAN),
        "left_out": None,
        "start_s": covered_s[0],
        "end_s": covered_s[1],
        "is_whole_month": False,
        "present_throughout": [],
        "facts": {},
        "responses": {},
    }


def _costs_and_charges(
    drivers: Drivers, plan: Plan, choices: Sequence[MethodChoice], question: Question
) -> tuple[Costs, dict[str, list[Charge]]]:
    window = drivers.window
    digits = window.setup.minor_digits
    costs = _no_costs()
    charges, alternatives = {}, {}
    for choice in choices:
        try:
            charges[choice.key] = method_charges(drivers, choice, question)
        except NotComputableError as error:
            costs["methods_left_out"][choice.key] = error.reason
    invoiced = {key: exact_amounts(parts) for key, parts in charges.items()}
    for benchmark in question.benchmarks.values():
        try:
            alternatives[benchmark.id] = benchmark.costs(drivers, plan)
        except NotComputableError as error:
            costs["benchmarks_left_out"][benchmark.id] = error.reason
    # One table is rounded much faster than its rows one by one.
    total_minor = to_minor(question.total(drivers), digits)
    unbilled = [*alternatives.values(), question.with_supplier(drivers)]
    totals_minor = [total_minor] * len(invoiced)
    totals_minor += [to_minor(float(amounts.sum()), digits) for amounts in unbilled]
    rounded = round_rows(np.array([*invoiced.values(), *unbilled]), totals_minor, digits)
    methods, benchmarks, elsewhere = (
        rounded[: len(invoiced)],
        rounded[len(invoiced) : -1],
        rounded[-1],
    )
    costs["methods"] = _by_key(invoiced, methods + elsewhere, window.members)
    costs["benchmarks"] = _by_key(alternatives, benchmarks, window.members)
    costs["total"] = total_minor + totals_minor[-1]
    costs["with_supplier"] = window.by_member(elsewhere)
    costs["energy"] = energy_figures(drivers)
    costs["coverage"] = window.coverage
    return costs, charges


def _no_costs() -> Costs:
    return {
        "total": 0,
        "methods": {},
        "methods_left_out": {},
        "with_supplier": {},
        "benchmarks": {},
        "benchmarks_left_out": {},
        "energy": {},
        "coverage": 0.0,
    }


def _by_key(keys: Iterable[str], table: Ints, members: Sequence[str]) -> dict[str, Amounts]:
    return {
        key: dict(zip(members, row, strict=True))
        for key, row in zip(keys, table.tolist(), strict=True)
    }
