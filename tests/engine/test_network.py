from dataclasses import replace

import pytest
from hypothesis import given

from allocation.engine.allocate import allocate
from allocation.engine.catalogue import MethodChoice
from allocation.engine.drivers import Drivers
from allocation.engine.questions import NETWORK
from allocation.engine.reasons import NotComputableError
from allocation.engine.setup import Cost, Pot
from allocation.engine.slots import readings_span
from tests.engine.communities import EXPORT, community, readings, window_of
from tests.engine.test_balance import SEEDS, random_community

CHOICES = NETWORK.choices({"peak_coincidence": {"capacity_kw": 1, "peak_rate": 0.2}})


def charges(series, cost, method, **parameters):
    costs = (Cost(Pot.NETWORK, cost, span_s=readings_span(series)),)
    window = window_of(community(sorted({one.meter for one in series}), costs=costs), series)
    return allocate(Drivers(window), MethodChoice(method, method, parameters), NETWORK).amounts


@given(SEEDS)
def test_every_method_recovers_the_cost_in_any_order_of_members(seed):
    setup, series = random_community(seed)
    drivers = Drivers(window_of(setup, series))
    backwards = Drivers(window_of(replace(setup, members=setup.members[::-1]), series[::-1]))
    for choice in CHOICES:
        allocation = allocate(drivers, choice, NETWORK)
        exact = sum(charge.amounts.sum() for charge in allocation.charges)
        assert exact == pytest.approx(drivers.window.costs[Pot.NETWORK], abs=1e-7)
        assert sum(allocation.amounts.values()) == allocation.total_minor
        assert allocate(backwards, choice, NETWORK).amounts == allocation.amounts


def test_feeding_into_a_peak_pays_and_easing_it_is_paid():
    """After Abdelmotteleb (2018), section 5.5: 2 MW fed in, against 1.05 MW of load."""
    series = [
        readings("load", [1050]),
        readings("panels", [0]),
        readings("panels", [2000], direction=EXPORT),
    ]
    # 950 kW is three quarters of the way from 800 to 1,000, so a kWh counts 0.075:
    # 150 and -78.75. The other 28.76 go per head.
    amounts = charges(series, 100.01, "peak_coincidence", capacity_kw=1000, peak_rate=0.1)
    assert amounts == {"load": -6437, "panels": 16438}


def test_a_slot_without_use_goes_per_head():
    series = [readings("ida", [3, 0]), readings("jo", [1, 0])]
    assert charges(series, 8, "import_share") == {"ida": 500, "jo": 300}


def test_a_missing_capacity_leaves_the_method_out_with_a_reason():
    with pytest.raises(NotComputableError, match="capacity of the connection"):
        charges([readings("ida", [1])], 8, "peak_coincidence", peak_rate=1)
