from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from allocation.community.models import AuditEntry, Member, User
from community_portal.accounts import addresses, tasks
from community_portal.accounts.letters import reset_link
from community_portal.accounts.models import AddressChange
from community_portal.cli import main, maintenance
from tests.site.accounts.letterbox import link_in, wait_for_letters
from tests.support.cast import PASSWORD, by_manager
from tests.support.codes import error_codes
from tests.support.smtp import serving

OLD, NEW = "ana@example.org", "ana@new.example.org"


@pytest.fixture
def mail(settings, mailoutbox):
    settings.MAIL_IS_SET_UP = True
    yield mailoutbox
    wait_for_letters()


@pytest.fixture
def ana(cast, signed_in):
    """Her browser. She is a member of both communities."""
    Member.objects.create(community=cast.other_community, name="ana", email=OLD, user=cast.ana.user)
    return signed_in(cast.ana.user)


def ask(client, email=NEW, **more):
    form = {"email": email, "email_again": email, "password": PASSWORD}
    return client.post("/account/address/", form | more)


def propose(client, member, email=NEW):
    return client.post(f"/c/elm/members/{member.pk}/new-email/", {"email": email})


def stored(cast):
    user = User.objects.get(pk=cast.ana.user_id)
    return {user.email, *user.memberships.values_list("email", flat=True)}


def test_nothing_changes_until_the_link_is_confirmed(cast, ana, mail):
    ask(ana)
    assert ana.get(link_in(mail[0].body)).status_code == 200
    assert (mail[0].to, stored(cast)) == ([NEW], {OLD})


def test_confirming_changes_every_membership_and_tells_the_old_address(cast, ana, mail):
    ask(ana, NEW.upper())
    ana.post(link_in(mail[0].body))
    wait_for_letters()
    assert stored(cast) == {NEW}
    assert (mail[1].to, NEW in mail[1].body) == ([OLD], True)
    assert AuditEntry.objects.filter(action="account.address_changed").count() == 2


def test_a_used_link_leads_to_the_account(cast, ana, mail):
    ask(ana)
    assert [ana.post(link_in(mail[0].body)).url for _ in range(2)] == ["/account/"] * 2
    wait_for_letters()
    assert len(mail) == 2


def test_asking_takes_the_password(cast, ana, mail):
    assert error_codes(ask(ana, password="a guess")) == {"password": ["wrong_password"]}
    assert (mail, AddressChange.objects.count()) == ([], 0)


@pytest.mark.parametrize("role", ["manager", "admin"])
def test_a_proposal_to_ones_own_mailbox_takes_over_nothing(cast, ana, mail, signed_in, role):
    officer = signed_in(getattr(cast, role))
    propose(officer, cast.ana, "mine@example.org")
    for client in (officer, Client()):
        client.post(link_in(mail[0].body), {"password": PASSWORD})
    assert stored(cast) == {OLD}


def test_the_member_confirms_a_proposal_with_their_password(cast, ana, mail, signed_in):
    propose(signed_in(cast.manager), cast.ana)
    ana.post(link_in(mail[0].body), {"password": "a guess"})
    assert stored(cast) == {OLD}
    ana.post(link_in(mail[0].body), {"password": PASSWORD})
    assert stored(cast) == {NEW}


def test_a_manager_does_not_see_what_the_member_asked_for(cast, ana, mail, signed_in):
    ask(ana)
    assert NEW not in signed_in(cast.manager).get(f"/c/elm/members/{cast.ana.pk}/new-email/").text


@pytest.mark.parametrize("ending", ["corrected", "withdrawn", "expired", "new password"])
def test_a_link_ends(cast, ana, mail, time_machine, signed_in, ending):
    ask(ana)
    if ending == "corrected":
        ask(ana, "right@example.org")
    elif ending == "withdrawn":
        ana.post("/account/address/withdraw/")
    elif ending == "expired":
        time_machine.move_to(timezone.now() + timedelta(days=7))
    else:
        chosen = dict.fromkeys(["new_password1", "new_password2"], "twelve green teapots")
        Client().post(reset_link(cast.ana.user), chosen)
    client = signed_in(User.objects.get(email=OLD))
    assert (client.post(link_in(mail[0].body)).status_code, stored(cast)) == (404, {OLD})


def test_an_unconfirmed_address_is_forgotten(cast, ana, mail, time_machine):
    ask(ana)
    time_machine.move_to(timezone.now() + timedelta(days=7))
    tasks.forget_unconfirmed_addresses()
    assert not AddressChange.objects.exists()


def test_a_reset_link_to_the_old_address_ends(cast, ana, client):
    link = reset_link(cast.ana.user)
    ask(ana)
    assert client.get(link).status_code == 404


@pytest.mark.parametrize(
    ("taken", "code"),
    [("manager@example.org", "address_taken"), ("dee@example.org", "address_of_member")],
)
def test_an_address_of_somebody_else_is_refused_whole(cast, ana, taken, code):
    Member.objects.create(community=cast.other_community, name="dee", email="dee@example.org")
    assert error_codes(ask(ana, taken)) == {"email": [code]}
    assert stored(cast) == {OLD}


def test_a_refused_address_is_reported_at_once(cast, ana, settings):
    with serving(settings) as server:
        server.replies[NEW] = "550 5.1.1 User unknown"
        assert error_codes(ask(ana)) == {"email": ["address_refused"]}
    assert not AddressChange.objects.exists()


def test_asking_cannot_flood_a_mailbox(cast, ana, mail):
    for _ in range(6):
        ask(ana)
    assert len(mail) == 5


def test_without_mail_the_address_is_typed_twice(cast, ana):
    ask(ana, email_again="anna@new.example.org")
    assert stored(cast) == {OLD}
    ask(ana)
    assert stored(cast) == {NEW}


def test_without_mail_the_manager_passes_the_link_on(cast, ana, signed_in):
    ana.post(link_in(propose(signed_in(cast.manager), cast.ana).text), {"password": PASSWORD})
    assert stored(cast) == {NEW}


def test_the_api_proposes_and_keeps_a_mailed_link_to_itself(cast, api, mail):
    url = f"/api/v1/communities/elm/members/{cast.ana.pk}/new-email/"
    answer = api(cast.manager).post(url, {"email": NEW})
    assert answer.json() == {"email": NEW, "link_to_pass_on": "", "delay": ""}
    assert (answer.status_code, mail[0].to, stored(cast)) == (202, [NEW], {OLD})


def test_a_proposal_is_written_in_the_communitys_language(cast, mail):
    cast.community.language = "de"
    addresses.propose_address(**by_manager(cast), member=cast.ana, email=NEW)
    assert mail[0].body.startswith(("Hallo", "Guten Tag"))


def test_the_host_moves_an_account(cast, ana, client, capsys, monkeypatch):
    monkeypatch.setattr(maintenance, "start_django", lambda: None)
    assert main(["recover", OLD, "--new-email", NEW]) == 0
    assert stored(cast) == {NEW}
    assert client.get(link_in(capsys.readouterr().out)).status_code == 200
