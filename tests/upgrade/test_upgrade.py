"""What each release stored opens whole, and its addresses answer as they did."""

import json
import lzma
import sqlite3
from contextlib import closing
from datetime import datetime
from pathlib import Path

import pytest
import time_machine
from django.conf import global_settings
from django.core.management import call_command
from django.db import IntegrityError

from allocation.billing.models import Invoice
from allocation.community.models import User
from community_portal.backup.restoring import restore_backup
from community_portal.hosting import server
from tests.support.cast import PASSWORD
from tests.system.sites import postgres_database
from tests.upgrade.answers import EMAILS, answer, client_of, departures

RELEASES = sorted(Path(__file__).with_name("releases").iterdir())
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
# These tests bring their own databases.
pytestmark = pytest.mark.one_database_is_enough

# Columns that a migration changes on purpose. Each has a test of its own.
MIGRATED = {
    ("accounts_secondfactor", "secret"),
    ("community_cost", "asset"),
    ("community_shareholding", "asset"),
}
# Wrong answers of 0.1.0, and what they are now.
CORRECTED = (
    # Three hours of readings, which were counted once for each direction.
    "/coverage/2/.json.days[0].measured_hours was 6.0, is 3.0",
    # A draft whose own line says that 252 of its 336 kWh came from the grid.
    "/my-bills/.json.results[0].energy.from_community_kwh was '124.833', is '84.000'",
    "/my-bills/.json.results[0].energy.from_grid_kwh was '211.167', is '252.000'",
    # Among three members, the total gives the other two away.
    "/what-ifs/2/.json.summary.total was "
    "{'base': '766.39', 'what_if': '259.29', 'change': '-507.10'}, is None",
)


def unpack(release, target):
    target.write_bytes(lzma.decompress((release / "database.sqlite3.xz").read_bytes()))
    return target


def rows_of(path):
    """Without Django's own tables, which `migrate` rewrites."""
    with closing(sqlite3.connect(path)) as database:
        database.row_factory = sqlite3.Row
        names = [
            name
            for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
        ]
        return {
            name: [dict(row) for row in database.execute(f'SELECT * FROM "{name}" ORDER BY 1')]
            for name in names
            if not name.startswith(("sqlite_", "django_", "auth_"))
        }


def lost(old, new):
    return [
        name
        for name, rows in old.items()
        if len(rows) != len(new.get(name, []))
        or any(
            (name, column) not in MIGRATED
            for row, kept in zip(rows, new.get(name, []), strict=True)
            for column, _value in row.items() - kept.items()
        )
    ]


def changed_answers(release, only=""):
    recorded = json.loads(lzma.decompress((release / "answers.json.xz").read_bytes()))
    visits = [visit for visit in recorded["visits"] if visit["url"].startswith(only)]
    assert len(visits) > 30
    with time_machine.travel(datetime.fromisoformat(recorded["at"])):
        clients = {role: client_of(role, token) for role, token in recorded["tokens"].items()}
        return [
            departure
            for visit in visits
            for departure in departures(
                visit["answer"], answer(clients[visit["role"]], visit["url"]), visit["url"]
            )
            if not departure.endswith(CORRECTED)
        ]


@each_release
def test_a_released_database_keeps_its_rows_and_answers(release, elsewhere, tmp_path, settings):
    settings.PASSWORD_HASHERS = global_settings.PASSWORD_HASHERS
    path = unpack(release, tmp_path / "other.sqlite3")
    before = rows_of(path)
    with elsewhere():
        server.migrate()
        assert lost(before, rows_of(path)) == []
        assert changed_answers(release) == []
        assert User.objects.get(email=EMAILS["admin"]).check_password(PASSWORD)
        with pytest.raises(IntegrityError, match="never changed"):
            Invoice.objects.update(number="1")


@each_release
def test_a_released_backup_restores_the_same_rows(release, elsewhere, tmp_path):
    with elsewhere():
        restore_backup(release / "backup.zip")
    before = rows_of(unpack(release, tmp_path / "released.sqlite3"))
    assert lost(before, rows_of(tmp_path / "other.sqlite3")) == []


@each_release
def test_a_released_backup_gives_the_same_answers_on_postgresql(release, elsewhere):
    with postgres_database() as url, elsewhere(url):
        restore_backup(release / "backup.zip")
        assert changed_answers(release, only="/api/") == []


def test_the_migrations_match_the_models(db):
    call_command("makemigrations", check=True, dry_run=True)


def test_a_loss_or_a_break_would_be_noticed():
    old = {"bills": [{"id": 1, "cents": 5}]}
    assert lost(old, {"bills": [{"id": 1, "cents": 5, "note": ""}], "notes": []}) == []
    for new in [{}, {"bills": []}, {"bills": [{"id": 1}]}, {"bills": [{"id": 1, "cents": 6}]}]:
        assert lost(old, new) == ["bills"]
        assert list(departures(old, new))
    assert list(departures({"kwh": 0.3, "why": "a b"}, {"kwh": 0.1 + 0.2, "why": "c"})) == []
    assert len(list(departures(["1.50", 0.3], ["1.51", 0.31]))) == 2
