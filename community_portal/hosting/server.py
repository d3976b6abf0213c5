"""The web server, with the worker and the scheduler that a small site runs beside it."""

import logging
import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from allocation.errors import InputError

LOOPBACK = "127.0.0.1"
_THREADS = 8
_SCHEDULER_PAUSE_S = 3
_MAX_REQUEST_BYTES = 5 * 1024**3

logger = logging.getLogger(__name__)


def listen(host: str, port: int) -> socket.socket:
    """Take the port before any slow work, so that a clash is reported at once."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, backlog=1024)
    except (OSError, OverflowError) as error:
        raise InputError(
            f"Cannot listen on {host}, port {port}: {error}. Choose another with --port.",
            code="cannot_listen",
        ) from error


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    if host in ("0.0.0.0", "::"):
        host = LOOPBACK
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def migrate() -> None:
    from django.core.management import call_command
    from django.db import OperationalError

    try:
        call_command("migrate", interactive=False, verbosity=0)
    except OperationalError as error:
        raise InputError(
            f"The database cannot be opened: {str(error).strip()}\n"
            "Check DATABASE_URL, and that the database is running.",
            code="database_unreachable",
        ) from error


def serve(listener: socket.socket, *, greeting: str, with_worker: bool) -> None:
    """Serve until Ctrl+C or SIGTERM."""
    from django.conf import settings
    from django.core.handlers.wsgi import WSGIHandler
    from django.urls import reverse
    from waitress import create_server

    # Loads every view now, instead of during the first visit.
    reverse("home")
    server = create_server(
        WSGIHandler(),
        sockets=[listener],
        threads=_THREADS,
        connection_limit=500,
        max_request_body_size=_MAX_REQUEST_BYTES,
        url_scheme=settings.SITE_URL.partition(":")[0],
        # `security.behind_proxy` decides whether to believe them.
        clear_untrusted_proxy_headers=False,
        ident=None,
    )
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with _worker_and_scheduler() if with_worker else nullcontext():
        print(f"{greeting}\nStop with Ctrl+C.", flush=True)
        server.run()


def run_scheduler(stopped: threading.Event) -> None:
    from django.conf import settings
    from django.db import close_old_connections

    from allocation.jobs import run_periodic_work
    from community_portal.hosting.health import record_heartbeat

    while not stopped.wait(min(_SCHEDULER_PAUSE_S, settings.JOB_STALE_AFTER_S / 4)):
        close_old_connections()
        run_periodic_work()
        record_heartbeat("scheduler")


@contextmanager
def _worker_and_scheduler() -> Iterator[None]:
    stopped = threading.Event()
    supervisor = threading.Thread(target=_keep_worker_running, args=[stopped])
    supervisor.start()
    threading.Thread(target=run_scheduler, args=[stopped], daemon=True).start()
    try:
        yield
    finally:
        stopped.set()
        supervisor.join()


def _keep_worker_running(stopped: threading.Event) -> None:
    command = [sys.executable, "-m", "community_portal", "worker", "--until-stdin-closes"]
    while not stopped.is_set():
        # Leaving this block closes the pipe, which ends the worker; so does our own death.
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, start_new_session=os.name == "posix"
        ) as worker:
            while worker.poll() is None and not stopped.wait(0.5):
                pass
        if not stopped.wait(1):
            logger.warning("The worker ended with code %s; starting another.", worker.returncode)
