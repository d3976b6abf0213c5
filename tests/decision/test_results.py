import io
import json
import re
from datetime import date
from decimal import Decimal
from hashlib import sha256

import pytest
from django.urls import reverse
from pypdf import PdfReader

from community_portal.cli import main
from decision.ballots import method_scores
from decision.models import Ballot, ConfirmationAnswer, Vote
from decision.results import shown_points
from decision.votes import close_vote
from tests.support.browser import PHONE, chromium, sign_in
from tests.support.cast import PASSWORD
from tests.support.codes import says
from tests.support.votes import opened, page

DETAILED = [["fairness", "reflectiveness", 1], ["fairness", "stability", 1 / 9]]
DETAILED += [["reflectiveness", "stability", 1 / 9]]
BALLOTS = [
    {"ticked": ["fairness"], "receipt": "AAAA-CCCC-DDDD"},
    {"ticked": ["fairness"], "receipt": "EEEE-FFFF-GGGG", "channel": "paper"},
    {"comparisons": DETAILED, "receipt": "HHHH-JJJJ-KKKK", "channel": "proxy"},
]
SHARES = ["137.25", "41.5", "88.125"]
# By method: equity, causality, signal, reflectiveness and predictability, 1 being best.
TABLE = {"Fair": [1, 1, 1, 0, 0], "Calm <b>": [0, 0, 0, 1, 1], "Poor": [0, 0, 0, 0, 0]}


def counted(cast, ballots=BALLOTS, table=TABLE, **rules):
    vote = opened(cast)
    vote.paper["criteria"] = [one | {"better": "higher"} for one in vote.paper["criteria"]]
    vote.paper["methods"] = [
        method | {"name": name, "values": values}
        for method, (name, values) in zip(vote.paper["methods"], table.items(), strict=False)
    ]
    Vote.objects.filter(pk=vote.pk).update(paper=vote.paper, **rules)
    roll = list(vote.roll.order_by("member__name"))
    for voter, ballot in zip(roll, ballots, strict=False):
        Ballot.objects.create(voter=voter, **ballot)
    if rules.get("weighting") == "shares":
        for voter, shares in zip(roll, SHARES, strict=True):
            vote.roll.filter(pk=voter.pk).update(weight=Decimal(shares))
    return close_vote(vote=vote, actor=cast.manager)


def words(response):
    pages = PdfReader(io.BytesIO(response.content)).pages
    return " ".join(" ".join(one.extract_text() for one in pages).split())


def api_url(route, vote):
    return reverse(f"decision-api:{route}", args=[vote.community.slug, vote.pk])


@pytest.mark.parametrize(
    ("setup", "outcome", "sentence"),
    [
        ({}, "won", "“Fair” won the vote."),
        ({"scoring": "ahp", "rule": "maximin"}, "won", "won the vote."),
        ({"weighting": "shares", "quorum": 1}, "won", "“Fair” won the vote."),
        ({"ballots": []}, "no_ballots", "Nobody voted"),
        ({"ballots": [], "weighting": "shares", "quorum": 0.5}, "no_ballots", "Nobody voted"),
        ({"table": {"Fair": TABLE["Fair"]}}, "only_method", "as the only method"),
        ({"table": dict.fromkeys("AB", [1] * 5)}, "all_tied", "All the methods tied. “A” won"),
        ({"ballots": BALLOTS[:1], "quorum": 0.5}, "no_quorum", "from 2 of 3 members, and got 1"),
        # Ana alone holds 51% of the shares.
        ({"ballots": BALLOTS[:1], "quorum": 0.5, "weighting": "shares"}, "won", "“Fair” won"),
        ({"ballots": BALLOTS[:2], "quorum": 0.7, "weighting": "shares"}, "no_quorum", "65% did"),
    ],
)
def test_page_minutes_api_and_recount_agree(
    cast, signed_in, api, tmp_path, capsys, setup, outcome, sentence
):
    vote, client = counted(cast, **setup), signed_in(cast.ben.user)
    assert vote.result["outcome"] == outcome
    assert (vote.winner is None) == outcome.startswith("no_")
    assert sentence in client.get(page("vote", vote)).text
    assert client.get(page("firmness", vote)).status_code == (200 if outcome == "won" else 302)

    path = tmp_path / "record.json"
    path.write_bytes(client.get(page("record", vote)).content)
    minutes = words(client.get(page("minutes", vote)))
    assert sentence in minutes
    assert sha256(path.read_bytes()).hexdigest() in minutes

    capsys.readouterr()
    assert main(["rank", str(path), "--json"]) == 0
    assert (
        json.loads(capsys.readouterr().out) == api(cast.admin).get(api_url("result", vote)).json()
    )
    assert main(["rank", str(path)]) == 0
    printed = capsys.readouterr().out
    for method in vote.paper["methods"]:
        printed = printed.replace(f"“{method['key']}”", f"“{method['name']}”")
    assert sentence in printed


@pytest.mark.parametrize(
    ("scores", "shown"),
    [
        ([1, 0.5], ["100.0", "50.0"]),
        ([0.9984, 0.9976, 0], ["99.84", "99.76", "0.00"]),
        ([0.500000002, 0.5], ["50.0000002", "50.0000000"]),
        # A tie, with noise on either side of a half.
        ([0.9985 + 1e-13, 0.9985 - 1e-13], ["99.9", "99.9"]),
    ],
)
def test_points_look_alike_only_in_a_tie(scores, shown):
    assert list(shown_points(dict(zip("abc", scores, strict=False))).values()) == shown


def test_a_yes_or_no_measure_is_shown_in_words(cast, signed_in):
    response = signed_in(cast.ben.user).get(page("vote", counted(cast)))
    fairness = response.context["measures"][0]
    assert dict(fairness.rows)["Fair"][0] == "Yes"
    assert dict(fairness.rows)["Poor"][0] == "No"


def test_a_near_tie_is_told_apart_on_the_pages_and_in_the_minutes(cast, signed_in):
    # Two voters go by one criterion. The third gives every method 1.
    steady = {"A": 1, "B": 0.9973, "C": 0.9967, "D": 0}
    table = {name: [0, 0, 0, 0, value] for name, value in steady.items()}
    ticks = ["stability", "stability", "fairness"]
    ballots = [{"ticked": [one], "receipt": str(place)} for place, one in enumerate(ticks)]
    vote, client = counted(cast, ballots, table), signed_in(cast.ben.user)
    ranking = re.findall(r'"points">([\d.]+)', client.get(page("vote", vote)).text)
    assert ranking == ["100.00", "99.82", "99.78", "33.33"]
    assert re.search(r"2 B 99\.82 .* 3 C 99\.78 ", words(client.get(page("minutes", vote))))
    slider = client.get(page("firmness", vote), {"group": "A", "size": 100}).text
    assert re.findall(r'"points">([\d.]+)', slider) == ["100.00", "99.73", "99.67", "0.00"]


def test_a_vote_by_shares_publishes_no_ballot_and_no_holding(cast, signed_in):
    vote, client = counted(cast, weighting="shares"), signed_in(cast.manager)
    record = json.loads(vote.record)
    assert "ballots" not in record
    # 178.75 and 88.125 of 266.875.
    assert [group["voters"] for group in record["groups"]] == [65, 35]
    found = client.post(page("find-receipt", vote), {"code": "AAAA-CCCC-DDDD"}).text
    assert says(found, "is in the published record")
    assert not says(found, "Fair rules")
    texts = [client.get(page(route, vote)).text for route in ("vote", "firmness")]
    for text in [*texts, words(client.get(page("minutes", vote)))]:
        assert says(text, "More than half")
        assert not any(figure in text for figure in ["88.1", "178.", "2 ballots", "67.0", "33.0"])


def test_a_receipt_is_found_however_it_is_typed(cast, signed_in):
    vote, client = counted(cast), signed_in(cast.cho.user)
    found = client.post(page("find-receipt", vote), {"code": " hhhh jjjj–kkkk"}).text
    assert "“Steady bills” matters overwhelmingly more than “Fair rules”." in found
    assert says(client.post(page("find-receipt", vote), {"code": "H"}), "No ballot in the record")


def test_an_open_vote_shows_none_of_it(cast, signed_in, api):
    vote = opened(cast)
    for route in ("firmness", "find-receipt", "minutes"):
        assert signed_in(cast.manager).get(page(route, vote)).status_code == 404
    for route in ("group-sizes", "minutes"):
        assert api(cast.manager).get(api_url(route, vote)).status_code == 404


def test_the_preview_is_the_ranking_of_one_ballot(cast):
    vote = counted(cast)
    fair, calm, poor = (method["key"] for method in vote.paper["methods"])
    assert next(iter(method_scores(vote, ticked=["fairness"]))) == fair
    assert list(method_scores(vote, comparisons=DETAILED)) == [calm, fair, poor]


def test_the_minutes_tell_the_decision_its_reason_and_the_confirmation(cast, api):
    vote = counted(cast, confirmation="majority")
    Vote.objects.filter(pk=vote.pk).update(
        state="adopted",
        adopted_key=vote.result["ranking"][1],
        adopted_from=date(2031, 5, 1),
        reason="The bank insists.",
        confirmation_closes_at=vote.closes_at,
    )
    for voter in vote.roll.all()[:2]:
        ConfirmationAnswer.objects.create(voter=voter, agrees=True)
    text = words(api(cast.ana.user).get(api_url("minutes", vote)))
    for part in ["Calm <b>, which is not the winner", "May 2031", "The bank insists."]:
        assert part in text
    assert "Yes: 2. No: 0. No answer: 1." in text
    assert "On paper 1" in text


def test_the_api_gives_the_ranking_at_each_group_size(cast, api):
    vote = counted(cast)
    rows = api(cast.ana.user).get(api_url("group-sizes", vote)).json()["results"]
    winners = {row["percent"]: row["ranking"][0] for row in rows if row["group"] == "fairness"}
    assert [winners[90], winners[10]] == vote.result["ranking"][:2]


@pytest.mark.parametrize("scripts", [True, False])
def test_the_slider_works_by_keyboard_with_and_without_scripts(cast, live_server, scripts):
    vote = counted(cast)
    address = live_server.url + page("firmness", vote)
    email = cast.ana.user.email
    with chromium() as browser:
        tab = browser.new_page(viewport=PHONE, java_script_enabled=scripts)
        sign_in(tab, live_server.url, email, PASSWORD)
        tab.goto(address)
        assert "70% of the vote, “Fair” would win" in tab.inner_text("#size-sentence")
        for _ in range(6):
            tab.press("#size-range", "ArrowLeft")
        if not scripts:
            with tab.expect_navigation():
                tab.get_by_role("button", name="Show the ranking").press("Enter")
        assert "10% of the vote, “Calm <b>” would win" in tab.inner_text("#size-sentence")
        assert tab.locator("#size-ranking tbody th").first.inner_text() == "Calm <b>"
