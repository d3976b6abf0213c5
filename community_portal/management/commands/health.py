import json
from argparse import ArgumentParser
from contextlib import closing
from http.client import HTTPConnection, HTTPException
from typing import Any

from django.core.management import BaseCommand, CommandError
from django.urls import reverse

from community_portal.hosting.health import PROCESSES, check_components
from community_portal.hosting.server import LOOPBACK


class Command(BaseCommand):
    help = "Say which parts of the site are alive, and exit with 1 if one is not."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "process",
            nargs="?",
            choices=["web", *PROCESSES],
            help="check only this process, on this computer, and what it needs",
        )
        parser.add_argument("--port", type=int, default=8000, help="of `web`; default 8000")

    def handle(self, *, process: str | None, port: int, **_options: Any) -> None:
        if process == "web":
            parts = _ask_web_server(port)
        elif process:
            here = check_components(on_this_host=True)
            parts = {name: here[name] for name in ("database", "broker", process)}
        else:
            parts = check_components()
        for name, is_alive in parts.items():
            self.stdout.write(f"{name}: {'ok' if is_alive else 'down'}")
        if not all(parts.values()):
            raise CommandError("Not every part is alive. See the log of the one that is down.")


def _ask_web_server(port: int) -> dict[str, bool]:
    """Pages need only the database; workers in turn wait for the web server to migrate it."""
    try:
        with closing(HTTPConnection(LOOPBACK, port, timeout=10)) as server:
            server.request("GET", reverse("health"))
            return {"web": True, "database": json.load(server.getresponse())["database"]}
    except (HTTPException, KeyError, OSError, OverflowError, ValueError):
        return {"web": False}
