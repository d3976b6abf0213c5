import re
from datetime import timedelta

import pytest
from django.utils import timezone

from allocation.community import invitations
from allocation.community.invitations import find_invitation
from allocation.community.members import add_member, change_member
from allocation.community.models import Job
from allocation.jobs import run_queued_jobs
from allocation.jobs.queue import release
from allocation.toolkit import mail
from tests.support.cast import by_manager
from tests.support.smtp import serving

GUESTS = [f"guest{number}@example.org" for number in range(5)]


@pytest.fixture
def server(settings):
    with serving(settings) as running:
        yield running


@pytest.fixture
def guests(cast):
    return [add_member(**by_manager(cast), name=email[:6], email=email) for email in GUESTS]


@pytest.fixture
def recover(server, time_machine):
    def server_is_back_an_hour_later():
        server.replies.clear()
        time_machine.move_to(timezone.now() + timedelta(hours=1))
        for _scheduler in range(2):
            invitations.retry_invitations()
        run_queued_jobs()

    return server_is_back_an_hour_later


def invitation_in(text):
    return find_invitation(re.search(r"/join/([\w-]+)/", text)[1])


def test_a_busy_server_is_spared_and_everybody_is_invited_later(cast, guests, server, recover):
    server.replies["MAIL"] = "421 Too busy"
    invitations.start_mailing(**by_manager(cast))
    run_queued_jobs()
    assert server.connections == 3
    recover()
    recover()
    invited = [invitation_in(message.get_content()).email for _to, message in server.received]
    assert invited == server.addresses == GUESTS


def test_a_link_that_was_passed_on_outlives_the_retry(cast, guests, server, recover, signed_in):
    server.replies["RCPT"] = "450 Greylisted"
    page = signed_in(cast.manager).post(f"/c/elm/members/{guests[0].pk}/invite/").text
    recover()
    assert invitation_in(page) == invitation_in(server.received[0][1].get_content())
    assert invitation_in(page).delivery == "sent"


def test_nothing_is_retried_to_an_address_that_was_corrected(
    cast, guests, server, recover, signed_in
):
    server.replies["RCPT"] = "450 Domain not found"
    signed_in(cast.manager).post(f"/c/elm/members/{guests[0].pk}/invite/")
    change_member(**by_manager(cast), member=guests[0], email="right@example.org")
    recover()
    assert server.received == []


def test_a_worker_that_dies_while_inviting_sends_nothing_twice(cast, guests, server, monkeypatch):
    real_send = mail.send

    def send_and_die(**message):
        real_send(**message)
        monkeypatch.setattr(mail, "send", real_send)
        raise SystemExit

    monkeypatch.setattr(mail, "send", send_and_die)
    invitations.start_mailing(**by_manager(cast))
    with pytest.raises(SystemExit):
        run_queued_jobs()
    release(Job.objects.filter(state="running"))
    run_queued_jobs()
    assert server.addresses == GUESTS
