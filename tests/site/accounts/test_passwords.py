from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from community_portal.accounts import tasks
from community_portal.accounts.letters import reset_link
from community_portal.accounts.models import Letter
from community_portal.accounts.tokens import create_token
from community_portal.cli import main, maintenance
from tests.site.accounts.letterbox import link_in, wait_for_letters
from tests.support.cast import PASSWORD, make_user
from tests.support.smtp import serving

NEW = dict.fromkeys(["new_password1", "new_password2"], "twelve green teapots")


@pytest.fixture
def ana(db):
    return make_user("ana")


def works(token):
    answer = Client().get("/api/v1/communities/", headers={"Authorization": f"Bearer {token}"})
    return answer.status_code == 200


def test_a_reset_revokes_that_accounts_tokens_alone(ana, client):
    tokens = [create_token(user=user, name="script") for user in (ana, make_user("ben"))]
    client.post(reset_link(ana), NEW | {"keep_tokens": "on"})
    assert [works(token) for token in tokens] == [False, True]


def test_the_hosts_link_revokes_them_too(ana, client, capsys, monkeypatch):
    token = create_token(user=ana, name="script")
    monkeypatch.setattr(maintenance, "start_django", lambda: None)
    main(["recover", ana.email])
    client.post(link_in(capsys.readouterr().out), NEW)
    assert not works(token)


@pytest.mark.parametrize(("box", "is_kept"), [({}, False), ({"keep_tokens": "on"}, True)])
def test_a_changed_password_keeps_tokens_only_on_request(ana, signed_in, box, is_kept):
    token = create_token(user=ana, name="script")
    signed_in(ana).post("/account/password/", NEW | box | {"old_password": PASSWORD})
    assert works(token) == is_kept


@pytest.mark.django_db(transaction=True)
def test_a_delayed_reset_mail_arrives_once_with_a_fresh_link(client, settings, time_machine):
    with serving(settings) as server:
        server.replies["RCPT"] = "451 4.7.1 Greylisted"
        form = {"email": make_user("ana").email}
        for _impatient_try in range(2):
            client.post("/forgotten-password/", form)
            wait_for_letters()
        server.replies.clear()
        time_machine.move_to(timezone.now() + timedelta(hours=2))
        for _round in range(2):
            tasks.retry_letters()
            wait_for_letters()
    ((_recipients, message),) = server.received
    assert client.get(link_in(message.get_content())).status_code == 200


def test_a_waiting_reset_mail_is_dropped_once_there_is_a_new_password(ana, client):
    Letter.objects.create(user=ana, kind="reset", address=ana.email, language="de")
    client.post(reset_link(ana), NEW)
    assert not Letter.objects.exists()


@pytest.mark.parametrize("kind", ["reset", "new_address"])
def test_no_link_is_retried_to_an_address_that_was_given_up(ana, settings, mailoutbox, kind):
    settings.MAIL_IS_SET_UP = True
    Letter.objects.create(
        user=ana, kind=kind, address="old@example.org", failure="busy", retry_at=timezone.now()
    )
    tasks.retry_letters()
    wait_for_letters()
    assert (mailoutbox, Letter.objects.count()) == ([], 0)
