"""Work that the scheduler repeats every few seconds."""

import logging
import time
from collections.abc import Callable
from datetime import timedelta

from django.conf import settings
from django.db import InterfaceError, OperationalError, transaction
from django.db.models import QuerySet
from django.utils import timezone

from allocation.jobs.broker import forget_delivered_messages, nudge_worker, waiting_messages
from allocation.jobs.models import Job
from allocation.jobs.queue import release

logger = logging.getLogger(__name__)

_LONG_WAIT_S = 1
_PERIODIC: list[Callable[[], None]] = []


def periodic(work: Callable[[], None]) -> Callable[[], None]:
    """Register work that is quick, and safe when two schedulers run it at once."""
    _PERIODIC.append(work)
    return work


def run_periodic_work() -> None:
    for work in _PERIODIC:
        try:
            work()
        except (InterfaceError, OperationalError) as error:
            logger.warning("%s waits for the database: %s", work.__name__, str(error).strip())
        except Exception:
            logger.exception("%s failed, and will run again.", work.__name__)


periodic(forget_delivered_messages)


@periodic
def revive_stale_jobs() -> None:
    """Send again whatever has been silent for too long: its worker or its message was lost."""
    now = timezone.now()
    stale = Job.objects.filter(heartbeat_at__lt=now - timedelta(seconds=settings.JOB_STALE_AFTER_S))
    due = stale.filter(state=Job.State.QUEUED)
    released_ids = _release_abandoned(stale.filter(state=Job.State.RUNNING))
    # While the broker holds messages, a waiting job is only in a long queue. One whose message
    # was lost gets its turn when that queue has drained.
    if due.exists() and waiting_messages() != 0:
        due = due.filter(pk__in=released_ids)
    for job_id in list(due.values_list("pk", flat=True)):
        if due.filter(pk=job_id).update(heartbeat_at=now):
            nudge_worker(job_id)


def _release_abandoned(silent: QuerySet[Job]) -> list[int]:
    if not silent.exists():
        return []
    asked_at_s = time.monotonic()
    with transaction.atomic():
        # SQLite has one writer: whatever kept us waiting kept the heartbeats waiting too.
        if time.monotonic() - asked_at_s > _LONG_WAIT_S:
            return []
        # A job that is saving its result holds its own row, which stops its heartbeat.
        job_ids = list(silent.select_for_update(skip_locked=True).values_list("pk", flat=True))
        release(Job.objects.filter(pk__in=job_ids, state=Job.State.RUNNING))
    return job_ids
