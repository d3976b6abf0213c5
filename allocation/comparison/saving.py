"""The engine's results as rows: one for the whole, one per month and one per member."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from datetime import datetime

import numpy as np
from django.utils import timezone

from allocation.comparison.models import ComparedMonth, Comparison, MemberResult
from allocation.comparison.periods import periods_of
from allocation.engine import results as engine
from allocation.engine.catalogue import MethodChoice
from allocation.periods import Month


def save_results(
    comparison: Comparison,
    choices: Sequence[MethodChoice],
    results: Sequence[engine.MonthResult],
    combined: engine.Comparison,
    subscribed_kw: Mapping[str, float],
) -> None:
    """Finish the comparison. Call it inside a transaction."""
    community = comparison.community
    community.lock()
    months = [result for result in results if result["left_out"] is None]
    comparison.methods = [asdict(choice) for choice in choices]
    comparison.methods_left_out = combined["methods_left_out"]
    comparison.benchmarks_left_out = combined["benchmarks_left_out"]
    comparison.months = combined["months"]
    comparison.part_months = [month["month"] for month in months if not month["is_whole_month"]]
    comparison.months_left_out = combined["months_left_out"]
    comparison.first_day = datetime.fromtimestamp(combined["start_s"], community.zone).date()
    comparison.last_day = datetime.fromtimestamp(combined["end_s"] - 1, community.zone).date()
    comparison.coverage = combined["coverage"]
    comparison.total_minor = combined["total"]
    comparison.indicators = combined["indicators"]
    comparison.indicators_left_out = combined["indicators_left_out"]
    comparison.facts = combined["facts"]
    comparison.spreads = {
        period.id: _spreads([m for m in months if m["month"] in period.months], combined)
        for period in periods_of(comparison)
    }
    comparison.finished_at = timezone.now()
    comparison.save()
    for month in months:
        ComparedMonth.objects.create(
            comparison=comparison,
            month=Month.parse(month["month"]).first_day,
            total_minor=month["total"],
            coverage=month["coverage"],
            result=month,
        )
    MemberResult.objects.bulk_create(
        _member_results(comparison, months, combined, subscribed_kw), batch_size=100
    )


def _spreads(
    months: Sequence[engine.MonthResult], combined: engine.Comparison
) -> dict[str, dict[str, list[int]]]:
    methods, benchmarks = combined["methods"], combined["benchmarks"]
    return {
        "methods": {key: _quartiles([m["methods"][key] for m in months]) for key in methods},
        "benchmarks": {k: _quartiles([m["benchmarks"][k] for m in months]) for k in benchmarks},
    }


def _quartiles(by_month: Sequence[engine.Amounts]) -> list[int]:
    totals: Counter[str] = Counter()
    for amounts in by_month:
        totals.update(amounts)
    return [round(mark) for mark in np.percentile(list(totals.values()), [0, 25, 50, 75, 100])]


def _member_results(
    comparison: Comparison,
    months: Sequence[engine.MonthResult],
    combined: engine.Comparison,
    subscribed_kw: Mapping[str, float],
) -> Iterator[MemberResult]:
    still_there = {member.key: member for member in comparison.community.members.all()}
    for key, figures in combined["energy"].items():
        own = [month for month in months if key in month["energy"]]
        energy = [dict(month["energy"][key]) for month in own]
        yield MemberResult(
            comparison=comparison,
            member=still_there.get(key),
            subscribed_kw=subscribed_kw[key],
            months=[month["month"] for month in own],
            methods={one: [m["methods"][one][key] for m in own] for one in combined["methods"]},
            benchmarks={
                one: [m["benchmarks"][one][key] for m in own] for one in combined["benchmarks"]
            },
            energy={name: [month[name] for month in energy] for name in figures},
            facts=combined["member_facts"].get(key, {}),
        )
