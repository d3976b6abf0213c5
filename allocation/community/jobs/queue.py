"""Which kinds of job exist, and how one gets to a worker."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from django.db import transaction

from allocation.community.jobs.broker import nudge_worker
from allocation.community.models import Community, Job, Role, User

if TYPE_CHECKING:
    from allocation.community.jobs.runner import Run

Handler = Callable[["Run"], None]


@dataclass(frozen=True)
class JobKind:
    handler: Handler
    visible_to: tuple[Role, ...]


KINDS: dict[str, JobKind] = {}


def job_handler(kind: str, *, visible_to: tuple[Role, ...]) -> Callable[[Handler], Handler]:
    def register(handler: Handler) -> Handler:
        KINDS[kind] = JobKind(handler, visible_to)
        return handler

    return register


def roles_that_may_see(job: Job) -> tuple[Role, ...]:
    return KINDS[job.kind].visible_to


def enqueue(kind: str, community: Community, actor: User | None, /, **arguments: Any) -> Job:
    """Save a job, and tell a worker once the transaction commits. Arguments are ids, not data."""
    job = Job.objects.create(kind=kind, community=community, started_by=actor, arguments=arguments)
    transaction.on_commit(lambda: nudge_worker(job.pk))
    return job
