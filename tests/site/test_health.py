import os
import socket
import time

import pytest
from django.core.management import CommandError, call_command

from community_portal.hosting.health import record_heartbeat
from tests.system.stack import HEALTHY


@pytest.fixture(autouse=True)
def _living_site(db, settings, tmp_path):
    settings.DATA_DIR = tmp_path
    record_heartbeat("worker")
    record_heartbeat("scheduler")


@pytest.mark.parametrize("process", ["worker", "scheduler"])
def test_a_silent_process_makes_the_site_unhealthy(client, tmp_path, process):
    response = client.get("/health/")
    assert (response.status_code, response.json()) == (200, HEALTHY)
    os.utime(tmp_path / "alive" / process, (time.time() - 61,) * 2)
    response = client.get("/health/")
    assert response.status_code == 503
    assert response.json() == HEALTHY | {"healthy": False, process: False}
    with pytest.raises(CommandError):
        call_command("health")


def test_a_worker_elsewhere_does_not_vouch_for_this_container(monkeypatch, capsys):
    monkeypatch.setattr(socket, "gethostname", lambda: "another-container")
    call_command("health")
    with pytest.raises(CommandError):
        call_command("health", "worker")
    assert capsys.readouterr().out.endswith("database: ok\nbroker: ok\nworker: down\n")


def test_a_web_server_that_does_not_listen_is_down(capsys):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(CommandError):
            call_command("health", "web", port=closed.getsockname()[1])
    assert capsys.readouterr().out == "web: down\n"
