import argparse
from pathlib import Path

from community_portal.cli.data_folder import add_data_dir_argument, real_data_dir
from community_portal.environment import start_django


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="the archive to write, such as portal.zip"
    )
    parser.add_argument(
        "--without-key",
        action="store_true",
        help="leave out the key to two-step secrets; restoring them then needs the secret key",
    )
    add_data_dir_argument(parser)


def run(args: argparse.Namespace) -> None:
    real_data_dir(args)
    start_django()

    from community_portal.backup.writing import write_backup

    manifest = write_backup(args.file, with_key=not args.without_key)
    rows = sum(table["rows"] for table in manifest["tables"].values())
    print(f"Backed up {rows:,} rows to {args.file}. It holds personal data: keep it private.")
