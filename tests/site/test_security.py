import os
import subprocess
import sys
from datetime import timedelta

import pytest
from django.db import connection
from django.urls import reverse

from community_portal.accounts.first_run import mark_as_demo
from decision.ballots import cast_ballot
from decision.votes import close_vote, draft_vote, open_vote
from tests.support.browser import chromium, sign_in
from tests.support.cast import PASSWORD
from tests.support.codes import error_codes
from tests.support.scenario import compare, equip
from tests.system.people import Person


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
    assert error_codes(client.post("/sign-in/", login)) == {"__all__": ["demo_database"]}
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


def closed_vote(cast):
    last_day = cast.community.today() + timedelta(days=7)
    vote = draft_vote(community=cast.community, actor=cast.manager, title="Vote", last_day=last_day)
    open_vote(vote=vote, actor=cast.manager)
    for member, ticked in [
        (cast.ana, "fairness"),
        (cast.ben, "reflectiveness"),
        (cast.cho, "fairness"),
    ]:
        cast_ballot(vote=vote, member=member, ticked=[ticked])
    close_vote(vote=vote, actor=cast.manager)
    return vote


def test_charts_work_under_the_policy_and_inline_code_does_not(cast, live_server):
    equip(cast, months=1)
    compare(cast)
    vote = closed_vote(cast)
    with chromium() as browser:
        ana = Person(browser)
        ana.page.set_default_timeout(20_000)
        sign_in(ana.page, live_server.url, cast.ana.email, PASSWORD)
        response = ana.page.goto(live_server.url + reverse("comparison:mine", args=["elm"]))
        assert "unsafe" not in response.headers["content-security-policy"]
        ana.sees_a_chart()
        # One of the rules that Plotly adds while it runs.
        position = "getComputedStyle(document.querySelector('.main-svg')).position"
        assert ana.page.evaluate(position) == "absolute"
        ana.page.get_by_text("Show as a table").first.click()
        assert b"," in ana.download("Download as CSV")

        ana.page.goto(live_server.url + reverse("decision:vote", args=["elm", vote.pk]))
        ana.page.locator(".heatmaplayer image").first.wait_for(state="attached")
        ana.page.goto(live_server.url + reverse("decision:firmness", args=["elm", vote.pk]))
        sentence = ana.page.inner_text("#size-sentence")
        ana.page.press("#size-slider [name=size]", "Home")
        assert ana.page.inner_text("#size-sentence") != sentence
        assert not ana.script_errors

        with ana.page.expect_console_message():
            ana.page.evaluate(
                "document.head.append(Object.assign("
                "document.createElement('script'), {text: 'window.ran = true'}))"
            )
        assert not ana.page.evaluate("window.ran")
        assert ana.script_errors
