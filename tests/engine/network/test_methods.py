"""The twelve network methods that need no feeder."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings

from allocation.engine.core.allocate import allocate, day_charges
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.methods import MethodChoice
from allocation.engine.core.setup import Cost, Network, Pot, Subscription
from allocation.engine.core.slots import readings_span
from allocation.engine.questions import ENERGY, NETWORK
from allocation.periods import DateRange
from tests.engine.test_balance import SEEDS, random_community
from tests.support.engine_setups import EXPORT, community, left_out, readings, window_of
from tests.support.machine import reference_file

CHOICES = [
    choice
    for choice in NETWORK.choices({"peak_coincidence": {"capacity_kw": 1, "peak_rate": 0.2}})
    if not NETWORK.method(choice.method_id).needs_topology
]
FEED_IN_PEAK = [
    readings("load", [1050]),
    readings("panels", [0]),
    readings("panels", [2000], direction=EXPORT),
]


def bill(series, cost, method, network=None, **parameters):
    costs = (Cost(Pot.NETWORK, cost, span_s=readings_span(series)),)
    homes = sorted({one.meter for one in series})
    window = window_of(community(homes, costs=costs, network=network or Network()), series)
    return allocate(Drivers(window), MethodChoice(method, method, parameters), NETWORK)


def lines_of(allocation, member):
    return {
        line.code.removeprefix("network_"): (line.quantity, line.amount_minor)
        for line in allocation.lines[member]
    }


@settings(max_examples=30)
@given(SEEDS)
def test_every_method_recovers_the_cost_in_any_order_of_members(seed):
    setup, series = random_community(seed)
    drivers = Drivers(window_of(setup, series))
    backwards = Drivers(window_of(replace(setup, members=setup.members[::-1]), series[::-1]))
    cost = pytest.approx(drivers.window.costs[Pot.NETWORK], abs=1e-7)
    for choice in CHOICES:
        allocation = allocate(drivers, choice, NETWORK)
        assert sum(charge.amounts.sum() for charge in allocation.charges) == cost
        assert sum(charge.levy[0] * charge.levy[1] for charge in allocation.charges) == cost
        assert sum(allocation.amounts.values()) == allocation.total_minor
        assert allocate(backwards, choice, NETWORK).amounts == allocation.amounts


@settings(max_examples=15)
@given(SEEDS)
def test_each_line_can_be_checked_and_the_days_add_up_to_the_bill(seed):
    drivers = Drivers(window_of(*random_community(seed)))
    count, digits = len(drivers.window.slots), drivers.window.setup.minor_digits
    days = [part for part in (slice(0, count // 3), slice(count // 3, count)) if part.stop]
    for choice in CHOICES:
        allocation = allocate(drivers, choice, NETWORK)
        for member, lines in allocation.lines.items():
            assert sum(line.amount_minor for line in lines) == allocation.amounts[member]
            for line in lines:
                exact = line.quantity * line.unit_price if line.unit else line.share * line.pot
                assert line.amount_minor == pytest.approx(exact * 10**digits, abs=2)
        parts = [one for day in days for one in day_charges(drivers, allocation.charges, day)]
        whole = sum(charge.amounts for charge in allocation.charges)
        assert sum((one.amounts for one in parts), 0 * whole) == pytest.approx(whole, abs=1e-7)


@pytest.mark.parametrize(
    ("method", "cost", "energy_per_mwh", "thesis", "tolerance"),
    [
        ("flat_energy", 943.66, 39.40, [30.15, 85.04, 372.42, 431.79, 256.98], 0.01),
        ("non_coincident_peak", 943.66, 39.40, [30.55, 91.18, 327.06, 464.72, 226.58], 0.01),
        ("coincident_peak", 852.01, 0, [9.43, 29.14, 166.03, 298.85, 89.42], 0.04),
    ],
)
def test_the_34_bus_feeder_pays_as_in_the_thesis(method, cost, energy_per_mwh, thesis, tolerance):
    """Abdelmotteleb (2018), Tables 3.3 and 3.4; the first includes the energy."""
    table = np.loadtxt(reference_file("data/ieee34/active_mw.csv"), delimiter=",", skiprows=1)
    series = [readings(str(bus), 1000 * table[:, bus]) for bus in range(1, 35)]
    amounts = bill(series, cost, method).amounts
    paid = [
        amounts[str(bus)] / 100 + energy_per_mwh * table[:, bus].sum()
        for bus in (2, 11, 22, 27, 30)
    ]
    assert paid == pytest.approx(thesis, rel=tolerance)


def test_feeding_into_a_peak_pays_and_easing_it_is_paid():
    """Abdelmotteleb (2018), section 5.5: 2 MW fed in, 1.05 MW of load, a limit of 0.9 MW."""
    network = Network(capacity_kw=1000, threshold=0.9, peak_rate=0.2)
    allocation = bill(FEED_IN_PEAK, 105, "peak_coincidence", network)
    # 950 kW is half way from 900 to 1,000, so a kWh counts 0.10. That collects 95.
    assert lines_of(allocation, "panels") == {"strain": (2000, 20000), "rest": (None, 500)}
    assert lines_of(allocation, "load") == {"relief": (1050, -10500), "rest": (None, 500)}


def test_peak_charges_beyond_the_cost_are_scaled_down():
    network = Network(capacity_kw=1000, threshold=0.9, peak_rate=0.2)
    amounts = bill(FEED_IN_PEAK, 9.5, "peak_coincidence", network).amounts
    assert amounts == {"panels": 2000, "load": -1050}


@pytest.mark.parametrize(("capacity_kw", "load_pays"), [(950, 5000), (949, -10250)])
def test_with_a_threshold_of_one_only_an_overload_counts(capacity_kw, load_pays):
    parameters = {"capacity_kw": capacity_kw, "peak_rate": 0.1, "threshold": 1}
    assert bill(FEED_IN_PEAK, 100, "peak_coincidence", **parameters).amounts["load"] == load_pays


def test_a_choice_keeps_its_own_parameters_and_takes_the_rest_from_the_network():
    own = NETWORK.method("peak_coincidence").clean_parameters({"peak_rate": 0})
    choice = MethodChoice("mine", "peak_coincidence", own)
    filled = NETWORK.filled_in(choice, Network(capacity_kw=50, peak_rate=3, threshold=0.5))
    assert filled.parameters == {"capacity_kw": 50, "peak_rate": 0, "threshold": 0.5}
    assert NETWORK.filled_in(filled, Network(capacity_kw=7)) == filled


def test_a_slot_without_use_goes_per_head():
    allocation = bill([readings("ida", [3, 0]), readings("jo", [1, 0])], 8, "import_share")
    assert lines_of(allocation, "ida") == {"import": (3, 300), "idle": (None, 200)}
    assert lines_of(allocation, "jo") == {"import": (1, 100), "idle": (None, 200)}


@pytest.mark.parametrize(
    ("records", "cost", "lines"),
    [
        ([], 37, {"level_2": (None, 2100)}),
        ([(2, None)], 42, {"level_1": (None, 1600), "above_level": (20, 1000)}),
        ([(5, None)], 56, {"level_3": (None, 4000)}),
        ([(30, None)], 91, {"level_4": (None, 7500)}),
        ([(8, DateRange(date(2025, 6, 9))), (2, None)], 56, {"level_3": (None, 4000)}),
        ([(8, DateRange(date(2025, 7, 1)))], 37, {"level_2": (None, 2100)}),
    ],
)
def test_a_recorded_level_goes_before_the_cheapest(records, cost, lines):
    """A month's fees are 16, 21, 40 and 75. Jo pays 16, and the cost needs no scaling."""
    series = [readings("ida", [3] * 20 + [1] * 700), readings("jo", [1] * 720)]
    levels = tuple(Subscription("ida", kw, period or DateRange()) for kw, period in records)
    allocation = bill(series, cost, "subscribed_capacity", Network(levels=levels))
    assert lines_of(allocation, "ida") == lines


@pytest.mark.parametrize(
    ("network", "missing"),
    [(Network(peak_rate=1), "capacity_kw"), (Network(capacity_kw=1), "peak_rate")],
)
def test_a_missing_parameter_leaves_the_method_out_with_a_reason(network, missing):
    with left_out("method_left_out", name=missing):
        bill([readings("ida", [1])], 8, "peak_coincidence", network)


def test_the_question_is_asked_only_with_a_network_cost():
    without = community(["ida"], costs=(Cost(Pot.SERVICE, 5), Cost(Pot.NETWORK, 0)))
    assert ENERGY.is_asked(without)
    assert not NETWORK.is_asked(without)
    assert NETWORK.is_asked(replace(without, costs=(Cost(Pot.NETWORK, 5),)))
