"""The `community-portal` command.

Only the module of the command asked for is imported, so that `read`, `compare` and `rank` start
without Django.
"""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from allocation.errors import InputError

PROGRAM = "community-portal"
COMMANDS = {
    "demo": "serve a ready, synthetic community on this computer",
    "serve": "serve a real installation, with its worker",
    "recover": "print a link to choose a new password, or clear a lost second factor",
    "backup": "write the whole installation to one file",
    "restore": "fill an empty installation from a backup",
    "read": "say what a meter file holds",
    "compare": "run every allocation method on meter files",
    "rank": "count, or recount, a vote",
    "worker": "run background jobs, for sites with separate workers",
    "scheduler": "run timed work, for sites with separate workers",
}
# These have `add_NAME_arguments(parser)` and `NAME(args)` in a module that they share. Any other
# command is a module of its own name, with `add_arguments(parser)` and `run(args)`.
_SHARED_MODULES = {
    **dict.fromkeys(("demo", "serve", "worker", "scheduler"), "serving"),
    **dict.fromkeys(("backup", "restore", "recover"), "maintenance"),
}


def main(argv: Sequence[str] | None = None) -> int:
    name, *arguments = list(sys.argv[1:] if argv is None else argv) or ["--help"]
    try:
        if name in COMMANDS:
            args = parser_for(name).parse_args(arguments)
            args.run(args)
        elif name in ("-h", "--help"):
            print(_usage())
        elif name == "--version":
            print(import_module("importlib.metadata").version(PROGRAM))
        else:
            _run_django_command(name, arguments)
    except InputError as error:
        print(f"{PROGRAM}: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader left early, as `head` does; keep the interpreter's last flush quiet.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def parser_for(name: str) -> argparse.ArgumentParser:
    module = import_module(f"{__name__}.{_SHARED_MODULES.get(name, name)}")
    is_shared = name in _SHARED_MODULES
    parser = argparse.ArgumentParser(prog=f"{PROGRAM} {name}", description=COMMANDS[name])
    getattr(module, f"add_{name}_arguments" if is_shared else "add_arguments")(parser)
    parser.set_defaults(run=getattr(module, name if is_shared else "run"))
    return parser


def _run_django_command(name: str, arguments: list[str]) -> None:
    from django.core.management import execute_from_command_line, get_commands

    from community_portal.environment import start_django

    start_django()
    if name != "help" and name not in get_commands():
        message = f"there is no command {name!r}. See `{PROGRAM} --help`."
        raise InputError(message, code="unknown_command")
    execute_from_command_line([PROGRAM, name, *arguments])


def _usage() -> str:
    lines = [f"  {name:<11}{purpose}" for name, purpose in COMMANDS.items()]
    return "\n".join(
        [
            f"usage: {PROGRAM} COMMAND [--help]\n",
            *lines,
            f"\n`health` and Django's management commands work too: `{PROGRAM} help` lists them.",
        ]
    )
