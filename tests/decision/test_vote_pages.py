import json
import re
from datetime import timedelta
from html import unescape

import pytest

from allocation.community.access import access_for
from allocation.community.models import Community, Member
from allocation.community.questions import method_in_force
from allocation.comparison.queries import member_costs
from allocation.toolkit.formatting import money
from community_portal.cli import main
from decision.ballots import cast_ballot
from decision.models import Ballot, Notice, Vote
from decision.queries import open_votes_for
from decision.votes import close_vote
from tests.support.cast import make_user
from tests.support.codes import notices, says
from tests.support.scenario import FIRST_MONTH, compare, equip
from tests.support.votes import drafted, opened, page, refusal

VOTES = "/c/elm/votes/"


def text(response):
    assert response.status_code == 200
    return re.sub(r'name="csrfmiddlewaretoken" value="\w+"', "", response.content.decode())


def test_a_whole_vote_through_the_pages(cast, signed_in, tmp_path, capsys):
    manager, ana, ben = map(signed_in, [cast.manager, cast.ana.user, cast.ben.user])
    assert says(text(ana.get(VOTES)), "No votes yet")
    details = {"title": "<b>Ours</b>", "last_day": cast.community.today() + timedelta(3)}
    assert says(text(manager.post(f"{VOTES}new/", details, follow=True)), "not been compared yet")
    vote = Vote.objects.get()
    assert ana.get(page("vote", vote)).status_code == 404
    equip(cast, 2)
    comparison = compare(cast)
    changed = manager.post(page("change", vote), details | {"note": "Please vote"}, follow=True)
    assert says(text(changed), "Open the vote")
    manager.post(page("open", vote))

    assert says(text(ana.get(VOTES)), "Vote now")
    ballot_page = text(ana.get(page("vote", vote)))
    assert ballot_page.count('class="option"') == 3
    assert "Please vote" in ballot_page
    assert "<b>Ours" not in ballot_page
    assert refusal(ana.post(page("cast", vote))) == "nothing_ticked"
    ana.post(page("cast", vote), {"ticked": ["stability"]})
    receipt = Ballot.objects.get().receipt
    assert receipt in text(ana.post(page("cast", vote), {"ticked": ["fairness"]}, follow=True))
    ben.post(page("cast", vote), {"ticked": ["fairness"]})
    assert ana.get(page("record", vote)).status_code == 404

    assert "Turnout: 2 of 3 members" in text(manager.get(page("close", vote)))
    assert Vote.objects.get().state == "open"
    manager.post(page("close", vote))
    late = signed_in(cast.cho.user).post(page("cast", vote), {"ticked": ["fairness"]}, follow=True)
    assert refusal(late) == "vote_not_open"

    # On fairness alone, traits (1, 2, 1) lie nearest to the best point (1, 3, 1). Four market
    # methods have them, so the first on the ballot wins.
    vote.refresh_from_db()
    traits = {method["key"]: method["values"][:3] for method in vote.paper["methods"]}
    assert vote.winner == next(key for key in traits if traits[key] == [1, 2, 1])
    result_page = text(ana.get(page("vote", vote)))
    assert says(result_page, "listed first on the ballot")
    assert money(member_costs(comparison, cast.ana).methods[vote.winner], "EUR") in result_page
    assert "flat_energy" not in result_page

    path = tmp_path / "record.json"
    path.write_bytes(ana.get(page("record", vote)).content)
    assert {"receipt": receipt, "ticked": ["fairness"]} in json.loads(path.read_bytes())["ballots"]
    assert main(["rank", str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == vote.result

    assert "selected>January 2025 (has readings)" in text(manager.get(page("adopt", vote)))
    adopted = manager.post(page("adopt", vote), {"from_month": "2025-01"}, follow=True)
    assert "adopted for the bills from January 2025" in text(adopted)
    assert method_in_force(cast.community, FIRST_MONTH).method_id == vote.winner


def test_a_concern_that_cannot_be_measured_is_left_off(cast, signed_in):
    vote, ana = opened(cast, months=1), signed_in(cast.ana.user)
    shown = ana.post(page("cast", vote), {"ticked": ["stability"]})
    assert refusal(shown) == "not_on_ballot"
    (left_off,) = shown.context["left_off"]
    assert "“Steady bills”" in left_off
    assert left_off in unescape(shown.text)
    assert shown.text.count('class="option"') == 2


def test_no_ballots_choose_nothing(cast, signed_in):
    vote, manager = opened(cast, months=1), signed_in(cast.manager)
    assert says(text(manager.post(page("close", vote), follow=True)), "Nobody voted, so no method")
    answer = manager.post(page("adopt", vote), {"from_month": "2025-01"}, follow=True)
    assert notices(answer) == ["no_ballots"]
    assert method_in_force(cast.community, FIRST_MONTH) is None


def test_members_read_why_a_result_was_rejected(cast, signed_in):
    vote = opened(cast, months=1)
    cast_ballot(vote=vote, member=cast.ana, ticked=["fairness"])
    close_vote(vote=vote, actor=cast.manager)
    signed_in(cast.manager).post(page("reject", vote), {"reason": "Too few took part."})
    assert "Too few took part." in text(signed_in(cast.ben.user).get(page("vote", vote)))
    assert method_in_force(cast.community, FIRST_MONTH) is None


def test_a_draft_can_be_deleted_by_its_own_community_only(cast, signed_in):
    vote, outsider = drafted(cast), signed_in(cast.outsider)
    assert outsider.post(f"/c/oak/votes/{vote.pk}/discard/").status_code == 404
    assert outsider.get(f"/c/oak/votes/{vote.pk}/").status_code == 404
    signed_in(cast.manager).post(page("discard", vote))
    assert not Vote.objects.exists()


def test_what_others_see_depends_on_neither_who_voted_nor_how(cast, signed_in, api):
    vote = opened(cast)
    viewers = [(signed_in(user), api(user)) for user in (cast.manager, cast.admin, cast.cho.user)]
    pages = [VOTES, *(page(route, vote) for route in ("vote", "record", "close", "adopt"))]
    routes = ["", *(f"{vote.pk}/{end}" for end in ("", "ballot/", "result/", "record/"))]

    def everything_visible():
        seen = [list(cast.community.audit_entries.values())]
        for browser, client in viewers:
            responses = [browser.get(url) for url in pages]
            responses += [client.get(f"/api/v1/communities/elm/votes/{end}") for end in routes]
            seen += [(r.status_code, re.sub(rb"\w{64}", b"", r.content)) for r in responses]
        return seen

    before = everything_visible()
    cast_ballot(vote=vote, member=cast.ana, ticked=["fairness"])
    one_way = everything_visible()
    Ballot.objects.all().delete()
    cast_ballot(vote=vote, member=cast.ben, ticked=["stability", "reflectiveness"])
    assert before != one_way == everything_visible()


def test_the_record_orders_ballots_by_receipt_and_pages_show_only_ones_own(cast, signed_in):
    vote = opened(cast, months=1)
    for member, receipt in [(cast.ana, "ZZZZ"), (cast.ben, "AAAA"), (cast.cho, "MMMM")]:
        ballot = cast_ballot(vote=vote, member=member, ticked=["fairness"])
        Ballot.objects.filter(pk=ballot.pk).update(receipt=f"{receipt}-1")
    close_vote(vote=vote, actor=cast.manager)
    assert json.loads(vote.record)["ballots"] == [
        {"receipt": f"{code}-1", "ticked": ["fairness"]} for code in ("AAAA", "MMMM", "ZZZZ")
    ]
    for user, own in [(cast.ben.user, ["AAAA-1"]), (cast.manager, [])]:
        shown = re.findall("[AMZ]{4}-1", text(signed_in(user).get(page("vote", vote))))
        assert set(shown) == set(own)


def test_whoever_takes_over_a_membership_cannot_read_its_ballot(cast, signed_in):
    vote, successor = opened(cast, months=1), make_user("successor")
    receipt = cast_ballot(vote=vote, member=cast.ana, ticked=["fairness"]).receipt
    Member.objects.filter(pk=cast.ana.pk).update(user=successor)
    client = signed_in(successor)
    seen = text(client.get(page("vote", vote)))
    assert receipt not in seen
    assert " checked" not in seen
    client.post(page("cast", vote), {"ticked": ["reflectiveness"]})
    assert Ballot.objects.get().receipt != receipt


def test_open_votes_say_where_each_person_stands(cast):
    vote = opened(cast, months=1)
    cast_ballot(vote=vote, member=cast.ana, ticked=["fairness"])
    standing = [
        (one.may_vote, one.has_voted)
        for user in (cast.ana.user, cast.ben.user, cast.manager)
        for one in open_votes_for(access_for(user, "elm"))
    ]
    assert standing == [(True, True), (True, False), (False, False)]


def test_a_search_passes_over_a_nul_which_postgresql_refuses(cast, signed_in):
    vote, manager = opened(cast, months=1), signed_in(cast.manager)
    Member.objects.filter(pk=cast.ana.pk).update(name=vote.title)
    for address in (VOTES, page("invitations", vote)):
        assert len(manager.get(address, {"q": "Our\0costs"}).context["page"]) == 1


@pytest.mark.parametrize(
    ("is_synthetic", "told"), [(False, "are being sent a link"), (True, "nobody has been told")]
)
def test_opening_says_truly_whether_links_go_out(cast, signed_in, settings, is_synthetic, told):
    settings.MAIL_IS_SET_UP = True
    Community.objects.update(is_synthetic=is_synthetic)
    equip(cast, 1)
    compare(cast)
    assert says(signed_in(cast.manager).post(page("open", drafted(cast)), follow=True), told)
    assert Notice.objects.exists() != is_synthetic
