"""The host's commands on an installation's data: `backup`, `restore` and `recover`."""

import argparse
import os
from pathlib import Path

from allocation.errors import InputError
from community_portal.environment import DEMO_MARKER, data_dir, start_django


def add_data_dir_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--data-dir", help="default: PORTAL_DATA_DIR, or ./portal-data")


def _use_data_dir(args: argparse.Namespace) -> None:
    if args.data_dir:
        os.environ["PORTAL_DATA_DIR"] = args.data_dir


def real_data_dir(args: argparse.Namespace) -> Path:
    """Refuses the demo's, so that its logins never reach a real site, not even by a backup."""
    _use_data_dir(args)
    folder = data_dir()
    if (folder / DEMO_MARKER).exists():
        message = f"{folder} holds the demo, whose passwords are public. Choose another --data-dir."
        raise InputError(message, code="demo_folder", field="data_dir")
    return folder


def add_backup_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="the archive to write, such as portal.zip"
    )
    parser.add_argument(
        "--without-key",
        action="store_true",
        help="leave out the key to two-step secrets; restoring them then needs the secret key",
    )
    add_data_dir_argument(parser)


def backup(args: argparse.Namespace) -> None:
    real_data_dir(args)
    start_django()

    from community_portal.backup.writing import write_backup

    rows = write_backup(args.file, with_key=not args.without_key).rows
    print(f"Backed up {rows:,} rows to {args.file}. It holds personal data: keep it private.")


def add_restore_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="an archive that backup wrote")
    add_data_dir_argument(parser)


def restore(args: argparse.Namespace) -> None:
    real_data_dir(args)
    start_django()

    from community_portal.accounts import second_factor
    from community_portal.backup.restoring import restore_backup

    rows = restore_backup(args.file).rows
    print(f"Restored {rows:,} rows from {args.file}. Start the site; everybody signs in again.")
    if advice := second_factor.unreadable_secrets_warning():
        print(advice)


def add_recover_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("email", help="the address that the person signs in with")
    parser.add_argument(
        "--clear-second-factor", action="store_true", help="also turn off two-step sign-in"
    )
    parser.add_argument(
        "--new-email", metavar="EMAIL", help="also move the account to this address"
    )
    add_data_dir_argument(parser)


def recover(args: argparse.Namespace) -> None:
    _use_data_dir(args)
    start_django()

    from django.db import DatabaseError

    from allocation.community.models import User
    from community_portal.accounts import addresses, second_factor
    from community_portal.accounts.letters import reset_link

    try:
        user = User.objects.get(email=args.email.strip().lower(), is_active=True)
    except User.DoesNotExist as error:
        message = f"No account has the address {args.email}. Check it."
        raise InputError(message, code="unknown_account", field="email") from error
    except DatabaseError as error:
        raise InputError(
            f"No site was found with the data folder {data_dir()}. "
            "Use the same --data-dir and environment as for `serve`.",
            code="no_site",
        ) from error
    if args.new_email:
        addresses.change_address(user=user, email=args.new_email, actor=None)
        print(f"The account's address is now {user.email}, in all its communities.")
    if args.clear_second_factor:
        second_factor.turn_off(user=user)
        print("Two-step sign-in is off for this account.")
    print(f"Give this link only to {user.email}. It works once, for one hour:\n{reset_link(user)}")
    if user.api_tokens.exists():
        print("Using it also revokes the account's API tokens.")
    if not os.environ.get("PORTAL_URL"):
        print("PORTAL_URL is not set: if the site has another address, change the link's start.")
