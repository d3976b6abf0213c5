"""From the months' results to a comparison: their sums, and each method's scores."""

from collections import ChainMap
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from operator import itemgetter
from typing import cast

import numpy as np

from allocation.engine.catalogue import MethodChoice
from allocation.engine.indicators import Outcome, Setting
from allocation.engine.questions import ENERGY, Question
from allocation.engine.reasons import NotComputableError, Reason, explain
from allocation.engine.results import Amounts, Comparison, EnergyFigures, MonthResult, as_table
from allocation.errors import InputError
from allocation.text import gettext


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
