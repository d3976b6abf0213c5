"""What people do and see on the site under test, in a process with its settings.

Each line of input names a function and its arguments; each line of output is its result.
"""

import json
import sys

from community_portal.environment import start_django

start_django()

# ruff: noqa: E402
import io

from django.conf import settings
from django.db import connection

from allocation.billing.delivery.mailing import mail_month
from allocation.billing.delivery.models import Message
from allocation.billing.issuing import start_issuing
from allocation.billing.months.cache import BillingCache
from allocation.billing.months.checks import review
from allocation.community.models import Community, Job
from allocation.comparison.models import MemberResult
from allocation.comparison.runs import start_comparison
from allocation.jobs.broker import nudge_worker, waiting_messages
from allocation.metering.readings import store
from allocation.metering.uploads import start_upload
from allocation.periods import Month
from tests.support.cast import make_cast
from tests.support.invoices import ready_to_issue
from tests.support.uploads import quarters


def _elm():
    return Community.objects.get(slug="elm")


def found(months):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
    ready_to_issue(make_cast(), months)


def job(job_id):
    return Job.objects.values("state", "attempts", "message").get(pk=job_id)


def deliver(job_id):
    nudge_worker(job_id)


def messages_in_broker():
    return waiting_messages()


def upload(month):
    """1.75 kWh, in the other community, so that the bills and comparisons stay as they are."""
    oak = Community.objects.get(slug="oak")
    oak.meters.get_or_create(code="home-1")
    file = io.BytesIO(quarters(0.25, 0.5, 0.75, 0.25, day=f"{month}-10").encode())
    files = [(f"{month}.csv", file)]
    return start_upload(community=oak, actor=None, files=files, store_at_once=True).job_id


def imported(month):
    oak, month = Community.objects.get(slug="oak"), Month.parse(month)
    blocks = store.current_blocks(oak).filter(month=month.first_day)
    return {
        "milli_wh": sum(int(one.milli_wh.sum()) for one in store.load_month(oak, month).series),
        "versions": list(blocks.values_list("version", flat=True)),
        "stored": oak.uploads.filter(name=f"{month}.csv", stored_at__isnull=False).count(),
    }


def compare():
    return start_comparison(community=_elm(), actor=None).job_id


def compared(job_id):
    comparison = _elm().comparisons.get(job=job_id)
    results = MemberResult.objects.filter(comparison=comparison)
    return {
        "is_finished": comparison.finished_at is not None,
        "total_minor": comparison.total_minor,
        "members": sorted(results.values_list("member__name", flat=True)),
    }


def issue():
    """The first month without invoices."""
    month = Month(2025, 1) + _elm().billing_runs.count()
    token = review(BillingCache(_elm()), month).token
    return str(month), start_issuing(community=_elm(), actor=None, month=month, token=token).pk


def invoiced(month):
    invoices = _elm().invoices.order_by("sequence")
    of_month = invoices.filter(month=Month.parse(month).first_day)
    return {
        "members": sorted(of_month.values_list("member__name", flat=True)),
        "all_sequences": list(invoices.values_list("sequence", flat=True)),
        "runs": _elm().billing_runs.filter(month=Month.parse(month).first_day).count(),
    }


def mail(month, only_failed):
    month = Month.parse(month)
    return mail_month(community=_elm(), actor=None, month=month, only_failed=only_failed).pk


def mailed(month):
    messages = Message.objects.filter(invoice__month=Month.parse(month).first_day)
    return list(messages.values_list("state", "failure"))


if __name__ == "__main__":
    for line in sys.stdin:
        name, *arguments = json.loads(line)
        result = globals()[name](*arguments)
        connection.close()
        print(json.dumps(result), flush=True)
