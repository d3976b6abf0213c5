import argparse
import os
import sys
import threading
import time

from community_portal.environment import start_django


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--until-stdin-closes", action="store_true", help=argparse.SUPPRESS)


def run(args: argparse.Namespace) -> None:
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

    from community_portal.health import record_heartbeat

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
