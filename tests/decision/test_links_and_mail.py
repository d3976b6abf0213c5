import re
from datetime import timedelta
from html import unescape
from urllib.parse import unquote, urlsplit

import pytest
from django.core.mail.backends import locmem
from django.test import Client
from django.utils import timezone, translation

from allocation.community.models import Member
from allocation.engine.questions import ENERGY
from allocation.toolkit.mail import Failure
from decision import notices
from decision.ballots import cast_ballot
from decision.models import Ballot, VotingLink
from decision.votes import close_vote
from tests.support.codes import refused, says
from tests.support.votes import copied, opened, page, refusal

FAIR, STEADY = {"ticked": ["fairness"]}, {"ticked": ["stability"]}


@pytest.fixture
def vote(cast, settings):
    settings.MAIL_IS_SET_UP = True
    return opened(cast)


def test_a_link_survives_a_scanner_and_is_spent_by_casting(cast, vote, mailed):
    link, scanner, phone = mailed()["ana"], Client(), Client()
    assert link.split("/")[-2] not in str(list(VotingLink.objects.values()))
    scanner.head(link)
    opening = scanner.get(link)
    assert opening["Referrer-Policy"] == "strict-origin"
    assert "no-store" in opening["Cache-Control"]
    assert says(phone.get(link), "Cast my ballot")
    assert ENERGY.method("flat_energy").explanation in unescape(opening.text)
    done = phone.post(link, FAIR, follow=True).text
    receipt = Ballot.objects.get().receipt
    assert receipt in done
    assert "/sign-in/" in phone.get(page("vote", vote))["Location"]

    for response in (scanner.get(link), scanner.post(link, STEADY)):
        assert says(response, "This link has been used")
        assert receipt not in response.text
    assert "€" not in scanner.post(link, FAIR, headers={"HX-Request": "true"}).text
    assert Ballot.objects.get().ticked == ["fairness"]

    assert receipt in phone.post(link, STEADY, follow=True).text
    close_vote(vote=vote, actor=cast.manager)
    late = phone.post(link, FAIR)
    assert refusal(late) == "vote_not_open"
    assert says(late, "is in the published record")
    assert Ballot.objects.get().ticked == ["stability"]


def test_a_wrong_replaced_or_foreign_link_casts_nothing(cast, vote, client):
    replaced, link = copied(cast, vote), copied(cast, vote)
    for wrong in (replaced, link[:-3] + "/", link.replace("/elm/", "/oak/")):
        assert client.post(wrong, FAIR).status_code == 404
    assert not Ballot.objects.exists()


def test_a_fresh_link_replaces_the_ballot_without_showing_it(vote, mailed):
    link, phone, laptop = mailed()["ana"], Client(), Client()
    phone.post(link, FAIR)
    first = Ballot.objects.get().receipt
    laptop.post(link, {"mail": "link"})
    laptop.post(link, {"mail": "link"})
    fresh = mailed()["ana"]
    assert not re.search(f"{first}| checked", laptop.get(fresh).text)
    laptop.post(fresh, STEADY)
    second = Ballot.objects.get()
    assert second.ticked == ["stability"]
    assert second.receipt not in phone.get(link).text + first


def test_no_link_within_a_managers_reach_replaces_a_members_ballot(cast, vote, mailed, client):
    mailed()
    own = cast_ballot(vote=vote, member=cast.ana, **FAIR)
    Member.objects.filter(pk=cast.ana.pk).update(email="manager@example.org")
    link = copied(cast, vote)
    client.post(link, {"mail": "link"})
    for one in (link, mailed()["man"]):
        assert own.receipt not in client.get(one).text
        assert refusal(client.post(one, STEADY)) == "link_cannot_replace"
    assert Ballot.objects.get().ticked == ["fairness"]


def test_a_member_takes_back_a_ballot_cast_with_a_copied_link(cast, vote, client, signed_in):
    link, ana = copied(cast, vote), signed_in(cast.ana.user)
    client.post(link, FAIR)
    assert says(ana.get(page("vote", vote)), "cast with your voting link")
    ana.post(page("cast", vote), STEADY)
    assert Ballot.objects.get().receipt not in client.get(link).text
    assert refusal(client.post(link, FAIR)) == "link_cannot_replace"


def test_without_mail_the_manager_gets_links_and_a_csv(cast, signed_in, api, mailed):
    vote = opened(cast, months=1)
    assert mailed() == {}
    shown = signed_in(cast.manager).post(page("links", vote)).text
    urls = re.findall(r'readonly value="(\S+)"', shown)
    table = unquote(re.search(r'href="data:[^,]+,(\S+)"', shown)[1])
    assert table.splitlines()[1:] == [
        f"{name},{name}@example.org,{url}"
        for name, url in zip(["ana", "ben", "cho"], urls, strict=True)
    ]
    made = api(cast.manager).post(
        f"/api/v1/communities/elm/votes/{vote.pk}/links/", {"member": cast.ben.pk}
    )
    assert Client().get(urlsplit(made.json()["links"][0]["url"]).path).context["member"] == cast.ben


def test_those_who_have_not_voted_are_reminded_once(cast, vote, mailed):
    invitations, phone = mailed(), Client()
    cast_ballot(vote=vote, member=cast.ana, **FAIR)
    for days_left, expected in [(4, set()), (3, {"ben", "cho"}), (1, set())]:
        notices.queue_reminders(vote.closes_at - timedelta(days_left))
        reminders = mailed()
        assert set(reminders) == expected
        if reminders:
            phone.post(invitations["ben"], FAIR)
            assert says(phone.get(reminders["ben"]), "Receipt code")
            assert says(Client().get(reminders["ben"]), "has been used")


def test_a_server_that_is_down_shows_and_is_tried_again(cast, vote, mailed, monkeypatch, signed_in):
    calls, manager = [], signed_in(cast.manager)

    def down_after_one(backend):
        calls.append(backend)
        if len(calls) > 1:
            raise ConnectionRefusedError

    with monkeypatch.context() as patch:
        patch.setattr(locmem.EmailBackend, "open", down_after_one)
        assert set(mailed()) == {"ana"}
    assert says(manager.get(page("vote", vote)), "were not sent")
    assert says(manager.get(page("invitations", vote)), "could not be reached")
    with translation.override("de"):
        assert str(Failure.UNREACHABLE.label) in notices.latest_mailing(vote).message
    for minutes, expected in [(0, set()), (31, {"ben", "cho"}), (62, set())]:
        notices.retry_notices(timezone.now() + timedelta(minutes=minutes))
        assert set(mailed()) == expected
    assert not says(manager.get(page("vote", vote)), "were not sent")
    assert VotingLink.objects.count() == 3


def test_a_worker_that_dies_while_sending_makes_no_double(cast, vote, mailed, monkeypatch):
    send = locmem.EmailBackend.send_messages

    def die_after_ben(backend, messages):
        send(backend, messages)
        if messages[0].to == ["ben@example.org"]:
            raise RuntimeError

    monkeypatch.setattr(locmem.EmailBackend, "send_messages", die_after_ben)
    assert set(mailed()) == {"ana", "ben", "cho"}
    with refused("nothing_to_send"):
        notices.send_again(vote=vote, actor=cast.manager)


def test_an_address_added_later_is_invited_on_request(cast, settings, mailed, signed_in):
    settings.MAIL_IS_SET_UP = True
    Member.objects.filter(pk=cast.cho.pk).update(email="", user=None)
    vote = opened(cast, months=1)
    assert "cho" not in mailed()
    Member.objects.filter(pk=cast.cho.pk).update(email="cho@example.org")
    signed_in(cast.manager).post(page("invitations", vote))
    assert set(mailed()) == {"cho"}


def test_the_receipt_is_mailed_without_the_answers(cast, vote, mailed, mailoutbox, signed_in):
    link, phone = mailed()["ana"], Client()
    phone.post(link, FAIR)
    Client().post(link, {"mail": "receipt"})
    assert mailoutbox == []
    phone.post(link, {"mail": "receipt"})
    signed_in(cast.ana.user).post(page("mail-receipt", vote))
    assert [one.to for one in mailoutbox] == [["ana@example.org"]] * 2
    for one in mailoutbox:
        assert Ballot.objects.get().receipt in one.body
        assert "fair" not in one.body.lower()
