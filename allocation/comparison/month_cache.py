"""A comparison's months, which any worker can work out and later comparisons use again.

The comparison's job offers each open month as a job of its own, last month first, and works from
the first month on, taking back each offer that it reaches. It never waits: a month that another
worker still has at the end, it does itself. So one worker is enough, and a lost one costs nothing.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

from django.db import transaction

from allocation.community.models import Community, Job
from allocation.comparison.fingerprints import MonthFingerprints
from allocation.comparison.inputs import load_setup
from allocation.comparison.methods import method_choices
from allocation.comparison.models import CachedMonth
from allocation.engine.compare.drafts import draft_month, own_system_costs
from allocation.engine.core.methods import MethodChoice
from allocation.engine.core.question import Question
from allocation.engine.core.setup import Setup, Span
from allocation.engine.questions import question_named
from allocation.errors import InputError
from allocation.jobs import Run, enqueue
from allocation.metering.readings import store
from allocation.periods import Month, months_touching
from allocation.text import code_of

MONTH_JOB_KIND = "comparison.month"


@dataclass(frozen=True)
class ComparisonInputs:
    community: Community
    question: Question
    setup: Setup
    choices: Sequence[MethodChoice]
    span_s: Span

    @classmethod
    def load(cls, community: Community, question_id: str) -> Self | None:
        if (span_s := store.covered_span_s(community)) is None:
            return None
        choices = method_choices(community, question_id)
        return cls(community, question_named(question_id), load_setup(community), choices, span_s)

    def digest(self, month: Month, block_ids: list[int]) -> str:
        return self._fingerprints.of(month, block_ids, self.choices)

    @cached_property
    def _fingerprints(self) -> MonthFingerprints:
        # Subscribed capacities are applied to the drafts afterwards.
        return MonthFingerprints(replace(self.setup, subscriptions=()), self.span_s)


def current_months(inputs: ComparisonInputs) -> list[CachedMonth]:
    """One for each month: the cached one if its inputs are the same, else an empty one."""
    community, block_ids = inputs.community, store.block_ids_by_month(inputs.community)
    months = months_touching(*inputs.span_s, inputs.setup.zone)
    digests = {month: inputs.digest(month, block_ids.get(month, [])) for month in months}
    rows = community.cached_months.filter(question=inputs.question.id)
    with transaction.atomic():
        community.lock()
        rows.exclude(inputs_digest__in=digests.values()).delete()
        stored = set(rows.values_list("month", flat=True))
        CachedMonth.objects.bulk_create(
            CachedMonth(
                community=community,
                question=inputs.question.id,
                month=month.first_day,
                inputs_digest=digest,
                block_ids=block_ids.get(month, []),
            )
            for month, digest in digests.items()
            if month.first_day not in stored
        )
    return list(rows)


def complete(
    run: Run,
    inputs: ComparisonInputs,
    rows: Sequence[CachedMonth],
    report: Callable[[float, Month], None],
) -> None:
    """Work the months out, with any workers that are free. Raises InputError if one fails."""
    jobs = inputs.community.jobs.filter(kind=MONTH_JOB_KIND, arguments__parent_id=run.job.pk)
    with transaction.atomic():
        jobs.exclude(state=Job.State.RUNNING).delete()
        offer = partial(enqueue, MONTH_JOB_KIND, inputs.community, None, parent_id=run.job.pk)
        job_ids = {cached.pk: offer(part_id=cached.pk).pk for cached in reversed(rows[1:])}
    offered = Job.objects.filter(pk__in=job_ids.values())

    def work_on(cached: CachedMonth) -> None:
        if failed := offered.filter(state=Job.State.FAILED).first():
            raise InputError(failed.message, code=code_of(failed.message))
        done_elsewhere = offered.filter(state=Job.State.DONE).count()
        report(min(1, (done_here + done_elsewhere) / len(rows)), Month.of(cached.month))
        cached.refresh_from_db(fields=["draft", "own_systems"])
        _advance(inputs, cached)

    done_here, taken = 0, []
    try:
        for cached in rows:
            job_id = job_ids.get(cached.pk)
            if job_id and not offered.filter(pk=job_id, state=Job.State.QUEUED).delete()[0]:
                taken.append(cached)
            else:
                work_on(cached)
                done_here += 1
        for cached in taken:
            work_on(cached)
    finally:
        offered.exclude(state=Job.State.RUNNING).delete()


def run_month(run: Run) -> None:
    """Saving needs no `finishing`: the same inputs give the same draft, whoever writes it last."""
    community = run.job.community
    cached = community.cached_months.filter(pk=run.job.arguments["part_id"]).first()
    if cached is None or cached.is_ready:
        return
    inputs = ComparisonInputs.load(community, cached.question)
    # If something has changed since, only the comparison's own job has the right inputs.
    if inputs and inputs.digest(Month.of(cached.month), cached.block_ids) == cached.inputs_digest:
        _advance(inputs, cached)


def _advance(inputs: ComparisonInputs, cached: CachedMonth) -> None:
    row, setup = CachedMonth.objects.filter(pk=cached.pk), inputs.setup
    if not cached.draft:
        series = store.load_versions(cached.block_ids, {meter.key for meter in setup.meters})
        month = Month.of(cached.month)
        cached.draft = draft_month(
            setup, series, month, inputs.span_s, inputs.choices, inputs.question
        )
        row.update(draft=cached.draft)
    elif sizes_kwp := cached.resized_kwp:
        load = partial(store.load_versions, cached.block_ids)
        costs = own_system_costs(setup, load, cached.draft, sizes_kwp)
        cached.own_systems |= {member: [sizes_kwp[member], cost] for member, cost in costs.items()}
        row.update(own_systems=cached.own_systems)
