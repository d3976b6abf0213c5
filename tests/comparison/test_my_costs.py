"""Figures follow by hand from the scenario, whose January pool is 261.50 for 899 kWh."""

from dataclasses import replace
from decimal import Decimal

import pytest
from django.urls import reverse
from hypothesis import given
from hypothesis import strategies as st

from allocation.billing.in_force import put_in_force
from allocation.community.models import Community
from allocation.comparison.methods import add_variant, method_choices
from allocation.comparison.results import everyone
from allocation.comparison.runs import changes_since
from allocation.engine.core.methods import MethodChoice
from allocation.engine.questions import ENERGY
from allocation.metering.models import Meter, MeterAssignment
from allocation.metering.readings import store
from allocation.metering.readings.store import store_series
from tests.comparison.test_pages import table, text, url
from tests.support.cast import make_member
from tests.support.codes import refused
from tests.support.scenario import FIRST_MONTH, compare, equip, readings


def api_url(route, *arguments):
    return reverse(f"comparison-api:{route}", args=["elm", *arguments])


def adopt(cast, method_id, **parameters):
    put_in_force(
        community=cast.community,
        actor=cast.admin,
        question="energy",
        choice=MethodChoice(method_id, method_id, parameters),
        from_month=FIRST_MONTH,
    )


def add_homes(cast, scales):
    """Homes that use `scale` times what Ana does."""
    zone = cast.community.zone
    for number, scale in enumerate(scales):
        meter = Meter.objects.create(community=cast.community, code=f"extra-{number}")
        member = make_member(cast.community, f"extra{number}")
        MeterAssignment.objects.create(meter=meter, member=member)
        series = replace(readings(zone, *FIRST_MONTH.span_s(zone), scale)[0], meter=meter.code)
        store_series(community=cast.community, actor=cast.manager, series=[series])


@pytest.fixture
def january(cast):
    equip(cast, months=1)
    return compare(cast)


def test_methods_stand_against_no_trading_until_one_is_in_force(cast, january, signed_in, api):
    client = signed_in(cast.ben.user)
    assert "No method is in use yet" in text(client, url("mine"))
    adopt(cast, "flat_energy")
    assert changes_since(january) == []
    # 108.21 less a third of the pool
    assert "€21.04 less than today." in text(client, url("mine"))
    rows = {row["key"]: row for row in api(cast.ben.user).get(api_url("standing")).data["methods"]}
    assert [key for key, row in rows.items() if row["is_today"]] == ["flat_energy"]
    assert rows["flat_energy"]["against_benchmarks"]["grid_only"] == "-3.39"


def test_the_worst_month_is_the_dearest(cast, api):
    equip(cast, months=2)
    compare(cast)
    rows = api(cast.ben.user).get(api_url("standing")).data["methods"]
    flat = next(row for row in rows if row["key"] == "flat_energy")
    assert (flat["worst_month"], flat["worst_cost"]) == ("2025-01", "108.21")


def test_settings_in_force_are_compared_as_one_more_variant(cast, january, signed_in):
    adopt(cast, "time_of_use")
    assert len(method_choices(cast.community)) == len(ENERGY.methods)
    adopt(cast, "time_of_use", peak_hours=[17, 21])
    assert "no figures for today" in text(signed_in(cast.ben.user), url("mine"))
    assert changes_since(january)
    compare(cast)
    response = signed_in(cast.ben.user).get(url("mine"))
    assert response.context["baseline"].name == "Peak and off-peak prices (as adopted)"


def test_two_methods_side_by_side(cast, january, signed_in, api):
    page = text(signed_in(cast.ben.user), url("months"), method=["flat_energy", "equal"])
    assert "€21.04 better off with “Equal shares” than with “One price per kWh”" in page
    client, address = api(cast.ben.user), api_url("side-by-side")
    pair = client.get(address, {"first": "flat_energy", "second": "equal"}).data
    assert pair["total"]["difference"] == "-21.04"
    assert client.get(address, {"first": "equal", "second": "nothing"}).status_code == 400


def test_a_day_is_worked_through_as_by_hand(cast, january, api):
    def steps(member, key, **query):
        answer = api(member.user).get(api_url("day", key), query).data
        assert sum(Decimal(step["amount"]) for step in answer["steps"]) == Decimal(answer["total"])
        return {step["title"]: (step["amount"], step["text"]) for step in answer["steps"]}

    amount, words = steps(cast.ben, "flat_energy")["Energy you used"]
    assert (amount, words[:20]) == ("3.49", "12.00 kWh at €0.2909")
    assert steps(cast.cho, "flat_energy")["Energy you fed in"][0] == "-0.40"
    assert steps(cast.ben, "equal")["Equal share of the costs"][0] == "2.81"
    # The first of the equally busy evenings counts, when Ben drew 2.25 of 3 kWh.
    peak = "Your part in the community's peak"
    assert steps(cast.ben, "coincident_peak")[peak][0] == "0.00"
    assert "75% of €261.50" in steps(cast.ben, "coincident_peak", day="2025-01-01")[peak][1]
    # For six hours his half a kWh of solar covers him. In the other 18 he draws 10.5 kWh.
    assert steps(cast.ben, "mid_market")["Energy bought from the grid"][0] == "3.15"


@pytest.mark.parametrize("arrangement", [value for value, _ in Community.Arrangement.choices])
def test_every_method_explains_a_day(transactional_db, cast, signed_in, arrangement, monkeypatch):
    Community.objects.update(arrangement=arrangement)
    cast.community.refresh_from_db()
    equip(cast, months=1)
    add_variant(
        community=cast.community,
        actor=None,
        method_id="fixed_price",
        name="A",
        parameters={"price": 0.2},
    )
    comparison, client, loads = compare(cast), signed_in(cast.cho.user), []
    load = store.load_month
    monkeypatch.setattr(store, "load_month", lambda *where: loads.append(1) or load(*where))
    for choice in comparison.choices:
        context = client.get(url("method", choice.key)).context
        day = context["day"]
        assert sum(step.amount for step in context["day_steps"]) == day.total
        if not any(line.peak_day for line in day.lines):  # all days are alike
            assert abs(day.total - day.month_total / 31) < Decimal("0.01")
    assert len(loads) == 1


def test_the_supply_hides_the_one_neighbour_who_feeds_in(cast, january, api):
    day = api(cast.ana.user).get(api_url("day", "mid_market")).data
    assert day["supply_kw"] == [0] * 10 + [0.667] * 6 + [0] * 8
    assert day["import_kw"] == [0.5] * 24


def test_the_repeated_autumn_hour_has_its_own_place(cast, api):
    equip(cast, months=1, first=FIRST_MONTH + 9)
    compare(cast)
    times = api(cast.ana.user).get(api_url("day", "equal"), {"day": "2025-10-26"}).data["times"]
    assert len(set(times)) == 25


def test_a_day_without_figures_says_what_to_choose(cast, january, signed_in, api):
    for day, words in [("soon", "not a date"), ("9999-12-31", "Choose a day from")]:
        assert words in text(signed_in(cast.ana.user), url("method", "equal"), day=day)
        assert api(cast.ana.user).get(api_url("day", "equal"), {"day": day}).status_code == 400


def test_a_tiny_community_gets_guarantees_but_no_counts(cast, january, signed_in, api):
    page = text(signed_in(cast.ana.user), url("everyone"))
    assert "withheld" in page
    assert "Nobody pays more than without trading." in page
    for method in api(cast.ana.user).get(api_url("everyone")).data["methods"]:
        assert method["effect"] is None
        assert not any(one["bands"] for one in method["distributions"])


def test_gainers_and_losers_are_counted_and_a_lone_loser_has_no_amount(cast, signed_in, api):
    equip(cast, months=1)
    add_homes(cast, [1, 1, 10])
    adopt(cast, "equal")
    compare(cast)
    # Only the home that uses ten times as much is above the mean.
    methods = {
        one["key"]: one for one in api(cast.ana.user).get(api_url("everyone")).data["methods"]
    }
    effect = methods["flat_energy"]["effect"]
    assert (effect["gain"], effect["same"], effect["lose"]) == (5, 0, 1)
    assert sum(band["count"] for band in effect["gain_bands"]) == 5
    assert effect["loss_bands"] == []
    assert methods["equal"]["effect"] is None
    assert sum(band["count"] for band in methods["equal"]["distributions"][0]["bands"]) == 6
    assert methods["bill_sharing"]["guarantees"] == ["continuous", "efficient"]
    page = text(signed_in(cast.ana.user), url("everyone"), method="flat_energy")
    assert "5 of 6 members would gain and 1 would lose" in page
    assert "The amounts are withheld" in page


@given(st.lists(st.integers(0, 4), min_size=7, max_size=7), st.sampled_from([0, 3]))
def test_no_band_holds_one_or_two_members_and_nobody_is_lost(counts, centre):
    bands = everyone.pooled(counts, range(1, 7), centre, lambda low, high: "")
    assert not any(band.count in (1, 2) for band in bands)
    assert sum(band.count for band in bands) == (sum(counts) if sum(counts) > 2 else 0)
    for band in bands:
        assert band.count == sum(counts[band.low : band.high])


def test_a_variant_goes_by_its_own_name_as_text(cast, signed_in, api):
    equip(cast, months=1)
    manager, member, name = signed_in(cast.manager), signed_in(cast.ben.user), "=<b>Evenings 5%"
    form = {"name": name, "peak_hours_0": 17, "peak_hours_1": 21}
    assert manager.post(url("variant-add", "time_of_use"), form).status_code == 302
    comparison = compare(cast)
    (key,) = comparison.own_names
    for address in (url("mine"), url("months"), url("everyone"), url("method", key)):
        page = text(member, address)
        assert "=&lt;b&gt;Evenings 5%" in page
        assert name not in page
    assert f"'{name}" in table(manager.get(url("members-csv")))[0]
    costs = api(cast.ben.user).get(api_url("mine")).data
    assert costs["names"][key] == name
    assert Decimal(costs["costs"]["methods"][key]) > Decimal(
        costs["costs"]["methods"]["time_of_use"]
    )

    manager.post(url("method-settings", key), form | {"name": "Evenings"})
    assert changes_since(comparison) == ["A variant has been renamed."]
    manager.post(url("variant-remove", key))
    assert len(method_choices(cast.community)) == len(ENERGY.methods)
    assert "Evenings 5%" in text(member, url("method", key))


def test_variants_through_the_api(cast, api):
    client = api(cast.manager)
    given = {"method_id": "mid_market", "name": "For sellers", "parameters": {"seller_share": 0.8}}
    key = client.post(api_url("variants"), given, format="json").data["key"]
    changed = {"name": "Sellers", "parameters": given["parameters"]}
    renamed = client.put(api_url("variant", key), changed, format="json")
    assert renamed.data["name"] == "Sellers"
    assert client.delete(api_url("variant", "mid_market")).status_code == 404
    assert client.delete(api_url("variant", key)).status_code == 204
    assert client.get(api_url("methods")).data["count"] == len(ENERGY.methods)


@pytest.mark.parametrize(
    ("method_id", "name", "parameters", "code"),
    [
        ("equal", "New", {}, "no_settings"),
        ("mid_market", " ", {"seller_share": 1}, "bad_name"),
        ("mid_market", "equal SHARES", {"seller_share": 1}, "name_taken"),
        ("mid_market", "New", {"seller_share": 2}, "bad_parameter"),
        ("time_of_use", "New", {"peak_hours": [7, 23]}, "same_settings"),
        ("fixed_price", "New", {}, "missing_parameter"),
    ],
)
def test_a_refused_variant_leaves_nothing_behind(cast, method_id, name, parameters, code):
    with refused(code):
        add_variant(
            community=cast.community,
            actor=None,
            method_id=method_id,
            name=name,
            parameters=parameters,
        )
    assert not cast.community.method_settings.exists()
