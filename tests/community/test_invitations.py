import csv
import re
from datetime import timedelta
from smtplib import SMTPException
from urllib.parse import unquote

import pytest
from django.test import Client
from django.utils import timezone

from allocation.community.invitations import find_invitation, invite_member, offer_role
from allocation.community.members import add_member, change_member
from allocation.community.models import Invitation, Job, User
from allocation.jobs import run_queued_jobs
from allocation.text import values_of
from tests.support.cast import PASSWORD
from tests.support.codes import error_codes, notices, says

NEW_ACCOUNT = {
    "name": "Dee",
    "password": "five tall poplars",
    "password_again": "five tall poplars",
}


def add(cast, name="Dee", email="dee@example.org"):
    return add_member(community=cast.community, actor=cast.manager, name=name, email=email)


def link_for(cast, member):
    return invite_member(community=cast.community, actor=cast.manager, member=member).url


def token_in(text):
    return re.search(r"/join/([\w-]+)/", text)[1]


@pytest.fixture
def mail(settings, mailoutbox):
    settings.MAIL_IS_SET_UP = True
    return mailoutbox


@pytest.fixture
def broken_mail(mail, monkeypatch):
    def refuse(*arguments):
        raise SMTPException("down")

    monkeypatch.setattr("django.core.mail.backends.locmem.EmailBackend.send_messages", refuse)


def test_a_link_survives_being_opened_and_works_once(cast, client, signed_in, settings):
    settings.SITE_URL = "https://portal.example.org"
    dee = add(cast)
    page = signed_in(cast.manager).post(f"/c/elm/members/{dee.pk}/invite/").text
    token = token_in(page)
    assert f"https://portal.example.org/join/{token}/" in page
    assert token not in str(list(Invitation.objects.values()))
    assert client.get(f"/join/{token}/").status_code == 200
    assert client.post(f"/join/{token}/", NEW_ACCOUNT | {"email": "x@x.org"}).url == "/c/elm/"
    assert client.get("/c/elm/").status_code == 200
    assert User.objects.get(email="dee@example.org").memberships.get() == dee
    assert Client().post(f"/join/{token}/", NEW_ACCOUNT).status_code == 404


def test_a_member_without_an_address_gives_one(cast, client):
    dee = add(cast, email="")
    url = link_for(cast, dee)
    answer = client.post(url, NEW_ACCOUNT | {"email": "ANA@example.org"})
    assert error_codes(answer) == {"email": ["account_exists"]}
    client.post(url, NEW_ACCOUNT | {"email": "Dee@x.org"})
    dee.refresh_from_db()
    assert dee.email == dee.user.email == "dee@x.org"


def test_a_link_never_opens_an_existing_account(cast, client, signed_in):
    dee = add(cast, email=cast.outsider.email)
    url = link_for(cast, dee)
    assert says(client.post(url, NEW_ACCOUNT), "Sign in to it")
    assert "_auth_user_id" not in client.session
    assert User.objects.get(pk=cast.outsider.pk).check_password(PASSWORD)
    signed_in(cast.manager).post(url)
    assert not cast.manager.memberships.exists()
    signed_in(cast.outsider).post(url)
    assert dee in cast.outsider.memberships.all()


def test_one_account_cannot_be_two_members_and_the_link_is_kept(cast, signed_in):
    url = link_for(cast, add(cast, email=""))
    assert notices(signed_in(cast.ana.user).post(url)) == ["account_in_use"]
    assert find_invitation(token_in(url))


def test_a_link_ends_by_renewal_a_new_address_or_time(cast, time_machine):
    dee = add(cast)
    first, second = token_in(link_for(cast, dee)), token_in(link_for(cast, dee))
    assert not find_invitation(first)
    change_member(community=cast.community, actor=cast.manager, member=dee, email="new@x.org")
    assert not find_invitation(second)
    third = token_in(link_for(cast, dee))
    time_machine.move_to(timezone.now() + timedelta(days=29))
    assert find_invitation(third)
    time_machine.shift(timedelta(days=1, seconds=1))
    assert not find_invitation(third)


def test_links_for_everyone_skip_the_invited_and_come_as_csv(cast, signed_in):
    earlier = token_in(link_for(cast, add(cast)))
    add(cast, "=Eli", "")
    page = signed_in(cast.manager).post("/c/elm/members/invite/", {"by": "link"})
    _header, row = csv.reader(unquote(page.context["csv_url"].split(",", 1)[1]).splitlines())
    assert row[0] == "'=Eli"
    assert find_invitation(token_in(row[2])).member.name == "=Eli"
    assert find_invitation(earlier)


def test_one_invitation_is_mailed(cast, signed_in, mail):
    dee = add(cast, "Dee & <Co>")
    signed_in(cast.manager).post(f"/c/elm/members/{dee.pk}/invite/")
    (message,) = mail
    assert message.to == ["dee@example.org"]
    assert "Dee & <Co>" in message.body
    assert find_invitation(token_in(message.body)).delivery == "sent"


@pytest.mark.usefixtures("broken_mail")
def test_a_failed_mail_falls_back_to_the_link(cast, signed_in):
    page = signed_in(cast.manager).post(f"/c/elm/members/{add(cast).pk}/invite/")
    assert notices(page) == ["error"]
    assert find_invitation(token_in(page.text)).delivery == "failed"


def test_mailing_everyone_is_a_job_that_is_safe_to_repeat(cast, signed_in, mail):
    for name, email in [("Dee", "d@x.org"), ("Eli", "e@x.org"), ("Fay", "")]:
        add(cast, name, email)
    for _click in range(2):
        signed_in(cast.manager).post("/c/elm/members/invite/", {"by": "mail"})
    assert (Job.objects.count(), mail) == (1, [])
    run_queued_jobs()
    Job.objects.update(state="queued")
    run_queued_jobs()
    assert [message.to for message in mail] == [["d@x.org"], ["e@x.org"]]
    assert all(find_invitation(token_in(message.body)) for message in mail)


@pytest.mark.usefixtures("broken_mail")
def test_a_mailing_gives_up_visibly_on_a_dead_server(cast, signed_in):
    for number in range(5):
        add(cast, f"n{number}", f"n{number}@x.org")
    client = signed_in(cast.manager)
    client.post("/c/elm/members/invite/", {"by": "mail"})
    run_queued_jobs()
    failure = Job.objects.get().message
    assert values_of(failure).items() >= {"unsent": 5, "count": 5}.items()
    assert failure in client.get("/c/elm/members/invite/").text
    assert len(client.post("/c/elm/members/invite/", {"by": "link"}).context["links"]) == 5


def test_insiders_are_appointed_and_others_invited(cast, signed_in):
    admin = signed_in(cast.admin)
    admin.post("/c/elm/roles/", {"email": "ANA@example.org", "role": "manager"})
    assert cast.ana.user.appointments.get().role == "manager"
    page = admin.post("/c/elm/roles/", {"email": cast.outsider.email, "role": "admin"}).text
    outsider = signed_in(cast.outsider)
    assert outsider.get("/c/elm/roles/").status_code == 404
    outsider.post(f"/join/{token_in(page)}/")
    assert outsider.get("/c/elm/roles/").status_code == 200


def test_the_last_admin_stays_and_a_former_one_keeps_no_way_back(cast, signed_in):
    by_admin = {"community": cast.community, "actor": cast.admin, "role": "admin"}
    path = f"/c/elm/roles/{cast.admin.appointments.get().pk}/withdraw/"
    assert notices(signed_in(cast.admin).post(path, follow=True)) == ["last_admin"]
    spare = offer_role(email="spare@x.org", **by_admin)
    offer_role(email=cast.ana.email, **by_admin)
    signed_in(cast.ana.user).post(path)
    assert not cast.admin.appointments.exists()
    assert not find_invitation(token_in(spare.url))


def test_an_admin_withdraws_an_invitation(cast, signed_in):
    link = offer_role(community=cast.community, actor=cast.admin, email="x@x.org", role="manager")
    signed_in(cast.admin).post(f"/c/elm/roles/invitations/{link.invitation.pk}/withdraw/")
    assert not find_invitation(token_in(link.url))


def test_unlinking_is_audited_and_ends_access(cast, signed_in):
    signed_in(cast.admin).post(f"/c/elm/roles/members/{cast.ana.pk}/unlink/")
    entry = cast.community.audit_entries.get()
    assert (entry.action, entry.actor) == ("member.unlinked", cast.admin)
    assert signed_in(cast.ana.user).get("/c/elm/").status_code == 404
