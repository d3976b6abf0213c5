"""Every method on the same readings, in steps that each hold one month in memory.

1. `summarise_month` for each month, then `plan_comparison` on the summaries;
2. `compare_month` for each month, in any order and in any process;
3. `combine` on the results.

`compare` does all three. `span_s` is always the span of the whole comparison: it cuts the first
and the last month short. A month's result depends only on that month's readings, the setup, the
plan and the choices.
"""

from collections import ChainMap, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from operator import itemgetter
from typing import cast

import numpy as np

from allocation.engine.allocate import energy_figures, exact_amounts, method_charges
from allocation.engine.benchmarks import plant_yield
from allocation.engine.catalogue import MethodChoice
from allocation.engine.charges import Charge
from allocation.engine.drivers import Drivers
from allocation.engine.gaps import estimated_window
from allocation.engine.indicators import Outcome, Setting
from allocation.engine.questions import ENERGY, Question
from allocation.engine.reasons import NotComputableError, Reason, explain
from allocation.engine.results import (
    Amounts,
    Comparison,
    Costs,
    EnergyFigures,
    MonthResult,
    MonthSummary,
    Plan,
    as_table,
)
from allocation.engine.rounding import round_rows, to_minor
from allocation.engine.series import Series
from allocation.engine.setup import Setup, Span
from allocation.engine.slots import Floats, Ints, overlap, readings_span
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


def summarise_month(
    setup: Setup, series: Sequence[Series], month: Month, span_s: Span
) -> MonthSummary:
    try:
        window = estimated_window(setup, series, covered_span_s(setup, month, span_s))
    except NotComputableError:
        return empty_summary(month)
    return summarise_window(window, month)


def empty_summary(month: Month) -> MonthSummary:
    return {"month": str(month), "import_kwh": {}, "hours": {}, "yield_kwh_per_kwp": {}}


def summarise_window(window: Window, month: Month) -> MonthSummary:
    profile = plant_yield(window)
    return {
        "month": str(month),
        "import_kwh": _by_member(window, window.import_kwh.sum(axis=1)),
        "hours": _by_member(window, window.while_present(window.slots.hours)),
        "yield_kwh_per_kwp": (
            None if profile is None else _by_member(window, window.while_present(profile))
        ),
    }


def plan_comparison(summaries: Iterable[MonthSummary]) -> Plan:
    """Size each member's own panels, and their subscription as mean kW in their first year."""
    used: dict[str, list[tuple[float, float]]] = defaultdict(list)
    yields: dict[str, float] = defaultdict(float)
    has_profile = True
    for summary in sorted(summaries, key=lambda summary: summary["month"]):
        has_profile &= summary["yield_kwh_per_kwp"] is not None
        for member, import_kwh in summary["import_kwh"].items():
            used[member].append((import_kwh, summary["hours"][member]))
            yields[member] += (summary["yield_kwh_per_kwp"] or {}).get(member, 0)
    subscribed_kw, own_system_kwp = {}, {}
    for member, months in used.items():
        first_kwh, first_hours = map(sum, zip(*months[:12], strict=True))
        subscribed_kw[member] = round(first_kwh / first_hours, 6)
        all_kwh = sum(kwh for kwh, _ in months)
        own_system_kwp[member] = all_kwh / yields[member] if yields[member] else 0.0
    return {
        "subscribed_kw": subscribed_kw,
        "own_system_kwp": own_system_kwp if has_profile else None,
    }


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
    drivers = Drivers(replace(window, subscribed_kw=_subscribed_kw(window, plan)))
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
    covered_s = covered_span_s(setup, month, span_s) if month else span_s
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


def compare_window(
    window: Window, plan: Plan, choices: Sequence[MethodChoice], question: Question = ENERGY
) -> Costs:
    """The methods and benchmarks on arrays that are already in memory."""
    drivers = Drivers(replace(window, subscribed_kw=_subscribed_kw(window, plan)))
    return _costs_and_charges(drivers, plan, choices, question)[0]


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
    costs["with_supplier"] = _by_member(window, elsewhere)
    costs["energy"] = energy_figures(drivers)
    costs["coverage"] = window.coverage
    return costs, charges


def combine(
    results: Iterable[MonthResult], choices: Sequence[MethodChoice], question: Question = ENERGY
) -> Comparison:
    """Add up the months, and score the methods. Raises InputError if every month is left out."""
    results = sorted(results, key=lambda result: result["start_s"])
    months = [result for result in results if result["left_out"] is None]
    left_out = {result["month"]: result["left_out"] for result in results if result["left_out"]}
    if not months:
        details = [f"{month}: {explain(reason)}" for month, reason in left_out.items()]
        raise InputError(" ".join([gettext("No month can be compared."), *details[:3]]))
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
    # Where there is no feeder at all, nobody misses its indicators.
    has_feeder = "feeder" in facts or "feeder_left_out" in facts
    indicators = [one for one in question.indicators.values() if has_feeder or not one.needs_feeder]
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


def covered_span_s(setup: Setup, month: Month, span_s: Span) -> Span:
    whole_s = month.span_s(setup.zone)
    return overlap(whole_s, span_s) or whole_s


def _subscribed_kw(window: Window, plan: Plan) -> Floats:
    """The records, and for members without one the plan's figure on the records' scale."""
    recorded = ~np.isnan(window.subscribed_kw)
    planned_kw = np.array([plan["subscribed_kw"].get(member, np.nan) for member in window.members])
    if (planned_sum := planned_kw[recorded].sum()) > 0:
        planned_kw *= window.subscribed_kw[recorded].sum() / planned_sum
    return np.where(recorded, window.subscribed_kw, planned_kw)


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


def _by_member(window: Window, values: np.ndarray) -> dict:
    return dict(zip(window.members, values.tolist(), strict=True))


def _by_key(keys: Iterable[str], table: Ints, members: Sequence[str]) -> dict[str, Amounts]:
    return {
        key: dict(zip(members, row, strict=True))
        for key, row in zip(keys, table.tolist(), strict=True)
    }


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
