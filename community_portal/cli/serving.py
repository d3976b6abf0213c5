"""The commands that keep running: `demo`, `serve`, `worker` and `scheduler`."""

import argparse
import os
import sys
import threading
import time
from pathlib import Path

from allocation.errors import InputError
from community_portal.cli.maintenance import add_data_dir_argument, real_data_dir
from community_portal.environment import DEMO_MARKER, data_dir, start_django
from community_portal.hosting import server


def _add_port_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, default=8000, help="default 8000; 0 picks a free one")


def add_demo_arguments(parser: argparse.ArgumentParser) -> None:
    _add_port_argument(parser)
    parser.add_argument("--data-dir", default="portal-demo", help="default: ./portal-demo")
    parser.add_argument("--reset", action="store_true", help="forget changes made in the demo")


def demo(args: argparse.Namespace) -> None:
    listener = server.listen(server.LOOPBACK, args.port)
    site_url = server.address_of(listener)
    # The demo's passwords are public, so it must never reach a real site's database or mail.
    for name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL", "PORTAL_SECRET_KEY"):
        os.environ.pop(name, None)
    os.environ.update(PORTAL_DATA_DIR=args.data_dir, PORTAL_URL=site_url)
    _mark_demo_folder(data_dir(), reset=args.reset)
    start_django()
    server.migrate()

    from community_portal.accounts.first_run import DEMO_LOGINS, DEMO_PASSWORD, mark_as_demo
    from community_portal.demo.story import seed_once

    mark_as_demo()
    seed_once()
    lines = [
        f"The demo, with synthetic data, is at {site_url}/",
        *(
            f"  {role:<8} {email:<22} password: {DEMO_PASSWORD}"
            for role, email in DEMO_LOGINS.items()
        ),
    ]
    server.serve(listener, greeting="\n".join(lines), with_worker=True)


def _mark_demo_folder(folder: Path, *, reset: bool) -> None:
    marker = folder / DEMO_MARKER
    if not marker.exists() and any(folder.iterdir()):
        message = f"{folder} holds other files. Give the demo an empty --data-dir."
        raise InputError(message, code="folder_not_empty", field="data_dir")
    marker.write_text("This folder holds the synthetic demo. It can be deleted at any time.\n")
    if reset:
        for database_file in folder.glob("*.sqlite3*"):
            database_file.unlink()


def add_serve_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--host", default=server.LOOPBACK, help="default: this computer only")
    _add_port_argument(parser)
    add_data_dir_argument(parser)
    parser.add_argument(
        "--no-worker", action="store_true", help="leave jobs to a separate worker and scheduler"
    )


def serve(args: argparse.Namespace) -> None:
    folder = real_data_dir(args)
    listener = server.listen(args.host, args.port)
    site_url = (os.environ.get("PORTAL_URL") or server.address_of(listener)).rstrip("/")
    os.environ["PORTAL_URL"] = site_url
    start_django()
    server.migrate()

    from community_portal.accounts import second_factor
    from community_portal.accounts.first_run import refuse_demo_database, setup_path

    refuse_demo_database()
    lines = [f"Community Portal is at {site_url}/", f"Its data folder is {folder}"]
    second_factor.move_to_present_key()
    if advice := second_factor.unreadable_secrets_warning():
        lines.append(advice)
    if path := setup_path():
        lines.append(f"To create the first account, open {site_url}{path}")
    server.serve(listener, greeting="\n".join(lines), with_worker=not args.no_worker)


def add_worker_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--until-stdin-closes", action="store_true", help=argparse.SUPPRESS)


def worker(args: argparse.Namespace) -> None:
    if args.until_stdin_closes:
        threading.Thread(target=_exit_with_parent, daemon=True).start()
    start_django()

    from celery.signals import worker_ready

    from community_portal.celery import app

    worker_ready.connect(_start_heartbeat)

    # One job at a time in each process: on the SQLite transport the other pools lose waiting
    # tasks. More processes give more speed.
    options = ["--pool=solo", "--without-gossip", "--without-mingle", "--without-heartbeat"]
    app.worker_main(["--quiet", "worker", *options])


def _start_heartbeat(**_signal: object) -> None:
    from django.conf import settings

    from community_portal.hosting.health import record_heartbeat

    def repeat() -> None:
        while True:
            record_heartbeat("worker")
            time.sleep(settings.JOB_STALE_AFTER_S / 4)

    # In a thread, because the main one does nothing else during a long job.
    threading.Thread(target=repeat, daemon=True).start()


def _exit_with_parent() -> None:
    sys.stdin.read()
    # A job cut off here has saved nothing, and is queued again at the next start.
    os._exit(0)


def add_scheduler_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "It closes votes on time and revives jobs whose worker or message was lost."


def scheduler(args: argparse.Namespace) -> None:
    start_django()
    server.run_scheduler(threading.Event())
