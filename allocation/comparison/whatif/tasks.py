from allocation.community.access import MANAGER
from allocation.community.jobs import job_handler
from allocation.comparison.whatif.runs import JOB_KIND, run_what_if

job_handler(JOB_KIND, visible_to=(MANAGER,))(run_what_if)
