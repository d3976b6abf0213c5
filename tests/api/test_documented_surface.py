"""docs/public-surface.md and docs/api.md, against the code."""

import argparse
import re
from pkgutil import resolve_name

import pytest
from django.urls import resolve

from community_portal.cli import COMMANDS, parser_for
from community_portal.management.commands.health import Command as Health
from tests.api.promises import recorded
from tests.support.machine import ROOT


def section(title):
    page = (ROOT / "docs" / "public-surface.md").read_text()
    return page.split(f"## {title}\n")[1].split("\n## ")[0]


def flags_in(text):
    return set(re.findall(r"--[a-z][a-z-]+", text))


@pytest.mark.parametrize("command", [*COMMANDS, "health"])
def test_each_command_is_listed_with_exactly_its_flags(command):
    if command == "health":
        Health().add_arguments(parser := argparse.ArgumentParser())
    else:
        parser = parser_for(command)
    (row,) = re.findall(rf"(?m)^\| `{command}\b.*", section("Commands"))
    if "the reader's" in row:
        row += section("Commands").split("The reader's flags")[1].split("\n\n")[0]
    assert flags_in(row) == flags_in(parser.format_usage())


def test_the_listed_settings_are_those_that_are_read():
    source = "".join(
        (ROOT / "community_portal" / name).read_text() for name in ("environment.py", "settings.py")
    )
    read = re.findall(r'(?:environment\.\w+|text|environ\.get)\(\s*"([A-Z_]+)"', source)
    assert set(re.findall(r"`([A-Z_]+)`", section("Settings"))) == set(read)


def test_the_listed_routes_and_python_names_exist():
    paths = re.findall(r"`(/\S+/)`", section("Routes"))
    assert len({resolve(path).view_name for path in paths} - {"api-no-such-route"}) == 4
    application, celery = map(resolve_name, re.findall(r"`(\S+:\w+)`", section("Python")))
    assert callable(application)
    assert celery.tasks


def test_the_guide_names_only_promised_operations():
    named = re.findall(r"`(GET|POST|PUT) /?(\S+)`", (ROOT / "docs" / "api.md").read_text())
    assert named
    assert {f"{method} /{path}" for method, path in named} - recorded().keys() == set()
