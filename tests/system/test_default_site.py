import os
import signal
import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit

from tests.support.machine import unavailable
from tests.system.sites import default_site, wait_until
from tests.system.stack import HEALTHY, STALE_S, health, people


def children(pid):
    if not Path(f"/proc/{pid}/task/{pid}/children").exists():
        unavailable("needs Linux, to find the worker that the server started")
    files = Path(f"/proc/{pid}/task").glob("*/children")
    return [int(child) for file in files for child in file.read_text().split()]


def test_serve_replaces_its_killed_worker_and_keeps_its_queue_small(tmp_path):
    with (
        default_site(tmp_path, PORTAL_JOB_STALE_SECONDS=str(STALE_S)) as site,
        people(tmp_path, site.environment) as everyone,
        closing(sqlite3.connect(tmp_path / "portal-data" / "queue.sqlite3", timeout=30)) as queue,
    ):
        port = urlsplit(site.url).port
        everyone.do("found", 1)
        wait_until(lambda: health(port) == HEALTHY, "a healthy site")
        (worker,) = children(site.process.pid)
        os.kill(worker, signal.SIGKILL)
        month, job = everyone.do("issue")

        assert everyone.see_end(job)["state"] == "done"
        assert everyone.do("invoiced", month)["all_sequences"] == [1, 2, 3]
        assert "starting another" in site.output
        wait_until(lambda: health(port) == HEALTHY, "the new worker")
        wait_until(
            lambda: not queue.execute("SELECT 1 FROM kombu_message").fetchall(), "tidying", 30
        )
