"""The power flow, locational prices, and the two methods that rest on them."""

import json
from dataclasses import replace
from datetime import date
from itertools import combinations

import numpy as np
import pandas as pd
import power_grid_model as pgm
import pytest
from hypothesis import given, settings

from allocation.engine.compare.comparison import combine, compare_methods
from allocation.engine.compare.drafts import draft_month, finish
from allocation.engine.core.allocate import allocate, day_charges
from allocation.engine.core.drivers import Drivers
from allocation.engine.core.feeder import Branch, Feeder, check_branches
from allocation.engine.core.methods import MethodChoice
from allocation.engine.core.setup import (
    Asset,
    Assignment,
    Battery,
    Cost,
    Holding,
    Meter,
    Network,
    Pot,
    Prices,
    Subscription,
    SupplierInvoice,
)
from allocation.engine.core.slots import readings_span
from allocation.engine.network.feeder import state
from allocation.engine.network.feeder.indicators import LOCATION_INDICATORS
from allocation.engine.network.feeder.power_flow import Tree, solve
from allocation.engine.questions import NETWORK
from allocation.engine.studies.changes import Case, add_members
from allocation.periods import DateRange, Month
from tests.engine.test_balance import SEEDS, random_community
from tests.support.engine_setups import EXPORT, at, community, left_out, readings, window_of
from tests.support.machine import reference_file

BOTH = ("locational_peak", "marginal_participation")
CHOICES = NETWORK.choices({"peak_coincidence": {"capacity_kw": 1, "peak_rate": 0.2}})
QUICK = replace(
    NETWORK,
    respond=lambda *_: {},
    indicators={one.id: one for one in LOCATION_INDICATORS},
)


def line(ends, r_ohm=0.0, x_ohm=0.0, rating_kva=100, cost=1):
    return Branch(*ends.split("-"), r_ohm, x_ohm, rating_kva, cost)


def on_feeder(series, branches, buses, cost=100, homes=None, feeder=None, **settings):
    homes = homes or sorted({one.meter for one in series} - {"plant"})
    return community(
        homes,
        plant="plant" in buses,
        costs=(Cost(Pot.NETWORK, cost, span_s=readings_span(series)),),
        network=Network(feeder=Feeder(branches=tuple(branches), buses=buses, **feeder or {})),
        **settings,
    )


def bill(setup, series, method):
    return allocate(Drivers(window_of(setup, series)), MethodChoice(method, method), NETWORK)


def single_line_losses_kw(kw, kvar, r_ohm, x_ohm, kv=0.4):
    """The closed form: the squared voltage at the load solves a quadratic. Takes complex kW."""
    p, q = 1000 * kw, 1000 * kvar
    half = (1000 * kv) ** 2 / 2 - (r_ohm * p + x_ohm * q)
    squared_volts = half + np.sqrt(half**2 - (r_ohm**2 + x_ohm**2) * (p**2 + q**2))
    return r_ohm * (p**2 + q**2) / squared_volts / 1000


# Through 1.6 ohms from 400 V, 9 kW arrive at 0.9 per unit and 1 kW is lost.
# The loss factor is 1 / sqrt(1 - 4 * 0.09) - 1 = 0.25.
LOSSY = [line("grid-far", 1.6)]


@pytest.mark.parametrize(
    ("ends", "code", "values", "rows"),
    [
        ("g-a a-b b-c c-a c-d", "loop", {"buses": "a, b, c"}, (1, 2, 3)),
        ("g-a a-b x-y", "island", {"buses": "x, y"}, (2,)),
        ("g-a a-b h-b", "second_connection", {"bus": "b", "buses": "a, h"}, (1, 2)),
        ("g-a a-b b-a", "joined_twice", {"start": "b", "end": "a"}, (1, 2)),
        ("g-a a-a", "branch_to_itself", {"end": "a"}, (1,)),
        ("", "no_branches", {}, ()),
    ],
)
def test_what_is_no_tree_is_named(ends, code, values, rows):
    with left_out(code, **values) as caught:
        check_branches([line(one) for one in ends.split()])
    assert caught.value.rows == rows


@pytest.mark.parametrize("power_factor", [1, 0.8])
def test_a_single_line_matches_the_closed_form(power_factor):
    kw = np.array([30, 5, 0, -40.0])
    series = [readings("a", kw.clip(0) / 2, minutes=30)]
    series += [readings("a", (-kw).clip(0) / 2, minutes=30, direction=EXPORT)]
    setup = on_feeder(
        series, [line("g-b", 0.3, 0.2)], {"a": "b"}, feeder={"power_factor": power_factor}
    )
    solved = state.solved_state(Drivers(window_of(setup, series)))
    kvar = kw.clip(0) * {1: 0, 0.8: 0.75}[power_factor]
    assert solved.losses_kwh == pytest.approx(single_line_losses_kw(kw, kvar, 0.3, 0.2) / 2)
    slope = single_line_losses_kw(kw + 1e-20j, kvar, 0.3, 0.2).imag / 1e-20
    assert solved.markup[1] == pytest.approx(0.30 * slope, abs=1e-9)
    assert not solved.markup[0].any()


@pytest.fixture(scope="module")
def ieee34():
    """On a base of 10 MVA and 24.9 kV, where one per unit is 62 ohms."""
    table, kw, kvar = (
        pd.read_csv(reference_file(f"data/ieee34/{name}.csv"), index_col=0)
        for name in ("branches", "active_mw", "reactive_mvar")
    )
    ohms = 24.9**2 / 10
    branches = [
        line(f"{x.from_bus}-{x.to_bus}", x.r_pu * ohms, x.x_pu * ohms, 1000 * x.rating_mva, x[-1])
        for x in table.itertuples()
    ]
    tree = Tree.of(Feeder(branches=tuple(branches), voltage_kv=24.9))
    return tree, *(
        1000 * one[[f"bus-{bus}" for bus in tree.buses]].to_numpy().T for one in (kw, kvar)
    )


def library_lines(tree, kw, kvar):
    """power-grid-model's own results for the lines, in volts and ohms as they are."""

    count = len(tree.buses)

    def table(kind, first, size, **columns):
        rows = pgm.initialize_array("input", kind, size)
        for name, values in {"id": first + np.arange(size), **columns}.items():
            rows[name] = values
        return rows

    ends = {"from_node": tree.parents[1:], "to_node": range(1, count)}
    ohms = {"r1": [x.r_ohm for x in tree.branches], "x1": [x.x_ohm for x in tree.branches]}
    model = pgm.PowerGridModel(
        {
            "node": table("node", 0, count, u_rated=24_900),
            "line": table(
                "line", 100, count - 1, from_status=1, to_status=1, c1=0, tan1=0, **ends, **ohms
            ),
            "source": table("source", 200, 1, node=0, status=1, u_ref=1, sk=1e25),
            "sym_load": table("sym_load", 300, count, node=range(count), status=1, type=0),
        }
    )
    loads = {"p_specified": (1000 * kw.T).copy(), "q_specified": (1000 * kvar.T).copy()}
    return model.calculate_power_flow(update_data={"sym_load": loads})["line"].T


@pytest.mark.parametrize("generation_kw", [0, 2500])
def test_the_34_bus_feeder_matches_a_finite_difference_of_the_power_flow(ieee34, generation_kw):
    tree, kw, kvar = ieee34
    kw = kw - generation_kw * (np.array(tree.buses) == "27")[:, None]
    flow, lines = solve(tree, kw, kvar), library_lines(tree, kw, kvar)
    assert flow.losses_kw[1:] == pytest.approx((lines["p_from"] + lines["p_to"]) / 1000, abs=1e-5)
    loading_kva = np.maximum(lines["s_from"], lines["s_to"]) / 1000
    assert flow.apparent_kva[1:] == pytest.approx(loading_kva, abs=1e-4)
    for bus, step in enumerate(np.eye(len(kw))[..., None]):
        more, less = (library_lines(tree, kw + way * step, kvar) for way in (1, -1))
        slope = (more["p_from"][0] - less["p_from"][0]) / 2000 - (bus > 0)
        # Far closer than 1% of the price: 0.01% of the loss factor itself.
        assert flow.loss_factor[bus] == pytest.approx(slope, rel=1e-4, abs=1e-7)


def test_the_thesis_laterals_with_no_surplus_deducted(ieee34):
    tree, kw, _ = ieee34
    series = [readings(bus, load) for bus, load in zip(tree.buses, kw, strict=True)]
    buses = {bus: bus for bus in tree.buses}
    # Free power has no surplus.
    setup = on_feeder(
        series, tree.branches, buses, 943.66, feeder={"voltage_kv": 24.9}, prices=(Prices(0, 0),)
    )
    amounts = bill(setup, series, "marginal_participation").amounts
    thesis = {"5": 1368, "11": 7013, "12": 9603, "18": 5166}
    assert {bus: amounts[bus] for bus in thesis} == pytest.approx(thesis, rel=0.03)


def test_both_methods_by_hand():
    series = [readings("far", [9, 0]), readings("near", [3, 10])]
    branches = [line("grid-near"), line("near-far", 1.6, cost=2), line("near-shed", 1)]
    setup = on_feeder(series, branches, {"far": "far", "near": "near"}, 120)
    # far pays 9 * 0.25 * 0.30 = 0.675. The losses of 0.30 go 9 to 3. The surplus is 0.375.
    # The other 119.625 go 9 to 3 too: 0.675 - 0.225 + 89.71875.
    assert bill(setup, series, "locational_peak").amounts == {"far": 9017, "near": 2983}
    # The first branch's 30 go 9 to 3, far has its own 60 - 0.375, and the shed's 30 go per head.
    allocation = bill(setup, series, "marginal_participation")
    exact = sum(one.amounts for one in allocation.charges)
    assert exact == pytest.approx([0.45 + 22.5 + 59.625 + 15, -0.075 + 7.5 + 15])
    drawn, *others = allocation.lines["far"]
    assert (drawn.quantity, drawn.unit_price) == pytest.approx((9, 0.075))
    assert [one.pot for one in others] == pytest.approx([-0.30, 89.625, 30])


def test_whoever_eases_an_export_peak_is_paid():
    series = [readings("a", [10, 15]), readings("b", [0, 0])]
    series += [readings("b", [30, 0], direction=EXPORT)]
    setup = on_feeder(series, [line("g-x")], {"a": "x", "b": "x"})
    for method in BOTH:
        assert bill(setup, series, method).amounts == {"a": -5000, "b": 15000}


def test_billed_losses_join_their_own_slot_and_are_never_billed_twice():
    series = [readings("far", [9, 0]), readings("near", [0, 10])]
    setup = on_feeder(series, LOSSY, {"far": "far", "near": "grid"}, feeder={"bills_losses": True})
    assert bill(setup, series, "import_share").amounts == {"far": 5030, "near": 5000}
    assert bill(setup, series, "equal").amounts == {"far": 5015, "near": 5015}
    assert bill(setup, series, "marginal_participation").amounts == {"far": 10030, "near": 0}
    invoiced = replace(setup, supplier_invoices=(SupplierInvoice(Month(2025, 6), 6),))
    assert [bill(invoiced, series, method).total_minor for method in ("equal", *BOTH)] == [
        10000
    ] * 3


def test_flows_sit_where_their_meters_are_and_count_for_their_owners():
    day = 24 * 60
    meters = (
        Meter("house"),
        Meter("barn"),
        Meter("plant", is_plant=True),
        Meter("store", is_battery=True),
    )
    series = [
        readings(meter, kwh, minutes=day)
        for meter, kwh in {
            "house": [1, 2],
            "barn": [10, 20],
            "plant": [4, 8],
            "store": [3, 0],
        }.items()
    ]
    series += [readings("store", [0, 2], minutes=day, direction=EXPORT)]
    sold = date(2025, 6, 2)
    setup = on_feeder(
        series,
        [line(f"grid-{meter.key}") for meter in meters],
        {meter.key: meter.key for meter in meters},
        homes=["a", "b"],
        meters=meters,
        assignments=(
            Assignment("house", "a"),
            Assignment("barn", "a", DateRange(None, sold)),
            Assignment("barn", "b", DateRange(sold, None)),
        ),
        holdings=(Holding("a", 1), Holding("b", 3), Holding("b", 1, asset=Asset.BATTERY)),
    )
    placed = state.state_of(Drivers(window_of(setup, series))).placement
    by_bus = [placed.net(np.outer(bus, [1, 1])).tolist() for bus in np.eye(5)]
    assert by_bus == [[0, 0], [3, 0], [10, 20], [-3, -9], [0, 1]]


def test_a_simulated_battery_stands_by_the_plant():
    series = [readings("a", [1, 5]), readings("plant", [4, 0])]
    branches, buses = [line("g-home"), line("g-field")], {"a": "home", "plant": "field"}
    setup = on_feeder(series, branches, buses, batteries=(Battery(2, None, 1, 1),))
    load_kw = state.state_of(Drivers(window_of(setup, series))).load_kw
    assert load_kw.tolist() == [[0, 0], [1, 5], [-2, -2]]


def test_copied_members_sit_on_the_bus_of_their_model():
    series = [readings("a", [4.5])]
    setup, span_s = on_feeder(series, LOSSY, {"a": "far"}), readings_span(series)
    case = add_members(Case(setup, span_s), count=1, draw=1)
    window = window_of(case.setup, case.readings(series, span_s))
    assert state.solved_state(Drivers(window)).losses_kwh == pytest.approx([1])


def test_copied_members_keep_the_capacity_level_of_their_model():
    series = [readings("a", [4.5])]
    setup = on_feeder(series, LOSSY, {"a": "far"})
    setup = replace(setup, network=replace(setup.network, levels=(Subscription("a", 8),)))
    case = add_members(Case(setup, readings_span(series)), count=1, draw=1)
    assert case.setup.network.levels == (Subscription("a", 8), Subscription("new-0", 8))


def test_branches_without_impedance_change_nothing():
    branches = line("g-a"), line("a-b", 1.6), line("b-c", 1e-12), line("c-d")
    kw = np.array([[0, 5, 2, 3, 4.0]]).T
    flow = solve(Tree.of(Feeder(branches=branches)), kw, 0 * kw)
    assert flow.voltage_pu[:, 0] == pytest.approx([1, 1, 0.9, 0.9, 0.9])
    assert flow.loss_factor[:, 0] == pytest.approx([0, 0, 0.25, 0.25, 0.25])
    assert flow.apparent_kva[1:, 0] == pytest.approx([15, 10, 7, 4])


@settings(max_examples=25)
@given(SEEDS)
def test_the_cost_is_recovered_on_random_trees_that_import_and_export(seed):
    setup, series = random_community(seed)
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 12))
    ohms = rng.uniform(0, 0.02, (count, 2)) * (rng.random((count, 1)) > 0.2)
    feeder = Feeder(
        branches=tuple(
            line(f"{rng.integers(n)}-{n}", *ohms[n], cost=rng.random()) for n in range(1, count)
        ),
        buses={meter.key: str(rng.integers(count)) for meter in setup.meters},
        bills_losses=bool(seed % 2),
        power_factor=0.95,
    )
    setup = replace(setup, network=Network(feeder=feeder), supplier_invoices=())
    drivers = Drivers(window_of(setup, series))
    solved, slots = state.solved_state(drivers), len(drivers.window.slots)
    drawn_kwh = solved.flow.delivered_kw[0] * drivers.window.slots.hours
    losses = (drawn_kwh - drivers.metered.grid_kwh) @ drivers.window.prices.buy
    cost = pytest.approx(drivers.window.costs[Pot.NETWORK] + losses * (seed % 2), abs=1e-6)
    for choice in CHOICES:
        allocation = allocate(drivers, choice, NETWORK)
        whole = sum(charge.amounts for charge in allocation.charges)
        assert whole.sum() == cost
        assert sum(charge.levy[0] * charge.levy[1] for charge in allocation.charges) == cost
        assert sum(allocation.amounts.values()) == allocation.total_minor
        if choice.key in BOTH:
            days = slice(0, slots // 2), slice(slots // 2, slots)
            parts = [one for day in days for one in day_charges(drivers, allocation.charges, day)]
            assert sum((one.amounts for one in parts), 0 * whole) == pytest.approx(whole, abs=1e-7)
            for one in (one for lines in allocation.lines.values() for one in lines):
                exact = one.quantity * one.unit_price if one.unit else one.share * one.pot
                assert one.amount_minor == pytest.approx(exact * 10**setup.minor_digits, abs=2)


def two_months(far_kwh, **feeder):
    """Two hours of May and two of June."""
    series = [
        readings("far", far_kwh, "2025-05-31T22:00"),
        readings("near", [3] * 4, "2025-05-31T22:00"),
    ]
    branches = [line("grid-far", 1.6, rating_kva=8)]
    return on_feeder(series, branches, {"far": "far", "near": "grid"}, feeder=feeder), series


def test_a_slot_without_a_solution_is_reported_and_never_billed():
    setup, series = two_months([9, 0, 26, 1000])  # the line can deliver 25 kW at most
    for method in BOTH:
        with left_out("not_converged", count="2", time="2025-06-01 00:00") as caught:
            bill(setup, series, method)
    result = compare_methods(setup, series, CHOICES, question=QUICK)
    json.dumps(result, allow_nan=False)
    assert set(result["methods_left_out"]) == set(BOTH)
    assert result["indicators_left_out"]["equal"]["location_difference"] == caught.value.reason
    facts = result["facts"]["feeder"]
    assert facts["not_converged_s"] == [at("2025-06-01T00:00"), at("2025-06-01T01:00")]
    assert (facts["slots_not_converged"], facts["losses_kwh"]) == pytest.approx((2, 1))

    setup, series = two_months([9, 0, 26, 1], bills_losses=True)
    with left_out("not_converged", count="1"):
        bill(setup, series, "equal")
    result = compare_methods(setup, series, CHOICES, question=QUICK)
    assert (list(result["months_left_out"]), result["total"]) == (["2025-06"], 5030)


def test_facts_report_overloads_and_voltages_from_one_power_flow_a_month(monkeypatch):
    calls = []
    monkeypatch.setattr(state, "solve", lambda *given: calls.append(1) or solve(*given))
    result = compare_methods(*two_months([9, 0, 16, 0]), CHOICES, question=QUICK)
    assert len(calls) == 2
    # 16 kW arrive at 0.8 per unit: 4 kW are lost, and the loss factor is 2/3.
    facts = result["facts"]["feeder"]
    assert facts["buses"][1] == pytest.approx(
        {"bus": "far", "lowest_voltage_pu": 0.8, "highest_voltage_pu": 1, "slots_out_of_range": 1}
        | {"mean_price": (0.375 + 0.3 + 0.5 + 0.3) / 4, "highest_price": 0.5}
    )
    (branch,) = facts["branches"]
    assert (branch["highest_loading"], branch["highest_loading_s"]) == (2.5, at("2025-06-01"))
    assert (facts["slots_overloaded"], facts["slots_out_of_range"]) == (2, 1)
    assert (facts["losses_kwh"], facts["surplus"]) == pytest.approx((5, 0.675 + 3.2 - 1.5))
    own = result["member_facts"]["near"]["feeder"]
    assert own["buses"] == ["grid"]
    assert own["locational_part"] == pytest.approx(-0.3 * 3 / 12 - 1.2 * 3 / 19)


def test_location_indicators_by_hand():
    series = [readings("a", [9]), readings("b", [3]), readings("c", [4])]
    branches = [line("grid-far", 1.6), line("grid-side")]
    setup = on_feeder(series, branches, {"a": "far", "b": "grid", "c": "side"})
    scores = compare_methods(setup, series, CHOICES, question=QUICK)["indicators"]

    def score(method, indicator):
        return 100 * scores[method][indicator]["value"]

    methods = (*BOTH, "equal", "flat_energy")
    distances = [score(method, "locational_distance") for method in methods]
    assert distances == pytest.approx([0, 0, 0.675, 100 - 0.675])
    # What a kWh costs at each bus, and all 16 kWh at the mean difference between two of those.
    rates = [0.075, 0, 0], [0.075 + 49.625 / 9, 0, 50 / 4], [0, 0], [0, 0]
    expected = [16 * np.mean([abs(a - b) for a, b in combinations(one, 2)]) for one in rates]
    assert [score(method, "location_difference") for method in methods] == pytest.approx(expected)


def test_the_signal_is_the_average_home_s_price_and_the_peak_s_rate():
    series = [readings("far", [9, 0]), readings("near", [3, 10])]
    drivers = Drivers(window_of(on_feeder(series, LOSSY, {"far": "far", "near": "grid"}), series))
    signal = NETWORK.method("locational_peak").price_signal(drivers)
    assert signal.per_kwh == pytest.approx([0.075 / 2, 0])
    assert signal.limit.room_kwh == pytest.approx([0, 2])
    assert signal.limit.excess_per_kwh == pytest.approx(99.625 / 12)


@pytest.mark.parametrize(
    ("buses", "code", "values"),
    [
        (None, "no_feeder", {}),
        ({}, "unplaced_meters", {"count": "1", "meters": "a"}),
        ({"a": "x"}, "unknown_bus", {"meter": "a", "bus": "x"}),
    ],
)
def test_without_a_usable_feeder_only_what_needs_it_is_left_out(buses, code, values):
    series = [readings("a", [1, 2])]
    setup = on_feeder(series, LOSSY, buses or {})
    if buses is None:
        setup = replace(setup, network=Network())
    result = compare_methods(setup, series, CHOICES, question=QUICK)
    assert set(result["methods_left_out"]) == set(BOTH)
    assert "feeder" not in result["facts"]
    assert len(result["indicators_left_out"]["equal"]) == (0 if buses is None else 2)
    with left_out(code, **values):
        bill(setup, series, "locational_peak")


@pytest.mark.parametrize("last_kwh", [4, 1000])
def test_stored_drafts_give_the_same_comparison(last_kwh):
    setup, series = two_months([9, 0, 16, last_kwh], bills_losses=True)
    drafts = [
        draft_month(setup, series, Month(2025, n), readings_span(series), CHOICES, NETWORK)
        for n in (5, 6)
    ]
    stored = json.loads(json.dumps(drafts, allow_nan=False))
    months = [finish(one, {"far": 1, "near": 1}, None, CHOICES, NETWORK, 2) for one in stored]
    assert combine(months, CHOICES, NETWORK) == compare_methods(
        setup, series, CHOICES, question=NETWORK
    )
