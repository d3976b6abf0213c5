import re
from datetime import UTC, datetime, timedelta

import pytest
from django.test import Client

from allocation.community.invitations import invite_member
from allocation.community.models import Member
from community_portal.accounts import second_factor
from community_portal.accounts.letters import reset_link
from community_portal.accounts.models import Attempt, RecoveryCode
from community_portal.cli import main, maintenance, parser_for
from tests.site.accounts.letterbox import wait_for_letters
from tests.support.cast import PASSWORD
from tests.support.codes import error_codes, refused, says

# RFC 6238, appendix B: its key, and the last six digits for 1111111109 s and 1111111111 s.
SECRET, EARLIER_CODE, CODE = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ", "081804", "050471"
NEW = {"new_password1": "twelve green teapots", "new_password2": "twelve green teapots"}
MANAGER = "manager@example.org"
TOO_MANY = {"__all__": ["too_many_tries"]}


@pytest.fixture(autouse=True)
def clock(time_machine):
    time_machine.move_to(datetime.fromtimestamp(1111111111, UTC), tick=False)
    return time_machine


@pytest.fixture
def recovery_codes(cast):
    return second_factor.turn_on(
        user=cast.manager, secret=SECRET, code=EARLIER_CODE, password=PASSWORD
    )


@pytest.fixture
def ask_for_link(settings):
    settings.MAIL_IS_SET_UP = True

    def ask(email):
        response = Client().post("/forgotten-password/", {"email": email}, follow=True)
        wait_for_letters()
        return error_codes(response), re.findall(r'class="(?:notice|error).*', response.text)

    return ask


def try_password(client, password=PASSWORD, email=MANAGER, **meta):
    return client.post(
        "/sign-in/?next=/account/", {"username": email, "password": password}, **meta
    )


def minutes_to_wait(response):
    assert error_codes(response) == TOO_MANY
    return int(re.search(r"\d+", response.context["form"].non_field_errors()[0])[0])


def is_in(client):
    return client.get("/account/").status_code == 200


def with_code(code):
    client = Client()
    assert try_password(client).url == "/sign-in/code/"
    assert not is_in(client)
    client.post("/sign-in/code/", {"code": code})
    return is_in(client)


@pytest.mark.parametrize("email", [MANAGER, "nobody@example.org"])
def test_the_eleventh_guess_waits_whether_or_not_the_account_exists(cast, client, email):
    for n in range(10):
        guess = try_password(client, "x", email, REMOTE_ADDR=f"192.0.2.{n}")
        assert error_codes(guess) == {"__all__": ["invalid_login"]}
    assert minutes_to_wait(try_password(client, email=email.upper())) == 5
    assert not is_in(client)


def test_a_stranger_locks_out_no_known_browser_and_others_for_five_minutes(cast, client, clock):
    try_password(client)
    client.post("/sign-out/")
    for _ in range(10):
        try_password(Client(), "x")
    assert try_password(client).url == "/account/"
    clock.shift(timedelta(minutes=4))
    for _ in range(10):
        assert minutes_to_wait(try_password(Client(), "x")) == 1
    clock.shift(timedelta(minutes=1))
    assert try_password(Client()).url == "/account/"
    assert not Attempt.objects.exists()


@pytest.mark.parametrize(("proxies", "is_other_let_in"), [(0, False), (1, True)])
def test_one_address_cannot_try_many_accounts(cast, client, settings, proxies, is_other_let_in):
    settings.PROXY_COUNT = proxies
    for n in range(50):
        try_password(client, "x", f"{n}@x.org", HTTP_X_FORWARDED_FOR=f"192.0.2.{n}, 2001:db8::{n}")
    assert error_codes(try_password(client, HTTP_X_FORWARDED_FOR="[2001:db8::ff]:443")) == TOO_MANY
    try_password(client, HTTP_X_FORWARDED_FOR="198.51.100.1")
    assert is_in(client) == is_other_let_in


def test_a_reset_link_survives_a_scanner_and_works_once(
    cast, client, signed_in, ask_for_link, mailoutbox, settings
):
    settings.SITE_URL = "http://portal.example.org"
    elsewhere = signed_in(cast.manager)
    assert ask_for_link(MANAGER.upper()) == ask_for_link("nobody@example.org") != ({}, [])
    (message,) = mailoutbox
    path = re.search(r"http://portal\.example\.org(\S+)", message.body)[1]
    assert Client().get(path).status_code == 200
    assert client.post(path, NEW).url == "/sign-in/"
    assert client.post(path, NEW).status_code == 404
    assert not is_in(client)
    assert not is_in(elsewhere)
    assert try_password(client, NEW["new_password1"]).url == "/account/"


def test_a_reset_link_ends_after_an_hour(cast, client, clock):
    link = reset_link(cast.manager)
    clock.shift(3599)
    assert client.get(link).status_code == 200
    clock.shift(2)
    assert client.get(link).status_code == 404


@pytest.mark.parametrize("token", ["-", "1-", "z" * 13 + "-1-1", "z" * 99, "1-_-_"])
def test_a_mangled_reset_link_is_explained(cast, client, token):
    page = client.get(f"/new-password/{token}/")
    assert (page.status_code, page.templates[0].name) == (404, "accounts/reset_gone.html")


def test_reset_requests_cannot_flood_a_mailbox(cast, ask_for_link, mailoutbox):
    answers = [ask_for_link(MANAGER) for _ in range(4)]
    assert len(mailoutbox) == 3
    assert answers[3][0] == TOO_MANY
    assert answers == [ask_for_link("nobody@example.org") for _ in range(4)]


def test_without_mail_the_page_says_whom_to_ask(db, client):
    assert says(client.get("/forgotten-password/"), "Ask whoever hosts it")


def test_enrolling_needs_a_code_and_the_password(cast, signed_in, monkeypatch):
    monkeypatch.setattr("pyotp.random_base32", lambda: SECRET)
    client, elsewhere, url = signed_in(cast.manager), signed_in(cast.manager), "/account/two-step/"
    assert "data:image/svg+xml" in client.get(url).text
    client.post(url, {"code": "000000", "password": PASSWORD})
    client.post(url, {"code": CODE, "password": "x"})
    assert not second_factor.is_on(cast.manager)
    codes = client.post(url, {"code": "050 471", "password": PASSWORD}).context["codes"]
    assert len(set(codes)) == 8
    assert codes[0].replace("-", "") not in str(list(RecoveryCode.objects.values()))
    assert is_in(client)
    assert not is_in(elsewhere)
    client.post(url, {"code": CODE, "password": PASSWORD})  # A reload.
    client.post(url, {"password": "x"})
    assert second_factor.is_on(cast.manager)
    client.post(url, {"password": PASSWORD})
    assert not second_factor.is_on(cast.manager)


def test_no_code_works_twice(recovery_codes):
    assert [with_code(code) for code in (EARLIER_CODE, CODE, CODE)] == [False, True, False]
    assert [with_code(recovery_codes[0].upper()) for _ in range(2)] == [True, False]


def test_codes_are_throttled_across_sessions(recovery_codes, clock):
    assert not any(with_code(code) for code in ["000000"] * 5 + [CODE])
    clock.shift(300)
    assert not with_code(CODE)
    assert with_code(recovery_codes[0])


def test_the_code_must_follow_the_password_soon(recovery_codes, client, clock):
    try_password(client)
    clock.shift(601)
    assert client.post("/sign-in/code/", {"code": recovery_codes[0]}).url == "/sign-in/"


def test_a_reset_does_not_skip_the_code(cast, recovery_codes, client):
    half_way = Client()
    try_password(half_way)
    client.post(reset_link(cast.manager), NEW)
    assert try_password(client, NEW["new_password1"]).url == "/sign-in/code/"
    assert not is_in(client)
    assert half_way.post("/sign-in/code/", {"code": CODE}).url == "/sign-in/"
    assert client.post("/sign-in/code/", {"code": CODE}).url == "/account/"


@pytest.mark.parametrize("invited", ["", MANAGER])
def test_an_invitation_does_not_skip_the_code(cast, recovery_codes, client, invited):
    member = Member.objects.create(community=cast.community, name="Dee", email=invited)
    link = invite_member(community=cast.community, actor=cast.manager, member=member)
    form = {"name": "M", "email": MANAGER, "password": PASSWORD, "password_again": PASSWORD}
    assert client.post(link.url, form).status_code == 200
    assert not is_in(client)


def test_the_host_prints_a_link_and_clears_a_lost_factor(
    cast, recovery_codes, client, capsys, monkeypatch
):
    monkeypatch.setattr(maintenance, "start_django", lambda: None)
    main(["recover", MANAGER])
    assert client.post(re.search(r"http\S+", capsys.readouterr().out)[0], NEW).status_code == 302
    assert second_factor.is_on(cast.manager)
    main(["recover", MANAGER, "--clear-second-factor"])
    assert not second_factor.is_on(cast.manager)
    with refused("unknown_account", "email"):
        maintenance.recover(parser_for("recover").parse_args(["nobody@example.org"]))
