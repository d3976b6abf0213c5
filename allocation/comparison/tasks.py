from allocation.community.access import MANAGER
from allocation.community.jobs import job_handler
from allocation.comparison.runs import JOB_KIND, run_comparison

job_handler(JOB_KIND, visible_to=(MANAGER,))(run_comparison)
