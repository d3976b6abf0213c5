"""The data folder, for the commands that work on a real installation."""

import argparse
import os
from pathlib import Path

from allocation.errors import InputError
from community_portal.environment import DEMO_MARKER, data_dir


def add_data_dir_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--data-dir", help="default: PORTAL_DATA_DIR, or ./portal-data")


def use_data_dir(args: argparse.Namespace) -> None:
    if args.data_dir:
        os.environ["PORTAL_DATA_DIR"] = args.data_dir


def real_data_dir(args: argparse.Namespace) -> Path:
    """Refuses the demo's, so that its logins never reach a real site, not even by a backup."""
    use_data_dir(args)
    folder = data_dir()
    if (folder / DEMO_MARKER).exists():
        raise InputError(
            f"{folder} holds the demo, whose passwords are public. Choose another --data-dir."
        )
    return folder
