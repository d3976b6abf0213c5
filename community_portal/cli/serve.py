import argparse
import os

from community_portal import server
from community_portal.cli.data_folder import add_data_dir_argument, real_data_dir
from community_portal.environment import start_django


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--host", default=server.LOOPBACK, help="default: this computer only")
    server.add_port_argument(parser)
    add_data_dir_argument(parser)
    parser.add_argument(
        "--no-worker", action="store_true", help="leave jobs to a separate worker and scheduler"
    )


def run(args: argparse.Namespace) -> None:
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
