"""Members are told of every stage, and a link to the right address takes them through it."""

import re
from datetime import timedelta
from importlib import import_module

import pytest
from django.apps import apps
from django.db import connection
from django.test import Client
from django.utils import timezone

from allocation.community.models import Member, User
from allocation.comparison.queries import member_costs
from allocation.jobs import run_periodic_work
from allocation.toolkit.formatting import money
from decision import notices
from decision.adoption import adopt_winner, reject_result
from decision.ballots import cast_ballot, enter_paper_ballot
from decision.confirmation import answer_confirmation, tally
from decision.models import Ballot, ConfirmationAnswer, Notice, VotingLink
from decision.rules import Rules
from decision.votes import close_vote
from tests.support.codes import says
from tests.support.scenario import FIRST_MONTH
from tests.support.smtp import serving
from tests.support.votes import copied, opened, page

FAIR, STEADY = {"ticked": ["fairness"]}, {"ticked": ["reflectiveness"]}
YES, NO = {"agrees": "yes"}, {"agrees": "no"}
EVERYONE = {"ana", "ben", "cho"}


@pytest.fixture
def vote(cast, settings):
    """Ana has no account, and two of the three must confirm."""
    settings.MAIL_IS_SET_UP = True
    Member.objects.filter(pk=cast.ana.pk).update(user=None)
    cast.ana.refresh_from_db()
    return opened(cast, months=1, rules=Rules(confirmation="two_thirds"))


def close(cast, vote):
    cast_ballot(vote=vote, member=cast.ben, **FAIR)
    close_vote(vote=vote, actor=cast.manager)


def propose(cast, vote):
    """The last of the ranking. Returns its name."""
    if not vote.record:
        close(cast, vote)
    key = vote.result["ranking"][-1]
    adopt_winner(vote=vote, actor=cast.manager, from_month=FIRST_MONTH, instead=key, reason="Law")
    return vote.ballot_paper.method_names[key]


def say(vote, member, agrees=True):
    answer_confirmation(vote=vote, actor=member.user, member=member, agrees=agrees)


def readdress(member, address="new@example.org"):
    Member.objects.filter(pk=member.pk).update(email=address)
    run_periodic_work()


def test_each_stage_is_mailed_once_to_the_whole_roll(cast, vote, letters):
    letters()
    close(cast, vote)
    result = letters()
    proposed = propose(cast, vote)
    request = letters()
    say(vote, cast.ben)
    assert letters() == {}
    say(vote, cast.cho)
    decision = letters()
    run_periodic_work()
    assert letters() == {}
    assert set(result) == set(request) == set(decision) == EVERYONE
    winner = vote.ballot_paper.method_names[vote.winner]
    assert winner in result["ana"].body
    for letter in (request["ana"], decision["ana"]):
        assert proposed in letter.body
        assert winner not in letter.body
        assert "€" not in letter.body


@pytest.mark.parametrize("by", ["manager", "members"])
def test_a_rejection_is_mailed(cast, vote, letters, by):
    propose(cast, vote)
    letters()
    if by == "manager":
        reject_result(vote=vote, actor=cast.manager, reason="Too dear")
    else:
        say(vote, cast.ben, agrees=False)
        say(vote, cast.cho, agrees=False)
    assert {name for name, one in letters().items() if vote.reason in one.body} == EVERYONE


def test_those_who_have_not_answered_are_reminded_once(cast, vote, mailed):
    propose(cast, vote)
    mailed()
    say(vote, cast.ben)
    for days_left, expected in [(4, set()), (3, {"ana", "cho"}), (1, set())]:
        notices.queue_reminders(vote.confirmation_closes_at - timedelta(days_left))
        assert set(mailed()) == expected


def test_a_stage_that_began_unannounced_is_mailed_only_on_request(cast, vote, mailed, signed_in):
    """As after an upgrade."""
    propose(cast, vote)
    Notice.objects.all().delete()
    run_periodic_work()
    notices.queue_reminders(vote.confirmation_closes_at - timedelta(1))
    assert mailed() == {}
    signed_in(cast.manager).post(page("invitations", vote))
    assert set(mailed()) == EVERYONE


def test_an_upgrade_repeats_no_invitation_and_ends_no_link(cast, vote, mailed, client):
    links = [mailed()["ana"], copied(cast, vote)]
    # Release 0.1.0 stored neither.
    Notice.objects.update(address="")
    VotingLink.objects.update(copied_for="")
    migration = import_module("decision.migrations.0002_notices_and_links_for_the_whole_vote")
    migration.carry_notices_over(apps, connection.schema_editor())
    run_periodic_work()
    assert mailed() == {}
    assert [client.get(link).status_code for link in links] == [200, 200]


def test_a_result_that_the_server_puts_off_is_sent_later(cast, vote, mailed, settings):
    mailed()
    with serving(settings) as server:
        server.replies["ana@example.org"] = "450 Greylisted"
        close(cast, vote)
        mailed()
        assert notices.has_failures(vote)
        del server.replies["ana@example.org"]
        notices.retry_notices(timezone.now() + timedelta(minutes=5))
        mailed()
    assert notices.announcements_of(vote, "result").filter(state="done").count() == 3


def test_the_invitations_link_confirms_on_another_device(cast, vote, mailed):
    link, laptop = mailed()["ana"], Client()
    Client().post(link, FAIR)
    propose(cast, vote)
    say(vote, cast.ben)
    laptop.post(re.search(r'action="(\S+/confirm/)"', laptop.get(link).text)[1], YES)
    vote.refresh_from_db()
    assert (vote.state, tally(vote).by_managers_link) == ("adopted", 0)


def test_a_link_shows_what_was_adopted_and_what_it_costs(cast, vote, mailed, client):
    link = mailed()["ana"]
    proposed = propose(cast, vote)
    say(vote, cast.ben)
    say(vote, cast.cho)
    cost = member_costs(vote.comparison, cast.ana).methods[vote.adopted_key]
    shown = client.get(link).text
    assert f"“{proposed}” was adopted" in shown
    assert money(abs(cost), "EUR") in shown


def test_everything_on_a_links_result_page_opens_without_an_account(cast, vote, mailed, client):
    link = mailed()["ana"]
    propose(cast, vote)
    addresses = set(re.findall(r'href="(/c/[^"]+)"', client.get(link).text))
    assert addresses == {f"{link}{one}" for one in ("firmness/", "minutes.pdf", "record.json")}
    assert {client.get(one).status_code for one in addresses} == {200}


def test_another_device_needs_the_code_to_see_the_ballot(cast, vote, mailed):
    link, laptop = mailed()["ana"], Client()
    Client().post(link, STEADY)
    receipt = Ballot.objects.get().receipt
    assert laptop.post(f"{link}receipt/", {"code": receipt}).status_code == 404
    close(cast, vote)
    assert receipt not in laptop.get(link).text
    assert laptop.post(f"{link}receipt/", {"code": receipt}).context["found"] == receipt


def test_a_managers_link_is_counted_as_such_and_gives_way(cast, vote, mailed, client):
    private = mailed()["ana"]
    propose(cast, vote)
    managers = copied(cast, vote)
    client.post(f"{managers}confirm/", YES)
    assert (tally(vote).yes, tally(vote).by_managers_link) == (1, 1)
    client.post(f"{private}confirm/", NO)
    client.post(f"{managers}confirm/", YES)
    assert (tally(vote).no, tally(vote).by_managers_link) == (1, 0)


def test_a_managers_link_does_not_tell_who_has_voted(cast, vote, mailed, client):
    Client().post(mailed()["ana"], FAIR)
    assert not client.get(copied(cast, vote)).context["has_ballot"]


def test_a_link_dies_with_its_address(cast, vote, mailed, client):
    links = [mailed()["ana"], copied(cast, vote)]
    readdress(cast.ana)
    for link in links:
        assert client.post(link, FAIR).status_code == 404
        assert client.post(link, FAIR, headers={"HX-Request": "true"}).status_code == 404
    assert not Ballot.objects.exists()


def test_another_spelling_of_the_address_changes_nothing(cast, vote, mailed, client):
    link = mailed()["ana"]
    readdress(cast.ana, "Ana@Example.org")
    assert (client.get(link).status_code, mailed()) == (200, {})


def test_the_real_member_is_invited_and_replaces_a_strangers_ballot(cast, vote, mailed):
    Client().post(mailed()["ana"], FAIR)
    strangers = Ballot.objects.get().receipt
    readdress(cast.ana)
    (link,) = mailed().values()
    Client().post(link, STEADY)
    ballot = Ballot.objects.get()
    assert ballot.ticked == STEADY["ticked"]
    assert ballot.receipt != strangers


def test_the_real_member_can_change_their_ballot_on_a_second_device(cast, vote, mailed):
    mailed()
    readdress(cast.ana)
    link, laptop = mailed()["new"], Client()
    Client().post(link, FAIR)
    laptop.post(link, {"mail": "link"})
    laptop.post(mailed()["new"], STEADY)
    assert Ballot.objects.get().ticked == STEADY["ticked"]


def test_a_strangers_ballot_holds_back_neither_reminder_nor_paper(cast, vote, mailed):
    Client().post(mailed()["ana"], FAIR)
    readdress(cast.ana)
    mailed()
    notices.queue_reminders(vote.closes_at - timedelta(1))
    assert "new" in mailed()
    enter_paper_ballot(vote=vote, actor=cast.manager, member=cast.ana, replace=True, **STEADY)
    assert Ballot.objects.get().channel == "paper"


def test_the_real_member_replaces_a_strangers_yes(cast, vote, mailed, client):
    propose(cast, vote)
    wrong = mailed()["ana"]
    client.post(f"{wrong}confirm/", YES)
    readdress(cast.ana)
    client.post(f"{mailed()['new']}confirm/", NO)
    assert client.post(f"{wrong}confirm/", YES).status_code == 404
    assert not ConfirmationAnswer.objects.get().agrees


def test_member_and_manager_are_warned_of_a_strangers_ballot(cast, vote, mailed, signed_in):
    links = mailed()
    for name in ("ben", "cho"):
        Client().post(links[name], FAIR)
    readdress(cast.ben)
    link, ben, manager = mailed()["new"], signed_in(cast.ben.user), signed_in(cast.manager)
    for address in (link, page("vote", vote)):
        assert says(ben.get(address), "earlier address")
    assert not ben.get("/c/elm/votes/").context["open_votes"][0].has_voted
    for route in ("vote", "close"):
        assert "been changed: 1." in manager.get(page(route, vote)).text
    ben.post(link, STEADY)
    assert not says(manager.get(page("vote", vote)), "been changed:")


def test_member_and_manager_are_warned_of_a_strangers_yes(cast, vote, letters, mailed, signed_in):
    propose(cast, vote)
    Client().post(f"{mailed()['ben']}confirm/", YES)
    ben, manager = signed_in(cast.ben.user), signed_in(cast.manager)
    assert not says(ben.get("/c/elm/votes/"), "Answer now")
    readdress(cast.ben)
    assert says(letters()["new"].body, "earlier address")
    assert says(ben.get("/c/elm/votes/"), "Answer now")
    assert "been changed: 1." in manager.get(page("vote", vote)).text
    assert manager.get(page("signatures", vote)).text.count("earlier address") == 1


def test_the_manager_learns_whom_no_email_told_of_the_adoption(cast, vote, signed_in):
    Member.objects.create(community=cast.community, name="Dee & Eli")
    propose(cast, vote)
    say(vote, cast.ben)
    say(vote, cast.cho)
    shown = signed_in(cast.manager).get(page("vote", vote)).text
    assert re.search(r"tell them: Dee &amp; Eli\s*<", shown)
    assert "Dee" not in signed_in(cast.ben.user).get(page("vote", vote)).text


def test_no_receipt_goes_to_the_wrong_address(cast, vote, mailed, client):
    readdress(cast.ana)
    mailed()
    link = copied(cast, vote)
    client.post(link, FAIR)
    client.post(link, {"mail": "receipt"})
    assert mailed() == {}


def test_a_later_account_is_told_of_the_ballot_but_not_shown_it(cast, vote, mailed, signed_in):
    Client().post(mailed()["ana"], FAIR)
    account = User.objects.get(email="ana@example.org")
    Member.objects.filter(pk=cast.ana.pk).update(user=account)
    ana = signed_in(account)
    shown = ana.get(page("vote", vote))
    assert says(shown, "A ballot has been cast for you")
    assert Ballot.objects.get().receipt not in shown.text
    assert ana.get("/c/elm/votes/").context["open_votes"][0].has_voted
