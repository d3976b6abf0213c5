import argparse
import os

from allocation.errors import InputError
from community_portal import server
from community_portal.startup import DEMO_MARKER, data_dir, start_django


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--host", default=server.LOOPBACK, help="default: this computer only")
    server.add_port_argument(parser)
    parser.add_argument("--data-dir", help="default: PORTAL_DATA_DIR, or ./portal-data")
    parser.add_argument(
        "--no-worker", action="store_true", help="leave jobs to a separate worker and scheduler"
    )


def run(args: argparse.Namespace) -> None:
    if args.data_dir:
        os.environ["PORTAL_DATA_DIR"] = args.data_dir
    folder = data_dir()
    if (folder / DEMO_MARKER).exists():
        raise InputError(
            f"{folder} holds the demo, whose passwords are public. Choose another --data-dir."
        )
    listener = server.listen(args.host, args.port)
    site_url = (os.environ.get("PORTAL_URL") or server.address_of(listener)).rstrip("/")
    os.environ["PORTAL_URL"] = site_url
    start_django()
    server.migrate()

    from community_portal.accounts.demo_mark import refuse_demo_database
    from community_portal.accounts.first_run import setup_path

    refuse_demo_database()
    lines = [f"Community Portal is at {site_url}/", f"Its data folder is {folder}"]
    if path := setup_path():
        lines.append(f"To create the first account, open {site_url}{path}")
    server.serve(listener, greeting="\n".join(lines), with_worker=not args.no_worker)
