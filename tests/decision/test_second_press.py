"""The same wish from a second tab or an old page: nothing doubles, and nothing is reported lost."""

import pytest
from django.contrib.messages import ERROR, get_messages

from decision.adoption import record_founding_decision
from decision.ballots import cast_ballot
from decision.confirmation import answer_confirmation
from decision.models import Ballot, Vote
from decision.rules import Rules
from decision.votes import close_vote, open_vote
from tests.support.cast import by_manager
from tests.support.codes import refused
from tests.support.scenario import FIRST_MONTH
from tests.support.votes import drafted, opened, page

FAIR, OTHER = {"ticked": ["fairness"]}, {"ticked": ["reflectiveness"]}
FROM_FIRST = {"from_month": str(FIRST_MONTH)}


@pytest.fixture
def vote(cast):
    return opened(cast, months=1, rules=Rules(confirmation="majority"))


@pytest.fixture
def twice(cast, signed_in):
    """Posts from two sessions. Neither may be refused, and the second may leave no trace."""

    def post(user, url, data=None):
        logged = []
        for _tab in range(2):
            response = signed_in(user).post(url, data)
            assert response.status_code == 302
            assert ERROR not in [one.level for one in get_messages(response.wsgi_request)]
            logged.append(cast.community.audit_entries.count())
        assert logged[0] == logged[1]

    return post


def test_each_step_of_a_vote_can_be_asked_for_again(cast, vote, twice):
    cast_ballot(vote=vote, member=cast.ana, **FAIR)
    twice(cast.manager, page("open", vote))
    twice(cast.manager, page("close", vote))
    twice(cast.manager, page("adopt", vote), FROM_FIRST | {"confirm_by": vote.last_day})
    for member in (cast.ana, cast.ben):
        twice(member.user, page("confirm", vote), {"agrees": "yes"})
    assert cast.community.adoptions.get() == Vote.objects.get().adoption


def test_what_contradicts_the_outcome_is_still_refused(cast, vote, api):
    cast_ballot(vote=vote, member=cast.ana, **FAIR)
    close_vote(vote=vote, actor=cast.manager)
    manager, url = api(cast.manager), f"/api/v1/communities/elm/votes/{vote.pk}/adopt/"
    months = [FIRST_MONTH, FIRST_MONTH, FIRST_MONTH + 1]
    codes = [manager.post(url, {"from_month": str(one)}).status_code for one in months]
    assert codes == [200, 200, 400]
    for member in (cast.ana, cast.ben):
        answer_confirmation(vote=vote, actor=member.user, member=member, agrees=True)
    with refused("confirmation_ended"):
        answer_confirmation(vote=vote, actor=cast.ben.user, member=cast.ben, agrees=False)
    with refused("vote_closed"):
        open_vote(vote=vote, actor=cast.manager)


def test_a_result_is_rejected_once(cast, vote, twice):
    cast_ballot(vote=vote, member=cast.ana, **FAIR)
    close_vote(vote=vote, actor=cast.manager)
    twice(cast.manager, page("reject", vote), {"reason": "Too dear"})
    assert Vote.objects.get().state == "rejected"


def test_the_same_draft_is_saved_once_and_deleted_once(cast, twice):
    details = {"title": "Our costs", "last_day": cast.community.today(), "quorum_percent": "50"}
    twice(cast.manager, "/c/elm/votes/new/", details)
    twice(cast.manager, page("discard", Vote.objects.get()))
    assert not Vote.objects.exists()


def test_drafts_that_differ_are_both_kept(cast):
    assert drafted(cast) != drafted(cast, rules=Rules(rule="maximin"))


def test_a_founding_decision_is_recorded_once(cast):
    details = {"question": "energy", "method": "flat_energy", "from_month": FIRST_MONTH}
    for _press in range(2):
        record_founding_decision(**by_manager(cast), **details, reason="Statutes")
    assert cast.community.adoptions.count() == 1


def test_a_second_paper_ballot_asks_before_it_replaces_the_first(cast, vote, signed_in):
    manager, url, ana = signed_in(cast.manager), page("paper", vote), {"member": cast.ana.pk}
    manager.post(url, FAIR | ana)
    for answers in (FAIR, OTHER, OTHER | {"replace": cast.ben.pk}):
        assert manager.post(url, answers | ana).context["whose"] == cast.ana
        assert Ballot.objects.get().ticked == FAIR["ticked"]
    manager.post(url, OTHER | ana | {"replace": cast.ana.pk})
    assert Ballot.objects.get().ticked == OTHER["ticked"]


def test_the_api_replaces_a_paper_ballot_unless_told_to_keep_it(cast, vote, api):
    url = f"/api/v1/communities/elm/votes/{vote.pk}/paper-ballots/{cast.ana.pk}/"
    calls = [(url, FAIR), (url, OTHER), (f"{url}?keep_earlier=true", FAIR)]
    assert [api(cast.manager).put(*call).status_code for call in calls] == [204, 204, 400]
    assert Ballot.objects.get().ticked == OTHER["ticked"]
