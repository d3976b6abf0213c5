from allocation.billing.delivery import mailing
from allocation.billing.issuing import ISSUE_JOB, issue_month
from allocation.community.access import ADMIN
from allocation.jobs import Run, job_handler, periodic
from allocation.periods import Month


@job_handler(ISSUE_JOB, visible_to=(ADMIN,))
def issue(run: Run) -> None:
    job = run.job
    with run.finishing():
        issue_month(
            community=job.community,
            actor=job.started_by,
            month=Month.parse(job.arguments["month"]),
            token=job.arguments["token"],
        )


job_handler(mailing.JOB_KIND, visible_to=(ADMIN,))(mailing.send_messages)
periodic(mailing.settle_abandoned)
