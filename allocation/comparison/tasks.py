"""The jobs that work out a comparison or a what-if, and how a comparison is saved."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime

import numpy as np
from django.utils import timezone

from allocation.codec import to_json
from allocation.community.access import MANAGER
from allocation.comparison.fingerprints import fingerprint
from allocation.comparison.inputs import load_setup
from allocation.comparison.methods import offers, own_names
from allocation.comparison.models import CachedMonth, ComparedMonth, Comparison, MemberResult
from allocation.comparison.month_cache import (
    MONTH_JOB_KIND,
    ComparisonInputs,
    complete,
    current_months,
    run_month,
)
from allocation.comparison.queries import periods_of
from allocation.comparison.runs import JOB_KIND, require_comparable
from allocation.comparison.whatif.runs import WHAT_IF_JOB_KIND, run_what_if
from allocation.engine.compare.comparison import combine
from allocation.engine.compare.drafts import finish
from allocation.engine.compare.sizing import capacities_kw, sizing_of
from allocation.engine.core import results as engine
from allocation.engine.core.methods import MethodChoice
from allocation.engine.questions import question_named
from allocation.jobs import Run, job_handler
from allocation.periods import Month
from allocation.text import gettext as _
from allocation.toolkit.formatting import month_name

_DRAFT_SHARE = 0.6  # of the progress bar


def run_comparison(run: Run) -> None:
    community = run.job.community
    comparison = community.comparisons.get(job=run.job)
    question = question_named(comparison.question)
    setup, offered = load_setup(community), offers(community, question.id)
    choices, comparison.own_names = [offer.choice for offer in offered], own_names(offered)
    # Taken before any reading is loaded, so that a change during the run shows as out of date.
    comparison.fingerprint = fingerprint(community, setup, choices, question.id)
    inputs = ComparisonInputs(community, question, setup, choices, require_comparable(community))
    rows = current_months(inputs)

    drafting = _progress(run, _("Comparing the methods for %(month)s."), 0, _DRAFT_SHARE)
    complete(run, inputs, [cached for cached in rows if not cached.draft], drafting)
    plan = sizing_of(cached.draft["summary"] for cached in rows)
    subscribed_kw = capacities_kw(setup, plan)
    sizes_kwp = plan["own_system_kwp"] if "own_system" in question.benchmarks else None
    for cached in rows:
        members = cached.draft["result"]["energy"]
        cached.planned_kwp = {member: sizes_kwp[member] for member in members} if sizes_kwp else {}
    CachedMonth.objects.bulk_update(rows, ["planned_kwp"])
    sizing = _progress(run, _("Adding the benchmarks for %(month)s."), _DRAFT_SHARE, 1)
    complete(run, inputs, [cached for cached in rows if not cached.is_ready], sizing)

    results = []
    for cached in rows:
        costs = (
            {key: cost for key, (_kwp, cost) in cached.own_systems.items()} if sizes_kwp else None
        )
        results.append(
            finish(cached.draft, subscribed_kw, costs, choices, question, setup.minor_digits)
        )
    combined = combine(results, choices, question)
    with run.finishing():
        save_results(comparison, choices, results, combined, subscribed_kw)


def _progress(
    run: Run, step: str, done_before: float, done_after: float
) -> Callable[[float, Month], None]:
    return lambda done, month: run.report(
        done_before + (done_after - done_before) * done, step % {"month": month_name(month)}
    )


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
    comparison.methods = to_json(list(choices))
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


job_handler(JOB_KIND, visible_to=(MANAGER,))(run_comparison)
job_handler(MONTH_JOB_KIND, visible_to=(MANAGER,))(run_month)

job_handler(WHAT_IF_JOB_KIND, visible_to=(MANAGER,))(run_what_if)
