"""A month's result in two layers, so that a correction in another month leaves most of it alone.

The draft rests only on the month's own readings. Two things follow the sizing, and so every month:
subscribed capacities, which `finish` applies without readings, and the benchmark `own_system`,
which needs the readings again, but only of the members whose panels have a new size.
"""

import hashlib
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import TypedDict

import numpy as np

from allocation.engine.compare.comparison import left_out_result, window_result
from allocation.engine.compare.sizing import empty_summary, summarise_window
from allocation.engine.core.arrays import as_table
from allocation.engine.core.charges import NOISE, shares_of
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.methods import MethodChoice
from allocation.engine.core.question import Question
from allocation.engine.core.reasons import NotComputableError
from allocation.engine.core.results import MonthResult, MonthSummary, Sizing
from allocation.engine.core.rounding import round_to_total, round_together
from allocation.engine.core.series import Series
from allocation.engine.core.setup import Setup, Span
from allocation.engine.core.slots import month_within
from allocation.engine.core.window import Window
from allocation.engine.questions import MAIN_QUESTION
from allocation.engine.readings.estimates import estimated_window
from allocation.periods import Month

_OWN_SYSTEM = "own_system"


class MonthDraft(TypedDict):
    """Plain JSON. `result` is as if nobody subscribed; lists go by the sorted member keys."""

    summary: MonthSummary
    result: MonthResult
    slots: str  # a digest of the time axis
    pool: float
    presence: list[float]
    export_credit: list[float]


def draft_month(
    setup: Setup,
    series: Sequence[Series],
    month: Month,
    span_s: Span,
    choices: Sequence[MethodChoice],
    question: Question,
) -> MonthDraft:
    try:
        covered_s = month_within(month, span_s, setup.zone)
        window = estimated_window(replace(setup, subscriptions=()), series, covered_s)
    except NotComputableError as error:
        return {
            "summary": empty_summary(month),
            "result": left_out_result(setup, month, span_s, error.reason),
            "slots": "",
            "pool": 0,
            "presence": [],
            "export_credit": [],
        }
    no_sizing: Sizing = {"subscribed_kw": dict.fromkeys(window.members, 0), "own_system_kwp": None}
    result = window_result(window, month, no_sizing, choices, question)
    drivers = Drivers(window)
    return {
        "summary": summarise_window(window, month),
        "result": result,
        "slots": _slots_digest(window),
        "pool": drivers.pool,
        "presence": drivers.presence.tolist(),
        "export_credit": drivers.billed.export_credit.tolist(),
    }


def own_system_costs(
    setup: Setup,
    load: Callable[[Collection[str]], Sequence[Series]],
    draft: MonthDraft,
    sizes_kwp: dict[str, float],
) -> dict[str, float]:
    """Unrounded, for the members in `sizes_kwp`. `load` gives the month's series of some meters."""
    span_s = draft["result"]["start_s"], draft["result"]["end_s"]
    assignments = tuple(one for one in setup.assignments if one.member in sizes_kwp)
    keys = {one.meter for one in assignments} | {one.key for one in setup.meters if one.is_shared}
    window = estimated_window(replace(setup, assignments=assignments), load(keys), span_s)
    if _slots_digest(window) != draft["slots"]:
        # Somebody else's meter sets the length of the slots.
        window = estimated_window(setup, load({one.key for one in setup.meters}), span_s)
    own_system = MAIN_QUESTION.benchmarks[_OWN_SYSTEM].costs
    costs = own_system(Drivers(window), {"subscribed_kw": {}, "own_system_kwp": sizes_kwp})
    by_member = window.by_member(costs)
    return {member: by_member[member] for member in sizes_kwp}


def finish(
    draft: MonthDraft,
    subscribed_kw: Mapping[str, float],
    own_costs: Mapping[str, float] | None,
    choices: Sequence[MethodChoice],
    question: Question,
    minor_digits: int,
) -> MonthResult:
    """What `compare_month` gives with these capacities. `own_costs` is None without sizes."""
    result = draft["result"].copy()
    if result["left_out"]:
        return result
    members = sorted(result["energy"])
    subscribing = [one.key for one in choices if question.method(one.method_id).needs_subscription]
    key = np.array([subscribed_kw[member] for member in members]) * draft["presence"]
    if subscribing and key.max() > NOISE:
        (elsewhere,) = as_table([result["with_supplier"]], members)
        exact = draft["pool"] * shares_of(key) - draft["export_credit"]
        invoiced = round_to_total(exact, result["total"] - int(elsewhere.sum()), minor_digits)
        amounts = dict(zip(members, (invoiced + elsewhere).tolist(), strict=True))
        result["methods"] = result["methods"] | dict.fromkeys(subscribing, amounts)
    if own_costs is not None and _OWN_SYSTEM in question.benchmarks:
        rounded = round_together(np.array([own_costs[member] for member in members]), minor_digits)
        amounts = dict(zip(members, rounded.tolist(), strict=True))
        result["benchmarks"] = result["benchmarks"] | {_OWN_SYSTEM: amounts}
        reasons = result["benchmarks_left_out"].items()
        result["benchmarks_left_out"] = {one: why for one, why in reasons if one != _OWN_SYSTEM}
    return result


def _slots_digest(window: Window) -> str:
    return hashlib.sha256(window.slots.edges_s.tobytes()).hexdigest()
