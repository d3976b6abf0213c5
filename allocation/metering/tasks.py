from allocation.community.access import MANAGER
from allocation.jobs import job_handler
from allocation.metering.intake.importing import import_upload
from allocation.metering.quality.filling import FILL_JOB, fill
from allocation.metering.uploads import IMPORT_JOB

job_handler(IMPORT_JOB, visible_to=(MANAGER,))(import_upload)
job_handler(FILL_JOB, visible_to=(MANAGER,))(fill)
