"""The kinds of job, putting one in the queue, and one attempt at running it."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from celery import shared_task
from django.conf import settings
from django.db import Error as DatabaseError
from django.db import close_old_connections, connection, transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from allocation.errors import InputError
from allocation.jobs.broker import TASK_NAME, nudge_worker
from allocation.jobs.models import Job
from allocation.text import coded
from allocation.text import gettext as _
from allocation.toolkit.formatting import in_english

MAX_ATTEMPTS = 3
# Each report is a write, and pages ask only once a second.
_REPORT_PAUSE_S = 0.5

logger = logging.getLogger(__name__)


class _SupersededError(Exception):
    """The job was given to another worker while this one was silent."""


class Run:
    def __init__(self, job: Job) -> None:
        self.job = job
        self._step: str | None = None
        self._reported_s = 0.0

    def report(self, fraction_done: float, step: str = "") -> None:
        """Show progress. Nobody sees it from inside a transaction, but there it still checks that
        the job is ours.
        """
        is_recent = step == self._step and time.monotonic() - self._reported_s < _REPORT_PAUSE_S
        if is_recent and not connection.in_atomic_block:
            return
        self._step, self._reported_s = step, time.monotonic()
        percent_done = min(max(round(fraction_done * 100), 0), 99)
        if not self._update(percent_done=percent_done, message=step):
            raise _SupersededError

    @contextmanager
    def finishing(self) -> Iterator[None]:
        """The transaction that saves the result and marks the job done, or does neither."""
        with transaction.atomic():
            if not self._end(Job.State.DONE, percent_done=100, message=""):
                raise _SupersededError
            yield

    def _owned(self) -> QuerySet[Job]:
        return Job.objects.filter(
            pk=self.job.pk, state=Job.State.RUNNING, attempts=self.job.attempts
        )

    def _update(self, **fields: object) -> bool:
        return bool(self._owned().update(heartbeat_at=timezone.now(), **fields))

    def _end(self, state: Job.State, **fields: object) -> bool:
        return self._update(state=state, finished_at=timezone.now(), **fields)

    def _attempt(self) -> None:
        try:
            with self._heartbeat(), timezone.override(self.job.community.zone):
                KINDS[self.job.kind].handler(self)
        except _SupersededError:
            logger.warning("Job %s went to another worker.", self.job)
        except InputError as error:
            self._end(Job.State.FAILED, message=coded(str(error), error.code))
        except Exception:
            logger.exception("Job %s broke on attempt %s.", self.job, self.job.attempts)
            if not connection.in_atomic_block:
                connection.close_if_unusable_or_obsolete()
            release(self._owned())
        else:
            self._end(Job.State.DONE, percent_done=100, message="")

    @contextmanager
    def _heartbeat(self) -> Iterator[None]:
        stopped = threading.Event()

        def beat() -> None:
            while not stopped.wait(settings.JOB_STALE_AFTER_S / 4):
                try:
                    self._update()
                except DatabaseError as error:
                    logger.warning("Job %s missed a heartbeat: %s", self.job, error)
                finally:
                    connection.close()

        threading.Thread(target=beat, daemon=True).start()
        try:
            yield
        finally:
            stopped.set()


def release(running: QuerySet[Job]) -> None:
    """Put interrupted jobs back in the queue, or fail those that have had their tries."""
    message = _(
        "This work broke off %(count)d times, so it was stopped. Try again; if it happens "
        "again, ask whoever runs this site to look at its log."
    ) % {"count": MAX_ATTEMPTS}
    running.filter(attempts__gte=MAX_ATTEMPTS).update(
        state=Job.State.FAILED, finished_at=timezone.now(), message=coded(message, "broke_off")
    )
    running.update(state=Job.State.QUEUED, percent_done=0, message="")


def run_job(job_id: int) -> None:
    """Run the job unless it is taken or over, so that a second delivery does nothing."""
    job = Job.objects.select_related("community").filter(pk=job_id).first()
    if job and Job.objects.filter(pk=job_id, state=Job.State.QUEUED, attempts=job.attempts).update(
        state=Job.State.RUNNING, attempts=F("attempts") + 1, heartbeat_at=timezone.now()
    ):
        job.attempts += 1
        with in_english():
            Run(job)._attempt()


@shared_task(name=TASK_NAME)
def _take_nudge(*, job_id: int, **_from_a_later_version: object) -> None:
    close_old_connections()
    run_job(job_id)


def run_queued_jobs() -> None:
    """Work off the queue in this process, without a worker."""
    while job := Job.objects.filter(state=Job.State.QUEUED).first():
        run_job(job.pk)


Handler = Callable[["Run"], None]
# Whatever the caller calls a role: a job only hands them back.
Roles = tuple[Any, ...]


@dataclass(frozen=True)
class JobKind:
    handler: Handler
    visible_to: Roles


KINDS: dict[str, JobKind] = {}


def job_handler(kind: str, *, visible_to: Roles) -> Callable[[Handler], Handler]:
    def register(handler: Handler) -> Handler:
        KINDS[kind] = JobKind(handler, visible_to)
        return handler

    return register


def roles_that_may_see(job: Job) -> Roles:
    return KINDS[job.kind].visible_to


def enqueue(kind: str, community: Any, actor: Any, /, **arguments: Any) -> Job:
    """Save a job, and tell a worker once the transaction commits. Arguments are ids, not data."""
    job = Job.objects.create(kind=kind, community=community, started_by=actor, arguments=arguments)
    transaction.on_commit(lambda: nudge_worker(job.pk))
    return job
