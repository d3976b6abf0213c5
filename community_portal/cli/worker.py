import argparse
import os
import sys
import threading

from community_portal.startup import start_django


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--until-stdin-closes", action="store_true", help=argparse.SUPPRESS)


def run(args: argparse.Namespace) -> None:
    if args.until_stdin_closes:
        threading.Thread(target=_exit_with_parent, daemon=True).start()
    start_django()

    from community_portal.celery import app

    # One job at a time in each process: on the SQLite transport the other pools lose waiting
    # tasks. More processes give more speed.
    options = ["--pool=solo", "--without-gossip", "--without-mingle", "--without-heartbeat"]
    app.worker_main(["--quiet", "worker", *options])


def _exit_with_parent() -> None:
    sys.stdin.read()
    # A job cut off here has saved nothing, and is queued again at the next start.
    os._exit(0)
