from allocation.community.access import MANAGER
from allocation.community.jobs import job_handler
from allocation.comparison.parts import PART_JOB_KIND, run_part
from allocation.comparison.runs import JOB_KIND, run_comparison

job_handler(JOB_KIND, visible_to=(MANAGER,))(run_comparison)
job_handler(PART_JOB_KIND, visible_to=(MANAGER,))(run_part)
