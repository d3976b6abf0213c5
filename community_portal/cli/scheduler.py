import argparse
import threading

from community_portal.environment import start_django
from community_portal.server import run_scheduler


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "It closes votes on time and revives jobs whose worker or message was lost."


def run(args: argparse.Namespace) -> None:
    start_django()
    run_scheduler(threading.Event())
