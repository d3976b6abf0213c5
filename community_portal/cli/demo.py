import argparse
import os
from pathlib import Path

from allocation.errors import InputError
from community_portal import server
from community_portal.demo.logins import LOGINS, PASSWORD
from community_portal.environment import DEMO_MARKER, data_dir, start_django


def add_arguments(parser: argparse.ArgumentParser) -> None:
    server.add_port_argument(parser)
    parser.add_argument("--data-dir", default="portal-demo", help="default: ./portal-demo")
    parser.add_argument("--reset", action="store_true", help="forget changes made in the demo")


def run(args: argparse.Namespace) -> None:
    listener = server.listen(server.LOOPBACK, args.port)
    site_url = server.address_of(listener)
    # The demo's passwords are public, so it must never reach a real site's database or mail.
    for name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL", "PORTAL_SECRET_KEY"):
        os.environ.pop(name, None)
    os.environ.update(PORTAL_DATA_DIR=args.data_dir, PORTAL_URL=site_url)
    _claim(data_dir(), reset=args.reset)
    start_django()
    server.migrate()

    from community_portal.accounts.first_run import mark_as_demo
    from community_portal.demo.story import seed_once

    mark_as_demo()
    seed_once()
    lines = [
        f"The demo, with synthetic data, is at {site_url}/",
        *(f"  {login.role:<8} {login.email:<22} password: {PASSWORD}" for login in LOGINS),
    ]
    server.serve(listener, greeting="\n".join(lines), with_worker=True)


def _claim(folder: Path, *, reset: bool) -> None:
    marker = folder / DEMO_MARKER
    if not marker.exists() and any(folder.iterdir()):
        raise InputError(f"{folder} holds other files. Give the demo an empty --data-dir.")
    marker.write_text("This folder holds the synthetic demo. It can be deleted at any time.\n")
    if reset:
        for database_file in folder.glob("*.sqlite3*"):
            database_file.unlink()
