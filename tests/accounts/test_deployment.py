import os
import subprocess
import sys

import pytest
from django.db import connection

from community_portal.accounts.demo_mark import mark_as_demo
from tests.cast import PASSWORD


def portal(folder, *arguments, **environment):
    return subprocess.run(
        [sys.executable, "-m", "community_portal", *arguments],
        env=os.environ | {"PORTAL_DATA_DIR": str(folder), "DATABASE_URL": ""} | environment,
        capture_output=True,
        text=True,
        timeout=90,
    )


def test_the_deployment_check_is_clean_behind_tls(tmp_path):
    done = portal(tmp_path, "check", "--deploy", PORTAL_URL="https://portal.example.org")
    assert "no issues (0 silenced)" in done.stdout, done.stderr


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("PORTAL_URL", "portal.example.org"),
        ("PORTAL_URL", "https://example.org/portal"),
        ("PORTAL_URL", "https://example.org:port"),
        ("PORTAL_PROXIES", "yes"),
        ("PORTAL_PROXIES", "-1"),
        ("PORTAL_JOB_STALE_SECONDS", "0"),
        ("DATABASE_URL", "user:hunter2@db.example.org/portal"),
        ("EMAIL_URL", "user:hunter2@mail.example.org"),
    ],
)
def test_a_mistyped_setting_is_named_without_its_value(tmp_path, name, value):
    done = portal(tmp_path, "check", **{name: value})
    assert done.returncode == 2
    assert done.stderr.startswith(f"community-portal: {name} must be ")
    assert "hunter2" not in done.stderr


def test_an_empty_setting_is_one_that_was_not_given(tmp_path):
    names = "PORTAL_URL", "PORTAL_PROXIES", "PORTAL_JOB_STALE_SECONDS", "PORTAL_QUEUE"
    done = portal(tmp_path, "check", **dict.fromkeys(names, ""))
    assert "no issues" in done.stdout, done.stderr


@pytest.mark.parametrize(
    ("proxies", "scheme", "status"),
    [(0, "", 200), (0, "http", 200), (1, "", 200), (1, "https", 200), (1, "http", 301)],
)
def test_only_a_trusted_word_of_plain_http_redirects(db, client, settings, proxies, scheme, status):
    settings.SECURE_SSL_REDIRECT, settings.PROXY_COUNT = True, proxies
    settings.SECURE_HSTS_SECONDS = 60
    headers = {"X-Forwarded-Proto": scheme}
    response = client.get("/sign-in/", headers=headers)
    assert response.status_code == status
    assert ("Strict-Transport-Security" in response) == (status == 200)
    assert client.get("/health/", headers=headers).status_code != 301


def test_the_demos_logins_work_only_in_the_demo(cast, client, settings):
    mark_as_demo()
    login = {"username": cast.manager.email, "password": PASSWORD}
    assert "copy of the demo" in client.post("/sign-in/", login).text
    settings.IS_DEMO = True
    assert client.post("/sign-in/", login).status_code == 302


def test_serve_refuses_a_copy_of_the_demos_database(transactional_db, tmp_path):
    if connection.vendor != "sqlite":
        pytest.skip("the demo runs on SQLite")
    mark_as_demo()
    connection.cursor().execute("VACUUM INTO %s", [str(tmp_path / "portal.sqlite3")])
    done = portal(tmp_path, "serve", "--port", "0", "--no-worker")
    assert done.returncode == 2
    assert "copy of the demo" in done.stderr
