from allocation.billing.delivery import mailing
from allocation.community.access import ADMIN
from allocation.community.jobs import job_handler, periodic

job_handler(mailing.JOB_KIND, visible_to=(ADMIN,))(mailing.send_messages)
periodic(mailing.settle_abandoned)
