import argparse
import os

from allocation.errors import InputError
from community_portal.cli.data_folder import add_data_dir_argument, use_data_dir
from community_portal.environment import data_dir, start_django


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("email", help="the address that the person signs in with")
    parser.add_argument(
        "--clear-second-factor", action="store_true", help="also turn off two-step sign-in"
    )
    parser.add_argument(
        "--new-email", metavar="EMAIL", help="also move the account to this address"
    )
    add_data_dir_argument(parser)


def run(args: argparse.Namespace) -> None:
    use_data_dir(args)
    start_django()

    from django.db import DatabaseError

    from allocation.community.models import User
    from community_portal.accounts import addresses, second_factor
    from community_portal.accounts.letters import reset_link

    try:
        user = User.objects.get(email=args.email.strip().lower(), is_active=True)
    except User.DoesNotExist as error:
        raise InputError(f"No account has the address {args.email}. Check it.") from error
    except DatabaseError as error:
        raise InputError(
            f"No site was found with the data folder {data_dir()}. "
            "Use the same --data-dir and environment as for `serve`."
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
