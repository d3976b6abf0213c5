import csv
import io
import random
from math import log2, sqrt

import pytest

from allocation.comparison.results import everyone
from allocation.network.diagram import LANE, ROW, lay_out
from decision.paper import build_paper
from tests.support.network_bills import add_network_cost, compare_network, lay_feeder
from tests.support.scenario import equip

PAGE, API = "/c/elm/costs/feeder/", "/api/v1/communities/elm/"


@pytest.fixture
def ready(cast):
    equip(cast, months=1)
    add_network_cost(cast)


@pytest.mark.parametrize("reach", [1, 2, 10, 300])
def test_any_tree_stays_narrow_and_no_branch_runs_through_a_bus(reach):
    chance = random.Random(reach)
    ends = [(str(chance.randrange(max(0, n - reach), n)), str(n)) for n in range(1, 300)]
    chance.shuffle(ends)
    places = {place.bus: place for place in lay_out(ends)}
    assert [one.y for one in places.values()] == [ROW * n + ROW // 2 for n in range(300)]
    assert max(one.x for one in places.values()) - places["0"].x <= LANE * log2(300)
    for start, end in ((places[a], places[b]) for a, b in ends):
        assert start.y < end.y
        assert all(one.x > start.x for one in places.values() if start.y < one.y < end.y)


def test_the_manager_reads_the_overload_in_words_diagram_csv_and_api(cast, ready, signed_in, api):
    lay_feeder(cast, buses={"ana-meter": "grid", "cho-meter": "grid", "plant": "grid"})
    manager = signed_in(cast.manager)
    assert len(manager.get(PAGE).context["diagram"]["rows"]) == 4
    assert 'class="feeder"' in manager.get("/c/elm/network/feeder/").text
    compare_network(cast)
    assert "ben-meter. Place each" in manager.get(PAGE).text

    lay_feeder(cast, buses={"ben-meter": "far"})
    comparison = compare_network(cast)
    page = manager.get(PAGE)
    assert page.context["verdict"].startswith("At times a line was overloaded.")
    assert "Overloaded in 93 of 744 reading times: near → far." in page.context["details"]
    rows = page.context["diagram"]["rows"]
    assert [row["bus"] for row in rows if row.get("is_beyond_limit")] == ["far"]
    # Ben's 2.25 kW behind 2 ohms at 400 V, in closed form.
    voltage = (1 + sqrt(1 - 4 * 2250 * 2 / 400**2)) / 2
    assert f"{100 * voltage:.1f}–" in manager.get(f"{PAGE}?show=voltage").text
    assert "€0.30</span>" in manager.get(f"{PAGE}?show=price").text
    sheet = manager.get("/c/elm/compare/feeder.csv").getvalue().decode("utf-8-sig")
    far = next(row for row in csv.DictReader(io.StringIO(sheet)) if row["Bus"] == "far")
    assert float(far["Lowest voltage (%)"]) == pytest.approx(100 * voltage, abs=0.01)
    assert api(cast.manager).get(f"{API}feeder-result/").json()["feeder"]["slots_overloaded"] == 93
    concerns = {one.id: one.criteria for one in build_paper(comparison).concerns}
    assert "locational_distance" in concerns["reflectiveness"]
    assert "location_difference" in concerns["fairness"]


@pytest.mark.parametrize("ohm", [12, 5000])
def test_slots_without_a_solution_are_reported(cast, ready, signed_in, ohm):
    lay_feeder(cast, ohm=ohm)
    compare_network(cast)
    assert "the power flow has no solution" in signed_in(cast.manager).get(PAGE).context["unsolved"]


def test_a_member_sees_their_own_place_and_no_figure_of_any_other(
    cast, ready, signed_in, api, monkeypatch
):
    monkeypatch.setattr(everyone, "FEWEST_MEMBERS", 3)
    lay_feeder(cast)
    ana = signed_in(cast.ana.user)
    for _before_and_after in range(2):
        rows = ana.get(f"{PAGE}?show=loading").context["diagram"]["rows"]
        assert [row["bus"] for row in rows if row["is_own"]] == ["near"]
        assert not any("text" in row or row["stroke"] != rows[0]["stroke"] for row in rows)
        if not cast.community.comparisons.exists():
            compare_network(cast)
    assert "near → far" not in ana.get(PAGE).text
    for path in ("feeder/", "", "methods/marginal_participation/", "methods/locational_peak/"):
        page = ana.get(f"/c/elm/costs/{path}?question=network")
        assert "Your meter is connected at “near”." in page.text
    assert sum(step.amount for step in page.context["day_steps"]) == page.context["day"].total != 0
    own = api(cast.ana.user)
    assert list(own.get(f"{API}my-costs/feeder/").json()["mean_prices"]) == ["near"]
    shared = own.get(f"{API}everyone/?question=network").json()["facts"]
    assert "peak_kw" in shared
    assert "feeder" not in shared


def test_a_ballot_without_a_feeder_does_not_mention_one(cast, ready):
    assert "feeder" not in str(build_paper(compare_network(cast)))
