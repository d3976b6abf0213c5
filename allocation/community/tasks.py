from allocation import jobs
from allocation.community import invitations
from allocation.community.access import MANAGER

jobs.job_handler(invitations.JOB_KIND, visible_to=(MANAGER,))(invitations.mail_invitations)
