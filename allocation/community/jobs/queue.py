"""Which kinds of job exist, and how one gets to a worker."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from celery import current_app
from django.db import transaction

from allocation.community.models import Community, Job, Role, User

if TYPE_CHECKING:
    from allocation.community.jobs.runner import Run

TASK_NAME = "community_portal.run_job"
Handler = Callable[["Run"], None]

logger = logging.getLogger(__name__)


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


def nudge_worker(job_id: int) -> None:
    try:
        with current_app.connection_for_write() as broker:
            broker.ensure_connection(max_retries=0)
            current_app.send_task(
                TASK_NAME, kwargs={"job_id": job_id}, connection=broker, ignore_result=True
            )
    except Exception as error:
        logger.warning("Job %s waits for the broker, and will be sent again: %s", job_id, error)
