import argparse
import threading

from community_portal.server import run_scheduler
from community_portal.startup import start_django


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "It closes votes on time and revives jobs whose worker or message was lost."


def run(args: argparse.Namespace) -> None:
    start_django()
    run_scheduler(threading.Event())
