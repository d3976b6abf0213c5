"""A comparison's months as parts that any worker can do, and that later comparisons use again.

The comparison's job offers each open part as a job of its own, last month first, and works from
the first month on, taking back each offer that it reaches. It never waits: a part that another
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
from allocation.comparison.methods import offers
from allocation.comparison.models import MonthPart
from allocation.engine.compare.drafts import draft_month, own_system_costs
from allocation.engine.core.methods import MethodChoice
from allocation.engine.core.setup import Setup, Span
from allocation.engine.questions import Question
from allocation.errors import InputError
from allocation.jobs import Run, enqueue
from allocation.metering import store
from allocation.periods import Month, months_touching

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
        choices = [offer.choice for offer in offers(community, question_id)]
        return cls(community(question_id), load_setup(community), choices, span_s)

    def digest(self, month: Month, block_ids: list[int]) -> str:
        return self._fingerprints.of(month, block_ids, self.choices)

    @cached_property
    def _fingerprints(self) -> MonthFingerprints:
        # Subscribed capacities are applied to the drafts afterwards.
        return MonthFingerprints(replace(self.setup, subscriptions=()), self.span_s)


def cached_months(inputs: ComparisonInputs) -> list[MonthPart]:
    """One for each month: the kept one if its inputs are the same, else an empty one."""
    community, block_ids = inputs.community, store.block_ids_by_month(inputs.community)
    months = months_touching(*inputs.span_s, inputs.setup.zone)
    digests = {month: inputs.digest(month, block_ids.get(month, [])) for month in months}
    parts = community.month_parts.filter(question=inputs.question.id)
    with transaction.atomic():
        community.lock()
        parts.exclude(inputs_digest__in=digests.values()).delete()
        kept = set(parts.values_list("month", flat=True))
        MonthPart.objects.bulk_create(
            MonthPart(
                community=community,
                question=inputs.question.id,
                month=month.first_day,
                inputs_digest=digest,
                block_ids=block_ids.get(month, []),
            )
            for month, digest in digests.items()
            if month.first_day not in kept
        )
    return list(parts)


def complete(
    run: Run,
    inputs: ComparisonInputs,
    parts: Sequence[MonthPart],
    report: Callable[[float, Month], None],
) -> None:
    """Make the parts ready, with any workers that are free. Raises InputError if one fails."""
    jobs = inputs.community.jobs.filter(kind=MONTH_JOB_KIND, arguments__parent_id=run.job.pk)
    with transaction.atomic():
        jobs.exclude(state=Job.State.RUNNING).delete()
        offer = partial(enqueue, MONTH_JOB_KIND, inputs.community, None, parent_id=run.job.pk)
        job_ids = {part.pk: offer(part_id=part.pk).pk for part in reversed(parts[1:])}
    offered = Job.objects.filter(pk__in=job_ids.values())

    def see_to(part: MonthPart) -> None:
        if failed := offered.filter(state=Job.State.FAILED).first():
            raise InputError(failed.message)
        done_elsewhere = offered.filter(state=Job.State.DONE).count()
        report(min(1, (done_here + done_elsewhere) / len(parts)), Month.of(part.month))
        part.refresh_from_db(fields=["draft", "own_systems"])
        _advance(inputs, part)

    done_here, taken = 0, []
    try:
        for part in parts:
            job_id = job_ids.get(part.pk)
            if job_id and not offered.filter(pk=job_id, state=Job.State.QUEUED).delete()[0]:
                taken.append(part)
            else:
                see_to(part)
                done_here += 1
        for part in taken:
            see_to(part)
    finally:
        offered.exclude(state=Job.State.RUNNING).delete()


def run_month(run: Run) -> None:
    """Saving needs no `finishing`: the same inputs give the same part, whoever writes it last."""
    community = run.job.community
    part = community.month_parts.filter(pk=run.job.arguments["part_id"]).first()
    if part is None or part.is_ready:
        return
    inputs = ComparisonInputs.load(community, part.question)
    # If something has changed since, only the comparison's own job has the right inputs.
    if inputs and inputs.digest(Month.of(part.month), part.block_ids) == part.inputs_digest:
        _advance(inputs, part)


def _advance(inputs: ComparisonInputs, part: MonthPart) -> None:
    row, setup = MonthPart.objects.filter(pk=part.pk), inputs.setup
    if not part.draft:
        series = store.load_versions(part.block_ids, {meter.key for meter in setup.meters})
        month = Month.of(part.month)
        part.draft = draft_month(
            setup, series, month, inputs.span_s, inputs.choices, inputs.question
        )
        row.update(draft=part.draft)
    elif sizes_kwp := part.resized_kwp:
        load = partial(store.load_versions, part.block_ids)
        costs = own_system_costs(setup, load, part.draft, sizes_kwp)
        part.own_systems |= {member: [sizes_kwp[member], cost] for member, cost in costs.items()}
        row.update(own_systems=part.own_systems)
