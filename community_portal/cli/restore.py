import argparse
from pathlib import Path

from community_portal.cli.data_folder import add_data_dir_argument, real_data_dir
from community_portal.environment import start_django


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="an archive that backup wrote")
    add_data_dir_argument(parser)


def run(args: argparse.Namespace) -> None:
    real_data_dir(args)
    start_django()

    from community_portal.accounts import second_factor
    from community_portal.backup.restoring import restore_backup

    manifest = restore_backup(args.file)
    rows = sum(table["rows"] for table in manifest["tables"].values())
    print(f"Restored {rows:,} rows from {args.file}. Start the site; everybody signs in again.")
    if advice := second_factor.unreadable_secrets_warning():
        print(advice)
