import json
import os
import threading
import zipfile
from contextlib import nullcontext
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from django.apps import apps
from django.contrib.sessions.models import Session
from django.core.management import call_command
from django.db import IntegrityError, connection, models
from django.db.migrations.executor import MigrationExecutor

from allocation.billing.models import CachedBillingMonth, Invoice
from allocation.community.models import Community, Member, User
from allocation.metering.models import UploadChunk
from community_portal.accounts import encryption
from community_portal.accounts.models import SecondFactor
from community_portal.backup import tables, writing
from community_portal.backup.restoring import restore_backup
from community_portal.backup.writing import write_backup
from community_portal.cli import main
from community_portal.hosting import server
from community_portal.submissions.models import Submission
from tests.support.cast import make_cast, make_user
from tests.support.codes import refused
from tests.support.world import route_arguments
from tests.system.sites import postgres_database

MOMENT = datetime(2025, 10, 26, 0, 59, 59, 999_999, UTC)
SAMPLES = {
    models.DateTimeField: MOMENT,
    models.DateField: date(2025, 1, 1),
    models.BinaryField: b"\n\0\xff" + bytes(range(256)),
    models.JSONField: {"ü": [0.1 + 0.2, None, 2**53 + 1]},
    models.DecimalField: Decimal("12.345"),
    models.FloatField: 0.1 + 0.2,
    models.BooleanField: True,
    models.IntegerField: 7,
    models.Field: "é\n'",
}


def backed_up_models():
    left_out = (Session, Submission)
    return [one for one in apps.get_models(include_auto_created=True) if one not in left_out]


def fill(table):
    """One row, for a table that the story of the cast leaves empty."""
    if not table.objects.exists():
        values = {
            field.name: fill(field.related_model)
            if field.is_relation
            else next(value for kind, value in SAMPLES.items() if isinstance(field, kind))
            for field in table._meta.fields
            if not (field.primary_key or field.null or field.has_default())
        }
        table.objects.create(**values)
    return table.objects.first()


def contents():
    return {
        table._meta.label: [
            [bytes(value) if isinstance(value, memoryview) else value for value in row]
            for row in table.objects.order_by("pk").values_list()
        ]
        for table in backed_up_models()
    } | {
        # Encrypted anew under the key of the site that restores them.
        "accounts.SecondFactor": [
            row | {"secret": encryption.decrypt(row["secret"])}
            for row in SecondFactor.objects.values()
        ]
    }


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        entries = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(entries["manifest.json"])
    change(manifest, entries)
    target = path.with_name("changed.zip")
    with zipfile.ZipFile(target, "w") as archive:
        for name, content in (entries | {"manifest.json": json.dumps(manifest)}).items():
            archive.writestr(name, content)
    return target


@pytest.fixture
def small_backup(transactional_db, tmp_path):
    make_cast()
    write_backup(tmp_path / "portal.zip")
    return tmp_path / "portal.zip"


@pytest.mark.parametrize("target", [nullcontext, postgres_database], ids=["sqlite", "postgresql"])
def test_every_row_of_every_table_comes_back(elsewhere, tmp_path, signed_in, settings, target):
    cast = make_cast()
    route_arguments(cast)
    SecondFactor.objects.create(user=cast.manager, secret=encryption.encrypt("ABC"), last_step=1)
    for table in backed_up_models():
        fill(table)
    signed_in(cast.admin)
    User.objects.update(last_login=MOMENT)
    Member.objects.update(subscribed_kw=Decimal("123456.123456789"))
    UploadChunk.objects.update(data=SAMPLES[models.BinaryField])
    for year, totals in [(1990, None), (1991, models.Value(None, models.JSONField()))]:
        CachedBillingMonth.objects.create(
            community=cast.community, start=date(year, 1, 1), totals=totals
        )
    before, path = contents(), tmp_path / "portal.zip"
    assert all(before.values())

    assert main(["backup", str(path)]) == 0
    assert os.name != "posix" or path.stat().st_mode & 0o777 == 0o600

    settings.SECRET_KEY = "another computer's key"
    with target() as url, elsewhere(url):
        assert main(["restore", str(path)]) == 0
        assert contents() == before
        assert encryption.decrypt(SecondFactor.objects.get().secret) == "ABC"
        assert [one.start.year for one in CachedBillingMonth.objects.filter(totals=None)] == [1991]
        assert not Session.objects.exists()
        assert make_user("newcomer").pk > cast.cho.user_id
        with pytest.raises(IntegrityError, match="never changed"):
            Invoice.objects.update(number="1")
        with pytest.raises(IntegrityError):
            Member.objects.update(user=10**6)


def make_early_database():
    """One account, after the community's first migration and none of a later app."""
    executor = MigrationExecutor(connection)
    state = executor.migrate(executor.loader.graph.root_nodes("community"))
    state.apps.get_model("community.User").objects.create(email="early@example.org", name="Early")


@pytest.mark.one_database_is_enough
def test_an_older_database_is_backed_up_before_it_is_migrated(elsewhere, tmp_path):
    with elsewhere():
        make_early_database()
        old = tables.applied_migrations()

        (tmp_path / "backups").write_text("in the way")
        with refused("backup_failed"):
            call_command("migrate", verbosity=0)
        assert tables.applied_migrations() == old

        (tmp_path / "backups").unlink()
        server.migrate()
        server.migrate()
        current = tables.applied_migrations()
        (path,) = (tmp_path / "backups").iterdir()
        manifest = json.loads(zipfile.ZipFile(path).read("manifest.json"))
        assert set(map(tuple, manifest["migrations"])) == old < current

        # What is left is a site that was started once and never used.
        User.objects.all().delete()
        restore_backup(path)
        assert tables.applied_migrations() == current
        assert User.objects.get().name == "Early"
        assert list((tmp_path / "backups").iterdir()) == [path]


def test_the_last_three_automatic_backups_are_kept_and_retries_count_once(elsewhere, tmp_path):
    make_user("owner")
    folder = tmp_path / "backups"
    folder.mkdir()
    earlier = [f"before-migration-200{year}-state{year}.zip" for year in range(4)]
    for name in [*earlier, "mine.zip"]:
        (folder / name).touch()
    for _ in range(2):
        writing.back_up_before_migrating(plan=["a step"])
    names = sorted(path.name for path in folder.iterdir())
    assert (names[:2], len(names), names[-1]) == (earlier[2:], 4, "mine.zip")


def test_a_backup_sees_one_moment_and_keeps_no_writer_waiting(elsewhere, tmp_path, monkeypatch):
    make_user("owner")
    dump = tables.dump_rows

    def sign_up():
        make_user("latecomer")
        connection.close()

    def dump_after_a_write(table):
        if table._meta.label == "community.User":
            writer = threading.Thread(target=sign_up)
            writer.start()
            writer.join()
        return dump(table)

    monkeypatch.setattr(tables, "dump_rows", dump_after_a_write)
    manifest = write_backup(tmp_path / "portal.zip")
    assert (manifest.tables["community_user"].rows, User.objects.count()) == (1, 2)


def test_a_failed_backup_leaves_no_file_and_replaces_none(small_backup, monkeypatch):
    def full_disk(table):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(tables, "dump_rows", full_disk)
    with refused("file_exists"):
        write_backup(small_backup)
    with refused("cannot_write") as caught:
        write_backup(small_backup.with_name("second.zip"))
    assert "No space left" in str(caught.value)
    assert list(small_backup.parent.iterdir()) == [small_backup]


def test_a_bad_backup_or_a_used_installation_is_refused(small_backup):
    users = "tables/community_user.rows"
    for change, code in [
        (lambda manifest, _: manifest.update(format_version=2), "newer_backup"),
        (lambda manifest, _: manifest["migrations"].append(["billing", "9999"]), "newer_backup"),
        (lambda manifest, _: manifest["tables"].pop("community_user"), "damaged_backup"),
        (
            lambda _, files: files.update({users: files[users].replace(b"Ana", b"Ann")}),
            "damaged_backup",
        ),
        (lambda _, files: files.pop(users), "damaged_backup"),
        (lambda manifest, _: manifest.update(tables=[]), "damaged_backup"),
        (lambda *_: None, "installation_in_use"),
    ]:
        with refused(code):
            restore_backup(rewritten(small_backup, change))
    small_backup.write_bytes(small_backup.read_bytes()[:-200])
    with refused("damaged_backup"):
        restore_backup(small_backup)
    with refused("cannot_read"):
        restore_backup(small_backup.with_name("absent.zip"))
    assert Community.objects.count() == 2


@pytest.mark.one_database_is_enough
def test_a_restore_that_fails_half_way_leaves_nothing(elsewhere, tmp_path):
    path = tmp_path / "portal.zip"
    with elsewhere():
        make_early_database()
        write_backup(path)
    (tmp_path / "other.sqlite3").unlink()
    wrong = rewritten(path, lambda it, _: it["tables"]["community_user"].update(rows=2))
    with elsewhere():
        with refused("wrong_row_count"):
            restore_backup(wrong)
        assert connection.introspection.table_names() == []
