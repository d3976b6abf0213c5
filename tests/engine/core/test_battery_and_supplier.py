"""Hand calculations at 0.30 to buy and 0.10 to sell."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from allocation.engine.core.battery import simulate
from allocation.engine.core.drivers import Drivers, grid_cost
from allocation.engine.core.setup import (
    Arrangement,
    Asset,
    Battery,
    Cost,
    Holding,
    Meter,
    Pot,
    SharingKey,
    SupplierInvoice,
)
from allocation.engine.core.slots import readings_span
from allocation.engine.energy.benchmarks import own_system
from allocation.periods import DateRange, Month
from tests.support.engine_setups import EXPORT, SHARED, bill, community, readings, window_of

# Without a battery: 10 kWh sold, then 8 bought, which makes 1.40.
SERIES = [readings("a", [0, 6]), readings("b", [0, 2]), readings("plant", [10, 0])]
# It takes 5 kWh to store 4, and gives back 3: 0.90 saved, 0.50 not earned.
BATTERY = Battery(4, charge_efficiency=0.8, discharge_efficiency=0.75)
BATTERY_READINGS = [readings("store", [5, 0]), readings("store", [0, 3], direction=EXPORT)]
INVOICE = (SupplierInvoice(Month(2025, 6), 2.20), SupplierInvoice(Month(2025, 7), 99))


def lines(allocation, code):
    every = allocation.lines.items()
    return {who: one.amount_minor for who, own in every for one in own if one.code == code}


@pytest.fixture(params=["simulated", "metered"])
def with_battery(request):
    setup = community("ab", plant=True)
    if request.param == "simulated":
        return replace(setup, batteries=(BATTERY,)), SERIES
    meters = (*setup.meters, Meter("store", is_battery=True))
    return replace(setup, meters=meters), SERIES + BATTERY_READINGS


@pytest.mark.parametrize(
    ("power_kw", "expected"),
    [(None, [0, 2, 3, 0, -1.5, -1.5, 0]), (1, [0, 1, 1, 1, -1, -0.8, 0])],
)
def test_a_battery_starts_empty_and_loses_both_ways(power_kw, expected):
    surplus_kwh = np.array([[-1, 2, 9, 1, -1.5, -9, -1]])
    taken = simulate(replace(BATTERY, power_kw=power_kw), surplus_kwh, np.ones(7), np.ones(1))
    assert taken[0] == pytest.approx(expected)


def test_a_battery_lowers_the_pool(with_battery):
    allocation = bill(*with_battery, "flat_energy")
    assert allocation.amounts == {"a": 75, "b": 25}
    assert allocation.drivers.self_consumption_kwh[0] == pytest.approx(2.25)


@pytest.mark.parametrize("method", ["mid_market", "marginal_price", "surplus_by_share"])
def test_the_market_runs_without_the_battery_and_its_owners_gain(with_battery, method):
    setup, series = with_battery
    # Alone, a pays 1.80 - 0.50 and b pays 0.60 - 0.50.
    assert bill(setup, series, method).amounts == {"a": 130 - 20, "b": 10 - 20}
    cost = Cost(Pot.ASSETS, 0.25, span_s=readings_span(series), asset=Asset.BATTERY)
    owned = replace(setup, holdings=(Holding("b", 1, asset=Asset.BATTERY),), costs=(cost,))
    allocation = bill(owned, series, method)
    assert allocation.amounts == {"a": 130, "b": 10 - 40 + 25}
    assert lines(allocation, "battery_saving") == {"b": -40}


def test_with_own_suppliers_the_battery_is_part_of_the_plant(with_battery):
    setup, series = with_battery
    allocation = bill(replace(setup, arrangement=Arrangement.OWN_SUPPLIER), series, "mid_market")
    # 5 kWh are sold, and 3 shared: a gets 2.25, of which 0.75 are b's, at 0.20.
    assert allocation.amounts == {"a": -25 + 15, "b": -25 - 15}
    assert allocation.drivers.with_supplier == pytest.approx([3.75 * 0.30, 1.25 * 0.30])


def test_with_own_suppliers_a_simulated_battery_takes_no_homes_surplus():
    setup = community("ab", batteries=(BATTERY,), arrangement=Arrangement.OWN_SUPPLIER)
    series = [*SERIES[:2], readings("b", [10, 0], direction=EXPORT)]
    assert not window_of(setup, series).charging_kwh.any()
    collective = replace(setup, arrangement=Arrangement.COLLECTIVE)
    assert window_of(collective, series).charging_kwh == pytest.approx([5, -3])


def test_a_simulated_battery_cannot_change_the_operators_figures():
    setup = community("ab", plant=True, batteries=(BATTERY,), sharing_key=SharingKey.OPERATOR)
    series = [*SERIES, *(readings(home, [0, 0], direction=SHARED) for home in "ab")]
    setup = replace(setup, arrangement=Arrangement.OWN_SUPPLIER)
    assert bill(setup, series, "equal").total_minor == -100


def test_a_battery_works_only_while_in_service():
    battery = replace(BATTERY, period=DateRange(date(2025, 6, 2)))
    series = [
        readings(*one, "2025-06-01 23:00") for one in [("a", [0, 0, 6]), ("plant", [9, 1, 0])]
    ]
    window = window_of(community("a", plant=True, batteries=(battery,)), series)
    assert window.charging_kwh == pytest.approx([0, 1, -0.6])


def test_panels_of_your_own_may_come_with_a_battery():
    setup = community("a", plant=True, own_battery_kwh_per_kwp=2)
    drivers = Drivers(window_of(setup, [readings("a", [0, 6]), readings("plant", [3, 0])]))
    (cost,) = own_system(drivers, {"own_system_kwp": {"a": 2}})
    # Annuity factors at 3%: 0.057428 for 25 years and 0.117231 for 10.
    yearly = 2 * (1100 * 0.057428 + 5.5) + 4 * (200 * 0.117231 + 2)
    grid = (6 - 4 * 0.95) * 0.30 - (6 - 4 / 0.95) * 0.10
    assert cost == pytest.approx(grid + yearly / 12 * 2 / 720, abs=1e-6)


def test_the_suppliers_difference_joins_the_pool():
    allocation = bill(community("ab", plant=True, supplier_invoices=INVOICE), SERIES, "equal")
    assert allocation.amounts == {"a": 110, "b": 110}
    cost = grid_cost(allocation.drivers)
    assert (cost.computed_minor, cost.actual_minor, cost.difference_minor) == (140, 220, 80)


def test_without_an_invoice_there_is_no_difference():
    cost = grid_cost(Drivers(window_of(community("ab", plant=True), SERIES)))
    assert (cost.computed_minor, cost.actual_minor, cost.difference_minor) == (140, None, 0)


@pytest.mark.parametrize(
    ("arrangement", "expected"),
    # By energy used; or, as the plant alone should have earned 1.00, by ownership.
    [
        (Arrangement.COLLECTIVE, {"a": 60, "b": 20}),
        (Arrangement.OWN_SUPPLIER, {"a": 160, "b": 160}),
    ],
)
def test_market_methods_show_the_difference_as_a_line(arrangement, expected):
    setup = community("ab", plant=True, supplier_invoices=INVOICE, arrangement=arrangement)
    allocation = bill(setup, SERIES, "mid_market")
    assert lines(allocation, "supplier_difference") == expected
    assert allocation.total_minor == 220
