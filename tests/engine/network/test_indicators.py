"""The one-transformer cost model, and the indicators that rest on it."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import linalg, stats

from allocation.engine.compare.comparison import combine, compare_methods
from allocation.engine.compare.drafts import draft_month, finish, own_system_costs
from allocation.engine.compare.sizing import sizing_of
from allocation.engine.core.setup import Battery, Cost, Network, Pot, Subscription
from allocation.engine.core.slots import readings_span
from allocation.engine.network import cost_model
from allocation.engine.questions import NETWORK, QUESTIONS
from allocation.periods import DateRange, months_touching
from allocation.text import explain
from tests.engine.test_balance import SEEDS, random_community
from tests.support.engine_setups import EXPORT, community, readings

HOMES = ["ada", "bo", "cy", "di", "ed", "flo"]
# Half of 30,000 is lost; at 3% over 40 years an annuity table gives 4.32624% a year.
REPLACEMENT = 648.936


def compared(setup, series, **options):
    return compare_methods(setup, series, NETWORK.choices(), question=NETWORK, **options)


def values(comparison, method):
    return {name: score["value"] for name, score in comparison["indicators"][method].items()}


def street(**changes):
    """June to August. Ada has panels, and the peaks overload the connection."""
    random = np.random.default_rng(7)
    series = [
        readings(home, random.gamma(1 + number / 2, 0.4, 2208)) for number, home in enumerate(HOMES)
    ]
    series += [readings("ada", random.random(2208), direction=EXPORT)]
    series += [readings("plant", random.random(2208))]
    defaults = {
        "costs": (Cost(Pot.NETWORK, 3000.5),),
        "network": Network(capacity_kw=9, peak_rate=1),
    }
    return community(HOMES, plant=True, **defaults | changes), series


def two_homes(ida, jo, *more, **network):
    series = [readings("ida", ida), readings("jo", jo), *more]
    costs = (Cost(Pot.NETWORK, 1200),)
    return compared(community(["ida", "jo"], costs=costs, network=Network(**network)), series)


@pytest.mark.parametrize(
    ("peak_kw", "losses", "replacement"),
    [(95, 4.61, 0), (100, 5, REPLACEMENT), (-100, 5, REPLACEMENT)],
)
def test_the_cost_of_a_load_by_hand(peak_kw, losses, replacement):
    """Of 100 kW, 10 are lost at full load and 2.5 at half. Two hours each, at 0.20 a kWh."""
    cost = cost_model.load_cost(Network(capacity_kw=100), np.array([50, peak_kw]), 2, 0.1, years=1)
    parts = {"losses": losses, "replacement": replacement, "fixed": 100}
    assert cost == pytest.approx(parts | {"total": sum(parts.values())}, abs=1e-3)


def test_a_transformer_past_its_life_costs_nothing_to_replace_early():
    assert cost_model.yearly_replacement_cost(Network(age_years=45)) == 0
    assert cost_model.yearly_replacement_cost(Network(interest_rate=0)) == 15_000 / 40


def test_contributions_by_hand_and_one_overload_counts_for_both_months():
    ida, jo = np.zeros((2, 1464))
    (ida[0], jo[0]), (ida[800], jo[800]), jo[801] = (8, 2), (2, 3), 1
    comparison = two_homes(ida, jo, capacity_kw=10, peaks=2)
    # At 10, 5 and 1 kW, the losses are 1, 0.25 and 0.01 kWh, at 0.20 each.
    ida_caused = {"losses": 0.16 + 0.02, "replacement": 0.6 * REPLACEMENT / 6, "fixed": 100 / 12}
    found = comparison["member_facts"]["ida"]
    total = {"total": sum(ida_caused.values())}
    assert found["contribution"] == pytest.approx(ida_caused | total, abs=1e-3)
    assert (found["peaks_kw"], found["own_peak_kw"]) == ([8, 2], 8)
    facts = comparison["facts"]
    assert facts["cost"]["losses"] == pytest.approx(0.252)
    assert (facts["peak_kw"], facts["limit_kw"], facts["hours_over_limit"]) == (10, 8, 1)
    assert facts["load_factor"] == pytest.approx(16 / 1464 / 10)
    curve = facts["duration_curve"]
    assert np.interp([0.5, 1.5, 2.5, 9], curve["hours"], curve["kw"]) == pytest.approx(
        [10, 5, 1, 0], abs=1
    )
    assert values(comparison, "equal")["peak_distance"] == pytest.approx(0.6 - 0.5)


def test_months_combine_to_what_the_model_gives_on_all_readings():
    setup, series = street()
    by_month, at_once = compared(setup, series), compared(setup, series, by_month=False)
    load_kw = sum(one.milli_wh * (-1 if one.direction == EXPORT else 1) for one in series) / 1e6
    whole = cost_model.load_cost(setup.network, load_kw, 1, 0.1, years=0.25)
    assert whole["replacement"] > 0
    assert by_month["facts"]["cost"] == pytest.approx(whole)
    assert by_month["facts"]["peaks"] == at_once["facts"]["peaks"]
    for home, facts in at_once["member_facts"].items():
        found = by_month["member_facts"][home]["contribution"]
        assert found == pytest.approx(facts["contribution"])
    curve = by_month["facts"]["duration_curve"]
    exact = -np.quantile(-load_kw, np.array(curve["hours"]) / 2208, method="inverted_cdf")
    assert curve["kw"] == pytest.approx(exact, abs=0.06)


@settings(max_examples=25)
@given(SEEDS)
def test_contributions_add_up_to_the_cost_and_every_score_is_a_number(seed):
    setup, series = random_community(seed)
    setup = replace(setup, network=Network(capacity_kw=1, peak_rate=1), batteries=(Battery(2),))
    comparison = compared(setup, series)
    json.dumps(comparison, allow_nan=False)
    for part, cost in comparison["facts"]["cost"].items():
        caused = [one["contribution"][part] for one in comparison["member_facts"].values()]
        assert sum(caused) == pytest.approx(cost, abs=1e-5)


def test_the_regressions_agree_with_scipy():
    setup, series = street()
    comparison = compared(setup, series)
    caused = [comparison["member_facts"][home]["contribution"] for home in HOMES]
    whole, varying = np.array([[one["total"], one["total"] - one["fixed"]] for one in caused]).T
    imports = np.array([one.milli_wh for one in series[:6]]) / 1e6
    kwh, kw = imports.sum(axis=1), imports.max(axis=1)
    for method in {key for key, one in NETWORK.methods.items() if not one.needs_topology} - {
        "equal"
    }:
        charges = np.array([comparison["methods"][method][home] for home in HOMES]) / 100
        residual = linalg.lstsq(np.column_stack([np.ones(6), kwh, kw]), charges)[1]
        expected = {
            "cost_correlation": stats.pearsonr(whole, charges).statistic,
            "cost_slope": stats.linregress(varying, charges).slope,
            "variance_per_kwh": stats.tvar(charges / kwh),
            "variance_per_kw": stats.tvar(charges / kw),
            "r_squared": 1 - residual / (5 * stats.tvar(charges)),
        }
        found = values(comparison, method)
        assert {name: found[name] for name in expected} == pytest.approx(expected), method


@pytest.mark.parametrize("periods", [{}, {"bo": DateRange(date(2025, 7, 10))}])
def test_equal_charges_score_zero_and_say_so(periods):
    """They still differ by cents, and for someone who joins late."""
    comparison = compared(*street(periods=periods))
    assert len(set(comparison["methods"]["equal"].values())) > 1
    for name in ("cost_correlation", "cost_slope", "r_squared"):
        score = comparison["indicators"]["equal"][name]
        assert score["value"] == 0
        assert "Everyone pays the same" in explain(score["note"])
        assert "note" not in comparison["indicators"]["flat_energy"][name]


def test_a_slope_ranks_by_its_distance_from_one():
    ranked = NETWORK.indicators["cost_slope"].ranked_value
    assert sorted([0, 0.9, 1.5, 3], key=ranked) == [0.9, 1.5, 0, 3]


def test_last_months_rates_miss_by_the_change_in_use():
    """June's 100 kWh become 150 and then 120: 50% too much, then 20% too little."""
    ida = np.zeros(2208)
    ida[[0, 720, 1464]] = 100, 150, 120
    comparison = two_homes(ida, 0 * ida)
    found = values(comparison, "flat_energy")
    assert (found["recovery_mean"], found["recovery_variance"]) == pytest.approx((0.15, 0.245))
    assert values(comparison, "equal")["recovery_mean"] == 0


def test_what_those_without_panels_pay_for_them():
    """Ida and Jo cancel out, so neither causes a cost and each is due half. Jo pays it all."""
    fed_in = readings("ida", [1] * 720, direction=EXPORT)
    comparison = two_homes([0] * 720, [1] * 720, fed_in, capacity_kw=10)
    assert values(comparison, "flat_energy")["panel_subsidy"] == pytest.approx(0.5)
    assert values(comparison, "throughput_share")["panel_subsidy"] == pytest.approx(0)


def test_without_a_capacity_only_what_needs_it_is_left_out():
    comparison = compared(*street(network=Network()))
    left_out = comparison["indicators_left_out"]["flat_energy"] | comparison["methods_left_out"]
    needing = {name for name, why in left_out.items() if "capacity of the" in explain(why)}
    assert needing >= {"cost_correlation", "cost_slope", "panel_subsidy", "peak_coincidence"}
    assert values(comparison, "flat_energy").keys() >= {"peak_distance", "r_squared"}
    assert comparison["facts"]["cost"] is comparison["facts"]["hours_over_limit"] is None


@pytest.mark.parametrize("question", QUESTIONS.values(), ids=QUESTIONS)
def test_stored_drafts_give_the_same_as_comparing_at_once(question):
    network = Network(capacity_kw=9, peak_rate=1, levels=(Subscription("bo", 8),))
    setup, series = street(network=network, periods={"cy": DateRange(date(2025, 7, 10))})
    choices, span_s = question.choices(), readings_span(series)
    drafts = [
        json.loads(
            json.dumps(draft_month(setup, series, m, span_s, choices, question), sort_keys=True)
        )
        for m in months_touching(*span_s, setup.zone)
    ]
    plan, results = sizing_of(draft["summary"] for draft in drafts), []
    for draft in drafts:
        sizes = {member: plan["own_system_kwp"][member] for member in draft["result"]["energy"]}
        own = own_system_costs(setup, lambda _: series, draft, sizes)
        results.append(finish(draft, plan["subscribed_kw"], own, choices, question, 2))
    assert combine(results, choices, question) == compare_methods(
        setup, series, choices, question=question
    )
