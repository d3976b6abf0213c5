from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.utils import timezone
from django.utils.translation import override

from allocation.community.access import MANAGER
from allocation.community.models import Job, Member
from allocation.errors import InputError
from allocation.jobs import enqueue, queue, run_job, run_queued_jobs, schedule
from allocation.readers.problems import FileReport, no_readings
from allocation.text import code_of, values_of


@pytest.fixture
def job_running(cast, monkeypatch):
    def make(handler):
        monkeypatch.setitem(queue.KINDS, "test", queue.JobKind(handler, (MANAGER,)))
        return enqueue("test", cast.community, cast.manager)

    return make


def add_member(run):
    with run.finishing():
        Member.objects.create(community=run.job.community, name=f"try {run.job.attempts}")


def added():
    return list(Member.objects.filter(name__startswith="try").values_list("name", flat=True))


def make_stale(job, **fields):
    an_hour_ago = timezone.now() - timedelta(hours=1)
    Job.objects.filter(pk=job.pk).update(heartbeat_at=an_hour_ago, **fields)


def test_a_second_delivery_does_nothing(job_running):
    job = job_running(add_member)
    run_job(job.pk)
    run_job(job.pk)
    job.refresh_from_db()
    assert (job.state, job.percent_done, added()) == ("done", 100, ["try 1"])


def test_bad_input_fails_at_once_and_saves_nothing(job_running):
    def refuse(run):
        with run.finishing():
            Member.objects.create(community=run.job.community, name="try 1")
            raise InputError("Line 3 is empty.")

    job = job_running(refuse)
    run_queued_jobs()
    job.refresh_from_db()
    assert (job.state, job.attempts, job.message) == ("failed", 1, "Line 3 is empty.")
    assert added() == []


def test_a_fault_is_tried_three_times_then_shown(job_running):
    job = job_running(lambda run: 1 / 0)
    run_queued_jobs()
    job.refresh_from_db()
    assert (job.state, job.attempts) == ("failed", 3)
    assert (code_of(job.message), values_of(job.message)) == ("broke_off", {"count": 3})


def test_a_refusal_is_stored_by_its_code_and_read_in_any_language(job_running, cast, api):
    def refuse(run):
        raise no_readings(FileReport("a.csv"))

    job = job_running(refuse)
    with override("fr"):
        run_queued_jobs()
        in_french = str(no_readings(FileReport("a.csv")))
        assert Job.objects.get(pk=job.pk).message == in_french
    job.refresh_from_db()
    assert (code_of(job.message), values_of(job.message)["file"]) == ("no_readings", "a.csv")
    answer = api(cast.manager).get(
        f"/api/v1/communities/elm/jobs/{job.pk}/", HTTP_ACCEPT_LANGUAGE="fr"
    )
    assert answer.json()["message"] == job.message != in_french


def test_a_worker_that_lost_its_job_cannot_save(job_running):
    def stall_once(run):
        if run.job.attempts == 1:
            make_stale(run.job)
            schedule.revive_stale_jobs()
            run_job(run.job.pk)
        add_member(run)

    run_job(job_running(stall_once).pk)
    assert added() == ["try 2"]


def test_only_silent_jobs_are_sent_again(job_running, monkeypatch):
    sent = []
    monkeypatch.setattr(schedule, "nudge_worker", sent.append)
    monkeypatch.setattr(schedule, "waiting_messages", lambda: 0)
    _fresh, lost, killed, done = (job_running(add_member) for _ in range(4))
    make_stale(lost)
    make_stale(killed, state="running", attempts=1)
    make_stale(done, state="done")
    schedule.revive_stale_jobs()
    schedule.revive_stale_jobs()
    assert sent == [lost.pk, killed.pk]


@pytest.mark.parametrize("in_broker", [5, None])
def test_waiting_jobs_are_not_sent_again_to_a_full_or_dead_broker(
    job_running, monkeypatch, in_broker
):
    sent = []
    monkeypatch.setattr(schedule, "nudge_worker", sent.append)
    monkeypatch.setattr(schedule, "waiting_messages", lambda: in_broker)
    waiting, killed = job_running(add_member), job_running(add_member)
    make_stale(waiting)
    make_stale(killed, state="running", attempts=1)
    schedule.revive_stale_jobs()
    assert sent == [killed.pk]
    monkeypatch.setattr(schedule, "waiting_messages", lambda: 0)
    schedule.revive_stale_jobs()
    assert sent == [killed.pk, waiting.pk]


def test_a_scheduler_that_waited_for_the_database_lets_heartbeats_catch_up(
    job_running, monkeypatch
):
    job = job_running(add_member)
    make_stale(job, state="running", attempts=1)
    monkeypatch.setattr(schedule, "time", SimpleNamespace(monotonic=iter([0, 50]).__next__))
    schedule.revive_stale_jobs()
    job.refresh_from_db()
    assert job.state == "running"


def test_progress_is_for_the_roles_that_the_job_names(cast, job_running, signed_in):
    url = f"/c/elm/jobs/{job_running(add_member).pk}/"
    assert signed_in(cast.manager).get(url).context["job"].state == "queued"
    assert signed_in(cast.ana.user).get(url).status_code == 403
    assert signed_in(cast.outsider).get(url).status_code == 404
