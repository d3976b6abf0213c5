"""Faults on PostgreSQL and Redis. The tests share one site, and each leaves it running."""

import signal
import time

import pytest

from allocation.billing.models import Invoice
from allocation.community.models import AuditEntry
from allocation.comparison.models import MemberResult
from tests.support.smtp import MailServer
from tests.system.sites import wait_until
from tests.system.stack import HEALTHY, SERVICES, STALE_S, Stack

EVERYONE = ["ana", "ben", "cho"]
NOT_IMPORTED = {"milli_wh": 0, "versions": [], "stored": 0}
IMPORTED_ONCE = {"milli_wh": 1_750_000, "versions": [1], "stored": 1}
# An import and an invoice run write their log entry after their results.
LOG = AuditEntry._meta.db_table


@pytest.fixture(scope="module")
def shared_site(tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("stack")) as stack:
        stack.set_up()
        yield stack


@pytest.fixture
def site(shared_site):
    shared_site.wait_until_healthy()
    return shared_site


def done(attempts):
    return {"state": "done", "attempts": attempts, "message": ""}


def assert_invoiced_once(site, month):
    count = 3 * int(month[-2:])
    expected = {"members": EVERYONE, "all_sequences": list(range(1, count + 1)), "runs": 1}
    assert site.people.do("invoiced", month) == expected


@pytest.mark.parametrize("service", SERVICES)
def test_each_container_passes_its_health_check(site, service):
    assert site.passes_check(service)


def test_a_worker_killed_during_an_import(site):
    with site.holding(LOG) as writer:
        job = site.people.do("upload", "2025-01")
        writer()
        site.kill("worker")
    assert site.people.do("imported", "2025-01") == NOT_IMPORTED
    wait_until(lambda: site.health() == HEALTHY | {"healthy": False, "worker": False}, "the alarm")
    assert not site.passes_check("worker")
    assert site.passes_check("web")
    site.start("worker")
    assert site.people.see_end(job) == done(attempts=2)
    assert site.people.do("imported", "2025-01") == IMPORTED_ONCE


def test_a_worker_killed_during_a_comparison(site):
    with site.holding(MemberResult._meta.db_table) as writer:
        job = site.people.do("compare")
        writer()
        site.kill("worker")
    assert site.people.do("compared", job) == {
        "is_finished": False,
        "total_minor": None,
        "members": [],
    }
    site.start("worker")
    assert site.people.see_end(job)["state"] == "done"
    # A day: 1 kWh an hour is used, 3 from 18:00 to 21:00; 10:00 to 16:00 is covered. So 24 kWh are
    # bought at 0.30 and 2 * 1 + 4 * 2.25 = 11 sold at 0.10. Summer time drops one bought kWh.
    total_minor = 120 * (24 * 30 - 11 * 10) - 30 + 4 * 6000
    assert site.people.do("compared", job) == {
        "is_finished": True,
        "total_minor": total_minor,
        "members": EVERYONE,
    }


def test_a_worker_killed_during_an_invoice_run(site):
    with site.holding(LOG) as writer:
        month, job = site.people.do("issue")
        writer()
        site.kill("worker")
    nothing = site.people.do("invoiced", month)
    assert (nothing["members"], nothing["runs"]) == ([], 0)
    site.start("worker")
    assert site.people.see_end(job) == done(attempts=2)
    assert_invoiced_once(site, month)


def test_a_slow_job_keeps_its_worker_and_its_queue_while_it_is_delivered_twice(site):
    with site.holding(Invoice._meta.db_table) as writer:
        month, job = site.people.do("issue")
        writer()
        site.people.do("deliver", job)
        months = ["2025-02", "2025-03", "2025-04"]
        behind = [site.people.do("upload", one) for one in months]
        time.sleep(2.5 * STALE_S)
        assert site.health() == HEALTHY
        assert site.people.do("messages_in_broker") <= 4
    assert [site.people.see_end(one) for one in (job, *behind)] == [done(attempts=1)] * 4
    assert_invoiced_once(site, month)
    assert [site.people.do("imported", one) for one in months] == [IMPORTED_ONCE] * 3


def test_redis_hangs_then_dies_then_comes_back_empty(site):
    no_broker = dict.fromkeys(HEALTHY, False) | {"database": True}
    site.running["redis"].send_signal(signal.SIGSTOP)
    try:
        assert site.health() == no_broker
        jobs = {"2025-05": site.people.do("upload", "2025-05")}
    finally:
        site.kill("redis")
    jobs["2025-06"] = site.people.do("upload", "2025-06")
    assert site.health() == no_broker
    assert not site.passes_check("redis")
    assert [site.people.do("job", job)["state"] for job in jobs.values()] == ["queued"] * 2
    site.start("redis")
    for month, job in jobs.items():
        assert site.people.see_end(job) == done(attempts=1)
        assert site.people.do("imported", month) == IMPORTED_ONCE


def test_the_connection_drops_while_invoices_are_saved(site):
    with site.holding(LOG) as writer:
        month, job = site.people.do("issue")
        site.drop_connections(writer())
    assert site.people.see_end(job) == done(attempts=2)
    assert_invoiced_once(site, month)


def test_every_process_outlasts_a_database_outage(site):
    log = site.folder / "scheduler" / "output.log"
    earlier = len(log.read_text())
    with site.holding(LOG) as writer:
        job = site.people.do("upload", "2025-07")
        writer()
        with site.database_down():
            wait_until(lambda: "not currently accepting" in log.read_text()[earlier:], "a round")
            parts = site.health()
    assert (parts["healthy"], parts["database"], parts["broker"]) == (False, False, True)
    assert site.people.see_end(job)["state"] == "done"
    assert site.people.do("imported", "2025-07") == IMPORTED_ONCE


def test_the_mail_server_is_down_then_back(site):
    month, issuing = site.people.do("issue")
    site.people.see_end(issuing)
    failed = site.people.see_end(site.people.do("mail", month, False))
    assert failed["state"] == "failed"
    assert "3 of 3" in failed["message"]
    assert site.people.do("mailed", month) == [["failed", "unreachable"]] * 3
    with MailServer(site.mail_port) as server:
        job = site.people.do("mail", month, True)
        site.people.do("deliver", job)
        assert site.people.see_end(job) == done(attempts=1)
    assert server.addresses == [f"{name}@example.org" for name in EVERYONE]
    assert site.people.do("mailed", month) == [["sent", ""]] * 3
