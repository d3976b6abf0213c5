"""Background work that survives a lost message, a killed worker and a second delivery.

An app registers handlers in its `tasks` module, and a use case calls `enqueue`:

    @job_handler("metering.import", visible_to=(MANAGER,))
    def import_upload(run: Run) -> None:
        series = slow_work(run.job.arguments["upload_id"], run.report)
        with run.finishing():
            store(series)

A handler may run more than once, so it writes its result inside `run.finishing()`, which commits
together with the job's state and only for the attempt that still owns the job. InputError fails
the job with that message; anything else is tried again.
"""

from allocation.jobs.queue import (
    Run,
    enqueue,
    job_handler,
    roles_that_may_see,
    run_job,
    run_queued_jobs,
)
from allocation.jobs.schedule import periodic, run_periodic_work

__all__ = [
    "Run",
    "enqueue",
    "job_handler",
    "periodic",
    "roles_that_may_see",
    "run_job",
    "run_periodic_work",
    "run_queued_jobs",
]
