import ssl
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import pytest
import trustme

from allocation.billing.delivery.models import Message
from allocation.toolkit import mail
from community_portal import environment
from tests.support.smtp import HANG_UP, serving

LOGIN = ("elm", "grüne Wiese")
WITH_LOGIN = "://elm:gr%C3%BCne%20Wiese@127.0.0.1"


def send(to="ana@example.org"):
    return mail.send(to=to, subject="Hello", body="Hello")


@pytest.fixture
def tls(tmp_path, monkeypatch):
    """The server's side of TLS, with a certificate that the site trusts."""
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
    return context


@pytest.mark.parametrize(
    ("step", "reply", "failure"),
    [
        ("MAIL", "421 4.7.0 Too many connections", "busy"),
        ("MAIL", "451 4.3.0 Temporary lookup failure", "busy"),
        ("MAIL", "553 Not your address", "sender_refused"),
        ("RCPT", "421 4.3.2 Shutting down", "busy"),
        ("RCPT", "450 4.2.0 Greylisted", "deferred"),
        ("RCPT", "451 4.7.1 Try again later", "deferred"),
        ("RCPT", "454 4.7.1 <ana@example.org>: Relay access denied", "sender_refused"),
        ("RCPT", "554 5.7.1 <ana@example.org>: Relay access denied", "sender_refused"),
        ("RCPT", "550 relay not permitted", "sender_refused"),
        ("RCPT", "550 Sender verify failed", "sender_refused"),
        ("RCPT", "530 Log in first", "sender_refused"),
        ("RCPT", "550 5.1.1 User unknown in relay recipient table", "address_refused"),
        ("RCPT", "550 <sender@example.org>: no such user", "address_refused"),
        ("RCPT", HANG_UP, "unreachable"),
        ("DATA", "451 4.3.0 Local error", "deferred"),
        ("DATA", "552 5.3.4 Too big", "message_refused"),
        ("DATA", HANG_UP, "broke_off"),
    ],
)
def test_a_refusal_is_put_down_to_the_right_party(settings, step, reply, failure):
    with serving(settings) as server:
        server.replies[step] = reply
        assert send() == failure


def test_a_malformed_sender_is_not_blamed_on_the_recipient(settings):
    settings.DEFAULT_FROM_EMAIL = "Elm, the portal <portal@example.org"
    assert send() == "sender_refused"


@pytest.mark.parametrize("scheme", ["smtp", "smtp+tls"])
@pytest.mark.parametrize("lacking", ["PLAIN", "LOGIN"])
def test_a_password_with_an_umlaut_works_after_starttls(settings, tls, scheme, lacking):
    options = {"tls_context": tls, "auth_exclude_mechanism": [lacking]}
    with serving(settings, scheme + WITH_LOGIN, login=LOGIN, **options) as server:
        assert send() is None
    assert (server.logins, server.addresses) == ([LOGIN], ["ana@example.org"])


@pytest.mark.parametrize("scheme", ["smtps", "smtp+ssl"])
def test_smtps_speaks_tls_from_the_first_byte(settings, tls, scheme):
    # aiosmtpd counts only STARTTLS as encryption.
    options = {"tls_at_once": tls, "auth_require_tls": False}
    with serving(settings, scheme + WITH_LOGIN, login=LOGIN, **options) as server:
        assert send() is None
    assert (server.logins, server.addresses) == ([LOGIN], ["ana@example.org"])


@pytest.mark.parametrize("password", ["wrong", "f%C3%A4lsch"])
def test_a_wrong_password_is_the_sites_fault(settings, tls, password):
    with serving(settings, f"smtp://elm:{password}@127.0.0.1", login=LOGIN, tls_context=tls):
        assert send() == "login_refused"


def test_a_server_without_tls_never_gets_the_password(settings, tls):
    with serving(settings, "smtp" + WITH_LOGIN, login=LOGIN, auth_require_tls=False) as server:
        assert send() == "insecure"
    assert (server.logins, server.received) == ([], [])


def test_a_server_with_a_strange_certificate_never_gets_the_password(settings, tls):
    trustme.CA().issue_cert("127.0.0.1").configure_cert(tls)
    with serving(settings, "smtp" + WITH_LOGIN, login=LOGIN, tls_context=tls) as server:
        assert send() == "insecure"
    assert (server.logins, server.received) == ([], [])


@pytest.mark.parametrize(
    ("url", "port", "at_once", "starttls"),
    [
        ("smtps://u:p@127.0.0.1", 465, True, False),
        ("smtps://u:p@127.0.0.1:465", 465, True, False),
        ("smtp://u:p@127.0.0.1:465", 465, True, False),
        # How release 0.1.0 read it.
        ("smtps://u:p@127.0.0.1:587", 587, False, True),
        ("smtp://u:p@127.0.0.1:587?EMAIL_USE_TLS=0", 587, False, True),
        ("smtp://127.0.0.1", 25, False, False),
    ],
)
def test_the_address_says_which_tls(monkeypatch, url, port, at_once, starttls):
    monkeypatch.setenv("EMAIL_URL", url)
    given = environment.mail_server()
    assert [given[f"EMAIL_{name}"] for name in ("PORT", "USE_SSL", "USE_TLS")] == [
        port,
        at_once,
        starttls,
    ]


def test_pauses_double_up_to_an_hour_and_end_after_three_days(time_machine):
    message, tries = Message(), [datetime(2026, 3, 1, tzinfo=UTC)]
    while tries[-1]:
        time_machine.move_to(tries[-1], tick=False)
        message = Message(**message.after(mail.Failure.BUSY))
        tries.append(message.retry_at)
    pauses = [(later - earlier) / timedelta(minutes=1) for earlier, later in pairwise(tries[:-1])]
    assert pauses == [2, 2, 4, 8, 16, 32] + [60] * 71


def test_recipients_who_are_put_off_do_not_stop_a_batch(settings):
    with serving(settings) as server:
        server.replies["slow@example.org"] = "450 4.2.1 Mailbox busy"
        batch = mail.Batch()
        for name in ["slow"] * 4 + ["ana"]:
            batch.send(to=f"{name}@example.org", subject="Hello", body="Hello")
    assert server.addresses == ["ana@example.org"]
