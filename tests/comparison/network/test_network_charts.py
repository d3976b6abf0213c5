"""January of `scenario`: for 93 evening hours the flow is 3 kW, of which 2.25 are Ben's."""

from decimal import Decimal
from urllib.parse import unquote

import pytest
from scipy.stats import linregress

from allocation.community.costs import add_cost
from allocation.comparison.network import charts
from allocation.comparison.results import everyone
from allocation.network.settings import set_network
from tests.support.scenario import compare, equip


def compared(cast, **network):
    equip(cast, months=1)
    where = {"community": cast.community, "actor": cast.manager}
    add_cost(**where, name="Cable", pot="network", amount=Decimal(12 * 29))
    set_network(**where, **network)
    return compare(cast, "network")


@pytest.fixture
def three_are_enough(monkeypatch):
    monkeypatch.setattr(everyone, "FEWEST_MEMBERS", 3)


def get(client, path):
    return client.get(f"/c/elm/{path}?question=network")


def test_the_trend_agrees_with_scipy_and_only_managers_get_everyones_points(
    cast, signed_in, three_are_enough
):
    comparison = compared(cast, capacity_kw=Decimal("3.1"))
    told = get(signed_in(cast.manager), "compare/").context["against_cost"]
    dots, line = told.chart.traces
    assert sorted(dots["y"]) == [5, 12, 12]
    fit = linregress(dots["x"], dots["y"])
    assert line["y"] == pytest.approx([fit.intercept + fit.slope * x for x in line["x"]], abs=0.01)
    assert f"(correlation {fit.rvalue:.2f})" in told.sentence

    for user, path in [
        (cast.cho.user, "costs/methods/flat_energy/"),
        (cast.manager, f"compare/members/{cast.cho.pk}/methods/flat_energy/"),
    ]:
        own = get(signed_in(user), path).context["against_cost"]
        assert [trace["name"] for trace in own.chart.traces] == ["Trend of all members", "You"]
        assert [row[0] for row in own.chart.rows[1:-1]] == ["cho"]
        assert max(own.chart.traces[0]["x"]) != max(dots["x"])
        assert "would be charged €5.00" in own.sentence
    equal = charts.charge_against_cost(comparison, "equal", None, with_everyone=False)
    assert equal.sentence.startswith("Everyone pays the same")
    assert len(equal.chart.traces) == 1


def test_the_duration_curve_has_both_limits_and_a_member_their_part_in_the_peaks(
    cast, signed_in, three_are_enough
):
    compared(cast, capacity_kw=Decimal("3.5"))
    client = signed_in(cast.ben.user)
    told = get(signed_in(cast.manager), "costs/everyone/").context["load_duration"]
    assert told.sentence == (
        "For January 2025, the highest flow was 3.0 kW, drawn from the grid. That is 86% of the "
        "capacity of 3.5 kW. Hours beyond the threshold of 2.8 kW: 93."
    )
    assert told.chart.shown_rows[0] == ["0.0", "3.0", "2.8", "3.5"]
    assert told.chart.rows[-1] == pytest.approx([744, -2.25, 2.8, 3.5])
    assert len(told.chart.shown_rows) == 50 < len(unquote(told.chart.csv_url).splitlines())
    page = get(client, "costs/")
    assert (
        "75% of the flow was yours. An equal part would be 33.3%" in page.context["peaks"].sentence
    )
    assert page.context["peaks"].chart.rows[0] == ["1 Jan 2025 18:00 (drawing)", 2.25, 3]


def test_without_a_capacity_the_pages_say_so_and_energy_has_none_of_it(cast, signed_in):
    compared(cast)
    page = get(signed_in(cast.manager), "compare/")
    assert page.context["against_cost"].chart is None
    assert "capacity" in page.context["against_cost"].sentence
    assert len(page.context["load_duration"].chart.traces) == 1
    energy = compare(cast)
    assert charts.load_duration(energy) is None
    assert charts.part_in_peaks(energy, cast.ana, with_everyone=True) is None
    assert charts.charge_against_cost(energy, "equal", None, with_everyone=True) is None


def test_among_few_members_the_peaks_show_only_ones_own_part(cast, signed_in):
    compared(cast)
    for user, path in [
        (cast.ben.user, "costs/"),
        (cast.manager, f"compare/members/{cast.ben.pk}/"),
    ]:
        told = get(signed_in(user), path).context["peaks"]
        assert {row[1:] for row in told.chart.rows} == {(2.25,)}
        # 2.25 kW as 75% would give the 3 kW away.
        assert "%" not in told.sentence


def test_among_few_members_there_is_no_trend_through_the_communitys_means(cast, signed_in):
    compared(cast, capacity_kw=Decimal("3.1"))
    told = get(signed_in(cast.cho.user), "costs/methods/flat_energy/").context["against_cost"]
    assert told.chart is None
    assert "€5.00" in told.sentence


@pytest.mark.parametrize(("fewest", "share"), [(3, pytest.approx(0.75)), (4, None)])
def test_the_api_gives_the_share_of_the_peaks_only_among_enough(
    cast, api, monkeypatch, fewest, share
):
    monkeypatch.setattr(everyone, "FEWEST_MEMBERS", fewest)
    compared(cast)
    answer = api(cast.ben.user).get("/api/v1/communities/elm/my-costs/?question=network").json()
    facts = answer["costs"]["facts"]
    assert (facts["peaks_kw"][0], facts["peak_share"]) == (2.25, share)
