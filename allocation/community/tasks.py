from celery import shared_task
from django.db import close_old_connections

from allocation import jobs
from allocation.community import invitations
from allocation.community.access import MANAGER
from allocation.jobs.broker import TASK_NAME

jobs.job_handler(invitations.JOB_KIND, visible_to=(MANAGER,))(invitations.mail_invitations)


@shared_task(name=TASK_NAME)
def run_job(*, job_id: int, **_from_a_later_version: object) -> None:
    close_old_connections()
    jobs.run_job(job_id)
