import zipfile
from datetime import UTC, datetime

import pytest
from django.contrib.sessions.models import Session
from django.test import Client

from community_portal.accounts import encryption, second_factor
from community_portal.accounts.models import SecondFactor
from community_portal.backup.writing import write_backup
from community_portal.hosting import server
from tests.support.cast import PASSWORD, make_user
from tests.upgrade.test_upgrade import RELEASES, rows_of, unpack

# RFC 6238, appendix B: its key, and the last six digits for 1111111109 s and 1111111111 s.
SECRET, EARLIER_CODE, CODE = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ", "081804", "050471"


@pytest.fixture
def recovery_codes(db, settings, time_machine):
    time_machine.move_to(datetime.fromtimestamp(1111111111, UTC), tick=False)
    settings.SECRET_KEY = "the first key"
    user = make_user("olga")
    return second_factor.turn_on(user=user, secret=SECRET, code=EARLIER_CODE, password=PASSWORD)


def signs_in(code):
    client = Client()
    client.post("/sign-in/", {"username": "olga@example.org", "password": PASSWORD})
    client.post("/sign-in/code/", {"code": code})
    return client.get("/account/").status_code == 200


def test_the_secret_is_not_in_its_row(recovery_codes):
    assert SECRET not in str(list(SecondFactor.objects.values()))


def test_the_secret_is_not_in_the_session_while_enrolling(cast, signed_in):
    shown = signed_in(cast.manager).get("/account/two-step/").context["secret"]
    assert shown.replace(" ", "") not in str(Session.objects.get().get_decoded())


def test_a_lost_key_keeps_the_second_step_and_its_recovery_codes(recovery_codes, settings):
    settings.SECRET_KEY = "another key"
    assert [signs_in(code) for code in ("", CODE, recovery_codes[0])] == [False, False, True]
    assert "olga@example.org" in second_factor.unreadable_secrets_warning()


def test_the_old_key_is_needed_for_one_start(recovery_codes, settings):
    settings.SECRET_KEY = "another key"
    settings.OLD_SECRET_KEY = "the first key"
    second_factor.move_to_present_key()
    settings.OLD_SECRET_KEY = ""
    assert (signs_in(CODE), second_factor.unreadable_secrets_warning()) == (True, "")


def test_a_generated_key_still_opens_once_one_is_given(recovery_codes, settings, tmp_path):
    (tmp_path / "secret-key").write_text("the first key")
    settings.DATA_DIR, settings.SECRET_KEY = tmp_path, "another key"
    assert signs_in(CODE)


def test_a_backup_never_has_the_secret_key_and_can_do_without_any(
    transactional_db, recovery_codes, tmp_path
):
    assert "the first key" not in repr(write_backup(tmp_path / "whole.zip"))
    write_backup(tmp_path / "portal.zip", with_key=False)
    with zipfile.ZipFile(tmp_path / "portal.zip") as archive:
        content = b"".join(map(archive.read, archive.namelist()))
    assert [word for word in (SECRET, *encryption.site_keys()) if word.encode() in content] == []


@pytest.mark.one_database_is_enough
def test_the_first_releases_secret_is_encrypted_and_leaves_no_trace(elsewhere, tmp_path):
    path = unpack(RELEASES[0], tmp_path / "other.sqlite3")
    (before,) = rows_of(path)["accounts_secondfactor"]
    with elsewhere():
        server.migrate()
    (after,) = rows_of(path)["accounts_secondfactor"]
    assert after | {"secret": encryption.decrypt(after["secret"])} == before
    assert before["secret"].encode() not in path.read_bytes()
