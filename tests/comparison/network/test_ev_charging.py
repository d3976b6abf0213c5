"""Electric cars on the homes of `tests.support.scenario`, and on those of Sydney."""

from decimal import Decimal

import pytest

from allocation.community.models import Cost
from allocation.comparison.methods import add_variant
from allocation.comparison.whatif.runs import out_of_date
from allocation.engine.core.window import build_window
from allocation.engine.questions import NETWORK
from allocation.engine.studies.ev_charging import EvChargingStudy
from allocation.jobs import run_queued_jobs
from allocation.network.settings import set_network
from allocation.periods import Month
from allocation.readers import ReadOptions, read_file
from allocation.readers.setup_file import read_setup_file
from tests.comparison.test_real_communities import upload_prices
from tests.comparison.whatif.test_what_ifs import start, url, work_out
from tests.support.codes import refused
from tests.support.machine import reference_file
from tests.support.scenario import equip


def add_network(cast, capacity_kw=None):
    Cost.objects.create(community=cast.community, name="Cable", pot=Cost.Pot.NETWORK, amount=600)
    set_network(community=cast.community, actor=cast.manager, capacity_kw=capacity_kw)


def test_cars_need_a_network_cost_a_capacity_and_enough_members(cast, signed_in):
    equip(cast, months=1)
    client, form = signed_in(cast.manager), url("whatif:start", "cars")
    assert form not in client.get(url("whatif:list")).text
    assert client.get(form).status_code == 404
    with refused("question_not_asked", "kind"):
        start(cast, "cars", count=1)
    add_network(cast)
    assert form in client.get(url("whatif:list")).text
    assert "needs the capacity" in client.post(form, {"count": 1, "draw": 1}).text
    set_network(community=cast.community, actor=cast.manager, capacity_kw=Decimal(10))
    assert "Enter at most 3." in client.post(form, {"count": 4, "draw": 1}).text
    assert not cast.community.what_ifs.exists()


def test_the_result_says_when_the_transformer_is_overloaded(cast, signed_in, api):
    equip(cast, months=1)
    add_network(cast, Decimal(10))
    add_variant(
        community=cast.community,
        actor=cast.manager,
        question="network",
        method_id="subscribed_capacity",
        name="<b>No penalty</b>",
        parameters={"excess_rate": 0},
    )
    what_if = work_out(cast, "cars", count=3)
    summary = api(cast.manager).get(url("whatif-api:result", what_if.pk)).json()["summary"]
    equal, _, levels, variant, _ = summary["tariffs"]
    assert summary["counts"] == [0, 1, 2, 3]
    # The homes draw 1 kW at night, and each charger 11 kW.
    assert equal["peak_kw"][:2] == [3, 12]
    assert variant["peak_kw"] == equal["peak_kw"]
    assert levels["peak_kw"][-1] < equal["peak_kw"][-1]
    # A day: 15 hours at 1 kW, 3 at 3, 2 at -1 and 4 at -2.25, which lose a hundredth of their
    # squares at 0.20. With a car, half of 30,000 over 40 years at 3% comes on top.
    without = 31 * (15 + 3 * 9 + 2 + 4 * 2.25**2) / 100 * 0.20 + 100 / 12
    assert equal["network_cost"][0] == f"{without:.2f}"
    assert float(equal["network_cost"][1]) > without + 648.94 / 12
    assert equal["load_factor"][0] == pytest.approx((15 + 9 + 2 + 9) / 24 / 3, abs=1e-4)
    text = signed_in(cast.manager).get(url("whatif:result", what_if.pk)).text
    assert "1 car overloads the transformer&#x27;s 10 kW." in text
    assert "invented typical day" in text
    assert text.count("Download as CSV") == 4
    assert "<b>No penalty" not in text


def test_cars_follow_uploaded_prices_that_no_tariff_follows(cast):
    equip(cast, months=1)
    add_network(cast, Decimal(10))
    typical, for_energy = work_out(cast, "cars", count=1), work_out(cast, "more_use")
    upload_prices(cast.community, ([110] * 20 + [10] + [110] * 3) * 31)
    assert out_of_date(cast.community, [typical, for_energy]) == {typical.pk}
    result = work_out(cast, "cars", count=1).result
    assert result["price_sources"] == {"market": 1}
    # At 20:00 the homes draw 3 kW.
    assert result["tariffs"][0]["peak_kw"] == [3, 14]


@pytest.mark.parametrize(
    ("capacity_kw", "sentence"),
    [(2, "2 kW are exceeded even without cars."), (50, "50 kW are enough for 1 car under every")],
)
def test_the_sentence_says_so_if_cars_do_not_decide(cast, signed_in, capacity_kw, sentence):
    equip(cast, months=1)
    add_network(cast, Decimal(capacity_kw))
    client = signed_in(cast.manager)
    page = client.post(url("whatif:start", "cars"), {"count": 1, "draw": 1})["Location"]
    run_queued_jobs()
    assert sentence in client.get(page).text


def test_in_sydney_capacity_tariffs_bear_more_cars_than_fixed_and_day_night_ones():
    """Hennig (2022), section 4.3, on ten winter days."""
    setup_file = read_setup_file("setup", reference_file("data/sydney/setup.toml").read_bytes())
    options = ReadOptions(timezone=setup_file.settings.zone, plant_meters=setup_file.plant_meters)
    series = read_file("readings.csv", reference_file("data/sydney/readings.csv"), options).series
    setup = setup_file.setup_for(series)
    start_s = Month(2011, 7).span_s(setup.zone)[0]
    span_s = start_s, start_s + 10 * 86400
    study = EvChargingStudy(setup, span_s, NETWORK.choices(), count=25, draw=1)
    study.add(build_window(setup, series, span_s))
    first = {one["key"]: one["overloaded_from"] for one in study.result()["tariffs"]}
    volumetric = max(first["equal"], first["day_night"])
    assert volumetric > 0
    for key in "subscribed_capacity", "capacity_and_time_of_use":
        assert first[key] is None or first[key] > volumetric + 3
