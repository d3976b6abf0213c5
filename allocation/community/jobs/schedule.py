"""Work that the scheduler repeats every few seconds."""

import logging
from collections.abc import Callable
from datetime import timedelta

from django.conf import settings
from django.utils import timezone

from allocation.community.jobs.queue import nudge_worker
from allocation.community.jobs.runner import release
from allocation.community.models import Job

logger = logging.getLogger(__name__)

_PERIODIC: list[Callable[[], None]] = []


def periodic(work: Callable[[], None]) -> Callable[[], None]:
    """Register work that is quick, and safe when two schedulers run it at once."""
    _PERIODIC.append(work)
    return work


def run_periodic_work() -> None:
    for work in _PERIODIC:
        try:
            work()
        except Exception:
            logger.exception("%s failed, and will run again.", work.__name__)


@periodic
def revive_stale_jobs() -> None:
    """Send again whatever has been silent for too long: its worker or its message was lost."""
    now = timezone.now()
    stale = Job.objects.filter(heartbeat_at__lt=now - timedelta(seconds=settings.JOB_STALE_AFTER_S))
    release(stale.filter(state=Job.State.RUNNING))
    waiting = stale.filter(state=Job.State.QUEUED)
    for job_id in list(waiting.values_list("pk", flat=True)):
        if waiting.filter(pk=job_id).update(heartbeat_at=now):
            nudge_worker(job_id)
