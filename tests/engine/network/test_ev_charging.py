"""Cars' charging: programmes solved by hand, their constraints, and Hennig's finding."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import numpy as np
import pytest

from allocation.engine.compare.comparison import compare_methods
from allocation.engine.core.allocate import exact_amounts
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.methods import MethodChoice, OwnPeak
from allocation.engine.core.setup import (
    Band,
    Cost,
    Market,
    Network,
    Pot,
    Prices,
    Subscription,
    Tariff,
)
from allocation.engine.network.ev_charging import congestion
from allocation.engine.network.ev_charging.fleet import (
    USABLE_KWH,
    Nights,
    fleet_of,
    wholesale_price,
)
from allocation.engine.network.ev_charging.schedule import (
    ChargingProblem,
    charge_at_least_cost,
    charge_night_by_night,
    charging_problem,
)
from allocation.engine.questions import NETWORK
from allocation.periods import DateRange
from allocation.text import explain
from tests.support.engine_setups import community, readings, window_of

EFFICIENCY = "network_cost", "cost_per_kwh", "peak_over_capacity", "load_factor"
WITHOUT_FEEDER = [key for key, method in NETWORK.methods.items() if not method.needs_topology]


def one_car(prices, trips, free=10, most=10, **excess):
    price = np.array(prices, float)
    return ChargingProblem(
        hours=np.ones(price.shape),
        price=price,
        trip_kwh=np.array([trips], float),
        most_kwh=np.full((1, *price.shape), float(most)),
        free_kwh=np.full((1, *price.shape), float(free)),
        **excess,
    )


@pytest.mark.parametrize(
    ("task", "expected"),
    [
        (one_car([[3, 1, 2]], [14]), [[0, 10, 4]]),
        (one_car([[1, 1, 1]], [14]), [[10, 4, 0]]),
        # Tonight is cheaper, so it takes tomorrow's energy too; but it cannot wait for tomorrow.
        (one_car([[1, 5], [2, 2]], [4, 5]), [[9, 0], [0, 0]]),
        (one_car([[4, 5], [2, 1]], [4, 5]), [[4, 0], [0, 5]]),
        # The first night does not yet see the third trip.
        (one_car([[1], [2], [3]], [1, 2, 3]), [[3], [3], [0]]),
        (one_car([[1], [2]], [40, 40], free=50, most=50), [[48], [32]]),
        (one_car([[-1]], [1], free=50, most=50), [[48]]),
        # Excess in the first slot costs 2.5: more than the second slot, less than the third.
        (one_car([[1, 2, 3]], [7], free=2, excess_per_kwh=1.5), [[5, 2, 0]]),
        # From 3 kW in each slot, a kW more saves 2 + 1 up to 4.5 kW, and then 1.
        (one_car([[1, 2, 4]], [9], free=0, excess_per_kw=6), [[3, 3, 3]]),
        (one_car([[1, 2, 4]], [9], free=0, excess_per_kw=2), [[4.5, 4.5, 0]]),
        (one_car([[1, 2, 4]], [9], free=0, excess_per_kw=0.5), [[9, 0, 0]]),
        # The first trip takes 4 kW. That peak is then paid for, and free in the second night.
        (one_car([[3, 3], [1, 2]], [8, 4], free=0, excess_per_kw=9), [[4, 4], [4, 0]]),
    ],
)
def test_the_programme_agrees_with_a_hand_calculation(task, expected):
    assert charge_at_least_cost(task)[0] == pytest.approx(np.array(expected), abs=1e-6)


def street(homes=8, days=4, start="2025-03-28", minutes=60, seed=0, **settings):
    """Homes with an evening peak, over a change of the clocks."""
    names = [f"home-{number:03d}" for number in range(homes)]
    hour = np.arange(days * 24 * 60 // minutes) * minutes / 60 % 24
    shape = (0.3 + 1.2 * ((hour >= 17) & (hour < 21))) * minutes / 60
    random = np.random.default_rng(seed)
    series = [readings(x, shape * random.uniform(0.5, 2, len(hour)), start, minutes) for x in names]
    network = Network(capacity_kw=3 * homes, peak_rate=3)
    defaults = {"costs": (Cost(Pot.NETWORK, 100 * homes),), "network": network}
    return community(names, **defaults | settings), series


def signal_of(window, method_id, **given):
    method = NETWORK.method(method_id)
    choice = NETWORK.filled_in(MethodChoice(method_id, method_id, given), window.setup.network)
    parameters = method.clean_parameters(choice.parameters)
    return method.price_signal(Drivers(window), **parameters), parameters


@pytest.mark.parametrize("method_id", WITHOUT_FEEDER)
def test_every_trip_is_charged_for_at_home_within_the_battery(method_id):
    random = np.random.default_rng(list(method_id.encode()))
    window = window_of(*street(minutes=30))
    fleet = fleet_of(window, list(window.members), int(random.integers(1000)))
    wholesale = random.normal(0.1, 0.1, len(window.slots))
    task = charging_problem(window, fleet, wholesale, signal_of(window, method_id)[0])
    for charge in charge_at_least_cost, charge_night_by_night:
        kwh = charge(task)
        assert ((kwh >= 0) & (kwh <= fleet.most_kwh + 1e-9)).all()
        left_kwh = (kwh.sum(axis=2) - fleet.trip_kwh).cumsum(axis=1)
        assert left_kwh.min() > -1e-6
        assert (left_kwh + fleet.trip_kwh).max() < USABLE_KWH + 1e-6


def test_sorting_finds_the_programmes_least_cost_for_one_night():
    random = np.random.default_rng(1)
    most = random.uniform(0, 5, (30, 1, 12))
    task = ChargingProblem(
        hours=np.ones((1, 12)),
        price=random.uniform(0.1, 0.4, (1, 12)),
        trip_kwh=most.sum(axis=2) * random.uniform(0, 1, (30, 1)),
        most_kwh=most,
        free_kwh=most * random.uniform(0, 1, most.shape),
        excess_per_kwh=0.1,
    )
    by_blocks = np.concatenate([charge_at_least_cost(block) for block in task.blocks()])
    assert by_blocks == pytest.approx(charge_night_by_night(task), abs=1e-6)


@pytest.mark.parametrize("method_id", WITHOUT_FEEDER)
@pytest.mark.parametrize("hour", [3, 12, "peak"])
def test_the_signal_is_what_the_method_charges_for_a_little_more(method_id, hour):
    """Among 300 homes, one home's own weight in the rates is about a percent."""
    window = window_of(*street(homes=300, days=1, network=Network(capacity_kw=650, peak_rate=0.2)))
    slot = window.import_kwh.sum(axis=0).argmax() if hour == "peak" else hour
    row = window.import_kwh[:, slot].argmax()  # who, at the peak, is at their own and above 2 kW
    if method_id == "subscribed_capacity":
        levels = (Subscription(window.members[row], 2),)
        window = replace(window, setup=replace(window.setup, network=Network(levels=levels)))
    signal, parameters = signal_of(window, method_id)
    more_kwh = window.import_kwh.copy()
    more_kwh[row, slot] += 0.001
    before, after = (
        exact_amounts(NETWORK.method(method_id).charges(Drivers(one), **parameters))[row]
        for one in (window, replace(window, import_kwh=more_kwh))
    )
    expected = np.broadcast_to(signal.per_kwh, 24)[slot]
    if hour == "peak" and signal.limit and method_id != "peak_coincidence":
        limit = signal.limit
        expected += limit.per_kw if isinstance(limit, OwnPeak) else limit.excess_per_kwh
    assert (after - before) / 0.001 == pytest.approx(expected, rel=0.05, abs=1e-9)


@pytest.mark.parametrize(
    "start", ["2025-03-28", "2025-10-24", "2025-06-01 15:00", "2025-06-01 12:00"]
)
def test_nights_hold_every_slot_once(start):
    window = window_of(*street(start=start))
    nights = Nights.of(window)
    assert nights.by_slot(nights.slots).tolist() == list(range(96))
    assert nights.hours.sum(axis=1).max() <= 25


def test_more_cars_leave_the_first_alone_and_none_charges_after_its_owner_left():
    window = window_of(*street(periods={"home-000": DateRange(None, date(2025, 3, 30))}))
    few, many = (fleet_of(window, list(window.members[:count]), 1) for count in (3, 8))
    assert np.array_equal(few.trip_kwh, many.trip_kwh[:3])
    offered_kwh = few.nights.by_slot(few.most_kwh)
    assert offered_kwh[0, :48].any()
    assert not offered_kwh[0, 48:].any()


def test_a_night_cut_short_by_the_readings_has_no_trip():
    series = [readings(home, [1] * (4 * 24 + 6), "2025-06-01 15:00") for home in "abcdefgh"]
    window = window_of(community(list("abcdefgh")), series)
    fleet = fleet_of(window, list(window.members), 1)
    assert fleet.trip_kwh[:, :-1].any(axis=0).all()
    assert not fleet.trip_kwh[:, -1].any()


def test_the_price_is_the_markets_or_else_the_buying_price_or_else_a_typical_day():
    def first_hours(**settings):
        price, source = wholesale_price(window_of(*street(**settings)))
        return source, price[:2].tolist()

    rising = Market("1", lambda start_s, step_s, slots: np.arange(slots, dtype=float))
    unknown = Market("2", lambda start_s, step_s, slots: np.full(slots, np.nan))
    banded = (Prices(Tariff(0.3, (Band(0.2, 3600, 7200),)), 0.1),)
    assert first_hours(market=rising) == ("market", [1.5, 5.5])
    assert first_hours(market=unknown, prices=banded) == ("buy", [0.3, 0.2])
    assert first_hours() == ("typical_day", pytest.approx([0.3 * 0.95, 0.3 * 0.93]))
    change = date(2025, 3, 29)
    raised = (
        Prices(0.3, 0.1, period=DateRange(None, change)),
        Prices(1, 0, period=DateRange(change)),
    )
    assert first_hours(prices=raised)[0] == "typical_day"


def scores(setup, series, choices=None):
    found = compare_methods(setup, series, choices or NETWORK.choices(), question=NETWORK)
    return found["indicators"], found["indicators_left_out"]


def test_without_cars_the_indicators_are_those_of_the_readings():
    """2 kW for 12 hours a day and 8 kW for 12, all June, on 10 kW, at 0.10 + 0.10 for losses."""
    network = Network(capacity_kw=10, cars_percent=Decimal(0))
    setup = community(["a"], costs=(Cost(Pot.NETWORK, 100),), network=network)
    found = scores(setup, [readings("a", ([2] * 12 + [8] * 12) * 30)])[0]["equal"]
    cost = 360 * (4 + 64) / 10 * 0.1 * 0.2 + 100 / 12
    assert [found[one]["value"] for one in EFFICIENCY] == pytest.approx(
        [cost, cost / 3600, 0.8, 5 / 8]
    )
    assert all(found[one]["is_estimate"] for one in EFFICIENCY)
    assert "typical day" in explain(found["load_factor"]["note"])


def test_cars_respond_to_each_method_and_variant():
    choices = [*NETWORK.choices(), MethodChoice("free", "subscribed_capacity", {"excess_rate": 0})]
    found = scores(*street(homes=20, network=Network(capacity_kw=50, peak_rate=3)), choices)[0]
    peaks = {key: one["peak_over_capacity"]["value"] for key, one in found.items()}
    assert peaks["free"] == peaks["flat_energy"] == peaks["equal"] > 1
    held = "coincident_peak", "non_coincident_peak", "subscribed_capacity", "peak_coincidence"
    assert max(peaks[key] for key in held) < 1


def test_a_sample_of_cars_stands_for_all(monkeypatch):
    setup, series = street(homes=200, days=2)
    sampled = scores(setup, series)[0]
    monkeypatch.setattr(congestion, "MOST_CARS", 100)
    for key, found in scores(setup, series)[0].items():
        for name in "peak_over_capacity", "load_factor":
            assert sampled[key][name]["value"] == pytest.approx(found[name]["value"], rel=0.1)


def test_what_lacks_its_inputs_is_left_out_with_a_reason():
    found, left_out = scores(*street(network=Network()))
    assert found["equal"].keys() & set(EFFICIENCY) == {"load_factor"}
    assert "capacity" in explain(left_out["equal"]["network_cost"])
    left_out = scores(*street(minutes=24 * 60, start="2025-06-01"))[1]
    assert all("every hour" in explain(left_out["equal"][one]) for one in EFFICIENCY)
