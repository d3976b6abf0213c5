"""Quick and detailed ballots, paper ballots and proxies."""

import json
import re
from itertools import product

import pytest
from django.http import QueryDict

from allocation.comparison.queries import member_costs
from allocation.toolkit.formatting import money
from decision.ballots import (
    cast_as_proxy,
    cast_ballot,
    enter_paper_ballot,
    name_proxy,
    revoke_proxy,
)
from decision.forms import BallotForm
from decision.models import Ballot
from decision.votes import close_vote
from tests.support.codes import notices, refused, says
from tests.support.votes import opened, page, refusal

PAIRS = [("fairness", "reflectiveness"), ("fairness", "stability"), ("reflectiveness", "stability")]
FAIR, STEADY = {"ticked": ["fairness"]}, {"ticked": ["stability"]}


@pytest.fixture
def vote(cast):
    return opened(cast)


def detailed(*answers):
    data = {"kind": "detailed"}
    for (a, b), (more, by) in zip(PAIRS, answers, strict=False):
        data |= {f"more-{a}-{b}": more, f"by-{a}-{b}": str(by)}
    return data


def api_url(vote, end):
    return f"/api/v1/communities/elm/votes/{vote.pk}/{end}/"


def test_every_answer_on_the_scale_comes_back_as_it_was_given(cast, vote):
    for more, by in product("ab", range(2, 10)):
        data = QueryDict(mutable=True)
        data.update(detailed((more, by), ("equal", 3), ("a", 2)))
        form = BallotForm.posted(vote, data)
        ballot = cast_ballot(vote=vote, member=cast.ana, **form.answers())
        assert [one[2] for one in ballot.comparisons] == [by if more == "a" else 1 / by, 1, 2]
        assert BallotForm.showing(vote, ballot, None).pairs == form.pairs


def test_answers_that_agree_are_cast_in_one_step_and_shown_in_words(cast, vote, signed_in):
    answers = detailed(("a", 2), ("a", 4), ("a", 2))
    shown = signed_in(cast.ana.user).post(page("cast", vote), answers, follow=True).text
    assert "“Fair rules” matters clearly more than “Steady bills”." in shown
    assert Ballot.objects.get().receipt in shown


def test_the_answer_that_fits_least_is_pointed_out_and_may_be_kept(cast, vote, signed_in):
    ana, answers = signed_in(cast.ana.user), detailed(("a", 3), ("b", 9), ("a", 3))
    # 3 and 3 call for 9. Neither of them could be changed enough to agree with 1/9.
    shown = ana.post(page("cast", vote), answers).text
    assert 'href="#pair-fairness-stability">“Steady bills” matters overwhelmingly more' in shown
    assert "better: “Fair rules” matters overwhelmingly more than “Steady bills”" in shown
    assert not Ballot.objects.exists()
    ana.post(page("cast", vote), answers | {"keep": "yes"})
    assert [one[2] for one in Ballot.objects.get().comparisons] == [3, 1 / 9, 3]


@pytest.mark.parametrize("last", [(), [("a", 10)], [("both", 3)]])
def test_an_unfinished_ballot_is_refused_and_keeps_its_answers(cast, vote, signed_in, last):
    answers = detailed(("a", 5), ("b", 2), *last)
    shown = signed_in(cast.ana.user).post(page("cast", vote), answers)
    assert refusal(shown) == "pair_missing"
    assert re.search('role="alert">.*“Bills that match real costs”.*“Steady bills”', shown.text)
    assert shown.text.count(" checked") == 2
    assert not Ballot.objects.exists()


def test_a_preview_shows_the_best_method_and_own_costs_and_casts_nothing(
    cast, vote, signed_in, api
):
    place = [one["id"] for one in vote.paper["criteria"]].index("reflectiveness")
    pick = min if vote.paper["criteria"][place]["better"] == "lower" else max
    best = pick(vote.paper["methods"], key=lambda method: method["values"][place])
    cost = member_costs(vote.comparison, cast.ana).methods[best["key"]]
    ana, answers = signed_in(cast.ana.user), {"ticked": ["reflectiveness"]}
    by_button = ana.post(page("cast", vote), answers | {"preview": "yes"})
    live = ana.post(page("cast", vote), answers, headers={"HX-Request": "true"})
    for response in (by_button, live):
        first_row = response.text.split("<tbody>")[1].split("</tr>")[0]
        assert best["name"] in first_row
        assert money(cost, "EUR") in first_row
        assert "no-store" in response["Cache-Control"]
    first = api(cast.ana.user).post(api_url(vote, "ballot/preview"), answers).json()["methods"][0]
    assert (first["key"], first["own_cost"]) == (best["key"], str(cost))
    assert not Ballot.objects.exists()


def test_the_api_takes_pairs_either_way_round_and_refuses_nonsense(cast, vote, api):
    ana, url = api(cast.ana.user), api_url(vote, "ballot")
    turned = [[b, a, 2] for a, b in reversed(PAIRS)]
    for last in (None, 5, ["fairness"], *([*PAIRS[0], ratio] for ratio in (0, 10, "2", True))):
        assert ana.put(url, {"comparisons": [*turned[:2], last]}).status_code == 400
    assert ana.put(url, {"comparisons": turned} | FAIR).status_code == 400
    stored = ana.put(url, {"comparisons": turned}).json()
    assert stored["comparisons"] == [[a, b, 0.5] for a, b in PAIRS]


def test_a_ninth_written_as_0_11_and_turned_round_does_not_block_the_count(cast, vote):
    cast_ballot(vote=vote, member=cast.ana, comparisons=[[b, a, 0.11] for a, b in PAIRS])
    close_vote(vote=vote, actor=cast.manager)
    assert json.loads(vote.record)["ballots"][0]["comparisons"] == [[a, b, 9] for a, b in PAIRS]


def test_a_paper_ballot_is_shown_to_the_member_alone_and_gives_way(cast, vote, signed_in, api):
    manager, ana = signed_in(cast.manager), signed_in(cast.ana.user)
    entered = manager.post(page("paper", vote), FAIR | {"member": cast.ana.pk}, follow=True).text
    on_paper = Ballot.objects.get()
    assert on_paper.channel == "paper"
    assert on_paper.receipt not in entered
    assert " checked" not in entered
    assert on_paper.receipt in ana.get(page("vote", vote)).text
    ana.post(page("cast", vote), STEADY)
    answer = api(cast.manager).put(api_url(vote, f"paper-ballots/{cast.ana.pk}"), FAIR)
    assert answer.json()["code"] == "voted_online"
    own = Ballot.objects.get()
    assert (own.channel, own.ticked) == ("online", ["stability"])
    assert own.receipt != on_paper.receipt


def test_a_paper_ballot_needs_somebody_on_the_roll(cast, vote, signed_in):
    late, stranger = cast.community.members.create(name="late"), cast.other_community.members.get()
    for member in ("", "x", "9" * 30, late.pk, stranger.pk):
        response = signed_in(cast.manager).post(page("paper", vote), FAIR | {"member": member})
        assert 'role="alert"' in response.text
    assert not Ballot.objects.exists()


def test_a_proxy_casts_until_the_member_revokes_or_overrides(cast, vote, signed_in, api):
    ana, ben, cho = (signed_in(one.user) for one in (cast.ana, cast.ben, cast.cho))
    for_ana = f"{page('proxies', vote)}{cast.ana.pk}/ballot/"
    for wrong in ("", "ana", "nobody", "outsider@example.org"):
        answer = ana.post(page("proxy", vote), {"holder_name": wrong}, follow=True)
        assert notices(answer) == ["own_proxy" if wrong == "ana" else "unknown_holder"]
    ana.post(page("proxy", vote), {"holder_name": " BEN "})
    assert for_ana in ben.get(page("vote", vote)).text
    assert cho.post(for_ana, FAIR).status_code == 404
    assert api(cast.cho.user).get(api_url(vote, "proxies")).json()["results"] == []
    assert not says(ben.post(for_ana, FAIR | {"preview": "yes"}), "Your cost")
    ben.post(for_ana, FAIR)
    assert says(ana.get(page("vote", vote)), "Your proxy cast this")

    ana.post(page("proxy", vote), {"revoke": "yes"})
    assert not Ballot.objects.exists()
    assert ben.post(for_ana, FAIR).status_code == 404

    api(cast.ana.user).put(api_url(vote, "proxy"), {"holder": "ben@example.org"})
    by_api = api(cast.ben.user).put(api_url(vote, f"proxies/{cast.ana.pk}/ballot"), FAIR)
    assert by_api.status_code == 204
    ana.post(page("cast", vote), STEADY)
    assert refusal(ben.post(for_ana, FAIR)) == "voted_in_person"
    api(cast.ana.user).delete(api_url(vote, "proxy"))
    assert Ballot.objects.get().ticked == ["stability"]


def test_a_manager_cannot_undo_a_proxy_that_the_member_named(cast, vote):
    name_proxy(vote=vote, actor=cast.ana.user, member=cast.ana, holder=cast.ben)
    with refused("proxy_named_by_member"):
        name_proxy(vote=vote, actor=cast.manager, member=cast.ana, holder=cast.cho)
    with refused("proxy_named_by_member"):
        revoke_proxy(vote=vote, actor=cast.manager, member=cast.ana)


def test_the_record_counts_each_channel_and_marks_no_ballot(cast, vote, signed_in):
    signed = {"member": cast.ana.pk, "holder": cast.ben.pk}
    assert says(signed_in(cast.manager).post(page("proxies", vote), signed, follow=True), "Revoke")
    cast_as_proxy(vote=vote, holder=cast.ben, member=cast.ana, **FAIR)
    cast_ballot(vote=vote, member=cast.ben, **FAIR)
    enter_paper_ballot(vote=vote, actor=cast.manager, member=cast.cho, **STEADY)
    close_vote(vote=vote, actor=cast.manager)
    record = json.loads(vote.record)
    assert record["turnout"] == {"roll": 3, "online": 1, "paper": 1, "proxy": 1}
    assert [set(ballot) for ballot in record["ballots"]] == [{"receipt", "ticked"}] * 3
    with refused("vote_not_open"):
        revoke_proxy(vote=vote, actor=cast.ana.user, member=cast.ana)
