"""The network question from the comparison to the invoice, through the pages that energy uses."""

import io
import json
from datetime import timedelta
from decimal import Decimal
from itertools import combinations

import pytest
from pypdf import PdfReader

from allocation.codec import to_json
from allocation.comparison.queries import member_costs
from allocation.jobs import run_queued_jobs
from allocation.network.settings import set_network
from community_portal.cli import main
from decision.ballots import method_scores
from decision.models import Vote
from decision.paper import build_paper
from decision.rules import Rules
from decision.views.minutes import minutes_pdf
from decision.votes import open_vote, readiness
from tests.support.codes import refused, says
from tests.support.invoices import issue, ready_to_issue
from tests.support.network_bills import add_network_cost, compare_network
from tests.support.scenario import FIRST_MONTH, compare, equip
from tests.support.votes import drafted, page

VOTES = "/c/elm/votes/"
CONCERNS = ["reflectiveness", "fairness", "stability", "efficiency"]
ON_NETWORK, ON_ENERGY = "is about the network costs", "is about the energy costs"


def set_figures(cast):
    set_network(community=cast.community, actor=None, capacity_kw=3, peak_rate=Decimal("0.1"))


def test_from_a_network_vote_to_the_invoice(
    cast, signed_in, settings, mailoutbox, tmp_path, capsys
):
    settings.MAIL_IS_SET_UP = True
    manager, ana, ben = map(signed_in, [cast.manager, cast.ana.user, cast.ben.user])
    ready_to_issue(cast, 2)
    add_network_cost(cast)
    set_figures(cast)
    comparison = compare_network(cast)
    new = f"{VOTES}new/?question=network"
    assert says(manager.get(new), "How shall we share our network costs?")
    last_day = cast.community.today() + timedelta(3)
    manager.post(new, {"title": "Ours", "last_day": last_day, "scoring": "ahp"})
    vote = Vote.objects.get(question="network", scoring="ahp")
    manager.post(page("open", vote))
    run_queued_jobs()
    assert [ON_NETWORK in one.body for one in mailoutbox] == [True] * 3

    ballot = ana.get(page("vote", vote)).text
    assert ballot.count('class="option"') == 4
    assert ON_NETWORK in ballot
    assert "?question=network" in ballot
    ana.post(page("cast", vote), {"ticked": ["reflectiveness", "efficiency"]})
    pairs = {f"more-{a}-{b}": "equal" for a, b in combinations(CONCERNS, 2)}
    ben.post(page("cast", vote), {"kind": "detailed", **pairs})
    manager.post(page("close", vote))
    vote.refresh_from_db()
    assert sorted(vote.result["groups"]) == ["reflectiveness+efficiency", "+".join(CONCERNS)]

    record = tmp_path / "record.json"
    record.write_bytes(ana.get(page("record", vote)).getvalue())
    assert main(["rank", str(record), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["ranking"] == vote.result["ranking"]
    assert main(["rank", str(record)]) == 0
    assert capsys.readouterr().out.startswith(f"This vote {ON_NETWORK}.\n")
    assert "costs: Network" in PdfReader(io.BytesIO(minutes_pdf(vote))).pages[0].extract_text()
    for client, route in [(ana, "vote"), (manager, "adopt")]:
        assert ON_NETWORK in client.get(page(route, vote)).text

    manager.post(page("adopt", vote), {"from_month": str(FIRST_MONTH)})
    bill = issue(cast)[0].document.bill
    assert [one.vote_id for one in bill.methods] == [None, vote.pk]
    assert bill.other_costs == member_costs(comparison, cast.ana).methods_by_month[vote.winner][0]


def test_without_a_network_cost_no_vote_mentions_it(cast, signed_in, api):
    equip(cast, 1)
    compare(cast)
    vote, manager = open_vote(vote=drafted(cast), actor=None), signed_in(cast.manager)
    for address in (VOTES, f"{VOTES}new/", page("vote", vote)):
        assert "network" not in manager.get(address).text.lower()
    assert manager.get(f"{VOTES}new/?question=network").status_code == 404
    details = {"title": "Ours", "last_day": str(vote.last_day), "question": "network"}
    address = "/api/v1/communities/elm/votes/"
    assert api(cast.manager).post(address, details, format="json").status_code == 400

    cost = add_network_cost(cast)
    assert ON_ENERGY in manager.get(page("vote", vote)).text
    assert api(cast.manager).post(address, details, format="json").status_code == 201
    cost.delete()
    with refused("question_not_asked"):
        open_vote(vote=Vote.objects.get(question="network"), actor=None)


def test_a_vote_goes_ahead_on_what_can_be_measured_and_says_what_cannot(cast, signed_in):
    equip(cast, 1)
    add_network_cost(cast)
    compare_network(cast)
    vote = drafted(cast, question="network")
    ready = readiness(vote)
    assert not ready.missing
    # One month shows no change, and without a capacity there is no cost model.
    assert [one.name for one in ready.paper.left_off] == ["Steady bills"]
    counted = {one.id: one.criteria for one in ready.paper.concerns}
    assert counted["reflectiveness"] == ["peak_distance"]
    assert counted["efficiency"] == ["load_factor"]
    assert not ready.estimates
    text = signed_in(cast.manager).get(page("vote", vote)).text
    assert "“Follows the cost you cause” does not count" in text


@pytest.mark.parametrize("scoring", ["topsis", "ahp"])
def test_a_slope_is_best_at_one_and_a_negative_correlation_is_worst(cast, scoring):
    equip(cast, 1)
    add_network_cost(cast)
    set_figures(cast)
    comparison = compare_network(cast)
    slopes = {"equal": -0.5, "flat_energy": 3, "coincident_peak": 1.2, "day_night": 0.5}
    for key, slope in slopes.items():
        values = {"cost_slope": slope, "cost_correlation": 0.9, "peak_distance": 0.1}
        for indicator, value in values.items():
            comparison.indicators[key][indicator]["value"] = value
    vote = Vote(paper=to_json(build_paper(comparison, slopes)), scoring=scoring, rule=Rules.rule)
    ranking = list(method_scores(vote, ticked=["reflectiveness"]))
    assert ranking == ["coincident_peak", "day_night", "equal", "flat_energy"]

    comparison.indicators["equal"]["cost_correlation"]["value"] = -0.95
    vote.paper = to_json(build_paper(comparison, slopes))
    assert list(method_scores(vote, ticked=["reflectiveness"]))[-1] == "equal"
