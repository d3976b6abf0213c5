"""Every method on one small case, worked by hand. Amounts are in cents.

Four hours from 05:00, of which the last two are peak hours. A kWh costs 30 and sells for 10.

    a       0  1   7  0     8 kWh
    b       2  5   3  2    12 kWh
    both    2  6  10  2    a load factor of 5 / 10
"""

import pytest

from allocation.engine import QUESTIONS, Drivers, MethodChoice, allocate
from allocation.engine.core.feeder import Branch, Feeder
from allocation.engine.core.setup import Cost, Holding, Network, Pot, Subscription
from allocation.engine.core.slots import readings_span
from tests.support.engine_setups import EXPORT, community, readings, window_of

START = "2025-06-01 05:00"
HOMES = [readings("a", [0, 1, 7, 0], START), readings("b", [2, 5, 3, 2], START)]
SPAN_S = readings_span(HOMES)
YEAR = 12 * 720 / 4  # a yearly amount of this makes 1.00 in four hours of June


def energy_case():
    """The grid costs 60 + 180 + 60 - 4, and the service 304.

    a owns a quarter of the plant, and so needs 5 kWh in the third hour while b has 3 to spare.
    In the fourth, a has 0.6 to spare and b needs 0.2. Apart from those two trades, a pays
    152 + 30 + 60 - 4 = 238.
    """
    setup = community(
        "ab",
        plant=True,
        holdings=(Holding("a", 1), Holding("b", 3)),
        subscriptions=(Subscription("a", 1), Subscription("b", 2)),
        costs=(Cost(Pot.SERVICE, 3.04, span_s=SPAN_S),),
    )
    return window_of(setup, [*HOMES, readings("plant", [0, 0, 8, 2.4], START)]), 600


def network_case():
    """a feeds in 2 kWh in the last hour. b lives behind a, on lines without losses."""
    lines = Branch("grid", "near", 0, 0, 100, cost=1), Branch("near", "far", 0, 0, 100, cost=2)
    network = Network(feeder=Feeder(branches=lines, buses={"a": "near", "b": "far"}))
    setup = community("ab", network=network, costs=(Cost(Pot.NETWORK, 12, span_s=SPAN_S),))
    return window_of(setup, [*HOMES, readings("a", [0, 0, 0, 2], START, direction=EXPORT)]), 1200


CASES = {"energy": energy_case, "network": network_case}
LEVELS = {
    **{"level_1_kw": 2, "level_1_fee": YEAR, "level_2_kw": 5, "level_2_fee": 2 * YEAR},
    **{"level_3_fee": 10 * YEAR, "level_4_fee": 10 * YEAR, "excess_rate": 0.5},
}
BANDS = {
    **{"kw_rate": YEAR, "low_hours": [0, 6], "first_high_hours": [7, 8]},
    **{"low_rate": 0.5, "high_rate": 2, "other_rate": 1},
}
# The method's parameters, and what a pays.
WORKED = {
    ("energy", "equal"): ({}, 600 / 2),
    ("energy", "flat_energy"): ({}, 600 * 8 / 20),
    # Half the slots times the load factor: a quarter of the pool is off-peak.
    ("energy", "time_of_use"): ({}, 150 * 1 / 8 + 450 * 7 / 12),
    ("energy", "capacity_subscription"): ({}, 600 * 1 / 3),
    ("energy", "coincident_peak"): ({}, 600 * 7 / 10),
    ("energy", "non_coincident_peak"): ({}, 600 * 7 / (7 + 5)),
    # The mean is 2.5 kWh. Up to it a uses 3.5 and b 9; above it, 4.5 and 3.
    ("energy", "segmented_energy"): ({}, 300 * 3.5 / 12.5 + 300 * 4.5 / 7.5),
    # The peaks lie 7 - 2 and 5 - 3 above the members' own means.
    ("energy", "average_and_excess"): ({}, 300 * 8 / 20 + 300 * 5 / 7),
    ("energy", "two_part"): ({}, 300 * 8 / 20 + 300 * 7 / 10),
    ("energy", "multi_part"): ({}, 304 / 2 + 148 * 8 / 20 + 148 * 7 / 10),
    ("energy", "mid_market"): ({}, 238 + 3 * 20 - 0.2 * 20),
    ("energy", "fixed_price"): ({"price": 0.15}, 238 + 3 * 15 - 0.2 * 15),
    ("energy", "marginal_price"): ({}, 238 + 3 * 30 - 0.2 * 10),
    ("energy", "bill_sharing"): ({}, 238),
    # Without trading, less a quarter of the 20 that each of the 3.2 traded kWh saved.
    ("energy", "surplus_by_share"): ({}, 152 + 6 * 30 - 0.6 * 10 - 3.2 * 20 / 4),
    ("network", "equal"): ({}, 1200 / 2),
    ("network", "flat_energy"): ({}, 1200 * 8 / 20),
    ("network", "coincident_peak"): ({}, 1200 * 7 / 10),
    ("network", "non_coincident_peak"): ({}, 1200 * 7 / (7 + 5)),
    ("network", "energy_and_demand"): ({}, 600 * 8 / 20 + 600 * 7 / 12),
    ("network", "import_share"): ({}, 300 * (0 + 1 / 6 + 7 / 10 + 0)),
    ("network", "throughput_share"): ({}, 300 * (0 + 1 / 6 + 7 / 10 + 2 / 4)),
    # In the last hour a earns 20 and b pays 60.
    ("network", "revenue_share"): ({"trading": "supplier"}, 300 * (0 + 1 / 6 + 7 / 10 + 20 / 80)),
    # 7 * 4 + 1 against 5 * 4 + 7.
    ("network", "day_night"): ({"day_rate": 4, "night_rate": 1}, 1200 * 29 / (29 + 27)),
    # Level 2 is the cheapest for both: 2.00, and a adds 1.00 for 2 kWh above it.
    ("network", "subscribed_capacity"): (LEVELS, 1200 * 3 / (3 + 2)),
    # The peak, then hour by hour: 7 + 0 + 1 + 14 + 0 against 5 + 1 + 5 + 6 + 2.
    ("network", "capacity_and_time_of_use"): (BANDS, 1200 * 22 / (22 + 19)),
    # 10 kW is half way from the limit of 7.5 to the capacity, so a kWh then costs 20.
    ("network", "peak_coincidence"): (
        {"capacity_kw": 12.5, "threshold": 0.6, "peak_rate": 0.4},
        7 * 20 + (1200 - 10 * 20) / 2,
    ),
    ("network", "locational_peak"): ({}, 1200 * 7 / 10),
    # The second line, with two thirds of the cost, serves b alone.
    ("network", "marginal_participation"): ({}, 400 * 7 / 10),
}


@pytest.mark.parametrize(("question", "method"), WORKED)
def test_a_method_gives_what_was_worked_by_hand(question, method):
    (window, total), (parameters, a_pays) = CASES[question](), WORKED[question, method]
    choice = MethodChoice(method, method, parameters)
    amounts = allocate(Drivers(window), choice, QUESTIONS[question]).amounts
    assert amounts == {"a": round(a_pays), "b": total - round(a_pays)}


@pytest.mark.parametrize("question", QUESTIONS.values(), ids=QUESTIONS)
def test_every_method_has_a_worked_case_and_names_its_source(question):
    assert {(question.id, method) for method in question.methods} <= WORKED.keys()
    for method in question.methods.values():
        assert method.source.split()[0] in method.charges.__doc__, method.id


@pytest.mark.parametrize("question", QUESTIONS.values(), ids=QUESTIONS)
def test_the_cost_items_add_up_to_the_total(question):
    window, total = CASES[question.id]()
    items = question.cost_items(Drivers(window))
    assert 100 * sum(item.amount for item in items) == pytest.approx(total)
