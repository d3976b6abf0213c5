from dataclasses import replace

import numpy as np
import pytest

from allocation.engine.core.window import Stretch
from allocation.engine.studies import investment_programme as programme
from allocation.engine.studies.investment import CHARGES, Readings, Terms, study
from allocation.text import explain

TERMS = Terms(yearly_cost_per_kwp=0, most_kwp=0, curtailment_factor=6, reinforcement_share=0.2)


def year(loads_kw, hours, cost, *, sun=0, plant_kw=0, buy=0.05, sell=0):
    count, ones = len(loads_kw), np.ones(len(hours))
    equal = np.full(count, 1 / count)
    return Readings(
        members=tuple("abcdef"[:count]),
        stretches=(Stretch(slice(0, len(hours)), sum(hours), equal > 0, equal, equal),),
        hours=np.array(hours, float),
        years=1,
        meter_kw=np.array(loads_kw, float),
        plant_kw=ones * plant_kw,
        sun_kw_per_kwp=ones * sun,
        buy=ones * buy,
        sell=ones * sell,
        network_cost=cost,
    )


def paid(own):
    return own["energy"] + own["panels"] + own["curtailment"] + own["network"]


def test_abdelmotteleb_case_1():
    """Tables 5.2 and 5.3. The text gives the energy, the peak and its 88 hours, but not the rest of
    the load curve or the panels' cost: those are chosen to agree with the decisions in the table.
    """
    hours = [88, 500, 1000, 2190, 4982]
    load_kw = [625, 475, 425, 400]
    load_kw.append((12_378_200 / 4 - np.dot(load_kw, hours[:4])) / hours[4])
    readings = year([load_kw] * 4, hours, 657_000, sun=np.array([0, 0, 0, 1, 0]))
    terms = replace(
        TERMS, yearly_cost_per_kwp=220, most_kwp=1000, capacity_kw=2500, peak_rate=2.98636
    )
    outcomes = study([readings], terms)["outcomes"]
    volumetric, fixed, own_peak, coincidence = (outcomes[name] for name in CHARGES)

    def bills_million(outcome):
        return sum(map(paid, outcome["members"].values())) / 1e6

    assert 50 + 1000 * volumetric["rate"] == pytest.approx(103.09, abs=0.02)
    assert (fixed["rate"], own_peak["rate"]) == pytest.approx((164_250, 262.8))
    deficits = [outcomes[name]["deficit"] / 657_000 for name in CHARGES]
    assert deficits == pytest.approx([0.283, 0, 0.32, 0.2], abs=5e-4)
    assert [outcomes[x]["members"]["a"]["kwp"] for x in CHARGES] == pytest.approx([400, 0, 0, 0])
    assert bills_million(fixed) == pytest.approx(1.28, abs=0.005)
    assert bills_million(coincidence) == pytest.approx(1.156, abs=0.0005)
    assert coincidence["members"]["a"]["curtailed_kwh"] == pytest.approx(125 * 88)
    assert [outcomes[x]["peak_kw"] for x in CHARGES] == pytest.approx([2500, 2500, 1700, 2000])
    assert (fixed["reinforcement"], coincidence["reinforcement"]) == pytest.approx((131_400, 0))
    assert min(CHARGES, key=lambda name: outcomes[name]["system_cost"]) == "peak_coincidence"


def test_a_peak_is_cut_for_as_long_as_that_is_cheaper_than_the_charge():
    # 100 per kW. Giving up a kWh costs 0.25 more than buying it: 100 hours pay, 1,100 do not.
    outcome = study([year([[4, 3, 1]], [100, 1000, 7660], 400)], TERMS)["outcomes"]["own_peak"]
    own = outcome["members"]["a"]
    assert (own["curtailed_kwh"], own["curtailment"]) == pytest.approx((100, 30))
    assert (own["network"], outcome["deficit"]) == pytest.approx((300, 100))
    assert own["unchanged"] - paid(own) == pytest.approx(75)


@pytest.mark.parametrize(("peak_rate", "spilled_kwh", "network"), [(0.5, 200, 450), (0.01, 0, 500)])
def test_feeding_in_beyond_the_threshold_is_charged_too(peak_rate, spilled_kwh, network):
    # 10 kW go out for 100 hours, 2 beyond the limit, and all of it is a's.
    readings = year([[-11, 1], [1, 1]], [100, 8660], 1000, sell=0.04)
    terms = replace(TERMS, capacity_kw=10, peak_rate=peak_rate)
    feeding, drawing = study([readings], terms)["outcomes"]["peak_coincidence"]["members"].values()
    assert feeding["spilled_kwh"] == pytest.approx(spilled_kwh)
    assert feeding["network"] == pytest.approx(network + (peak_rate < 0.04))
    assert drawing["network"] == pytest.approx(500 - 100 * peak_rate)


@pytest.mark.parametrize("known", [{}, {"capacity_kw": 5}, {"peak_rate": 1}])
def test_without_its_parameters_peak_coincidence_is_left_out(known):
    found = study([year([[1]], [8760], 10)], replace(TERMS, **known))
    assert list(found["outcomes"]) == ["volumetric", "fixed", "own_peak"]
    assert "capacity" in explain(found["left_out"]["peak_coincidence"])


def test_a_member_pays_for_panels_and_the_fixed_charge_only_while_there():
    first = replace(year([[1]], [4380], 60, sun=0.5), years=0.5)
    second = replace(year([[1], [1]], [4380], 60, sun=0.5), years=0.5)
    terms = replace(TERMS, yearly_cost_per_kwp=10, most_kwp=1)
    a, b = study([first, second], terms)["outcomes"]["fixed"]["members"].values()
    assert (a["network"], a["panels"], b["network"], b["panels"]) == pytest.approx((80, 10, 40, 5))


def random_year(seed, slots):
    random = np.random.default_rng(seed)
    sun = np.maximum(random.uniform(-1, 1, slots), 0)
    loads_kw = random.gamma(1.5, 0.5, (3, slots)) - np.outer([2, 0, 0], sun)
    hours, buy = np.full(slots, 8760 / slots), random.uniform(0.1, 0.3, slots)
    readings = year(loads_kw, hours, 1500, sun=sun, plant_kw=sun, buy=buy, sell=buy - 0.17)
    return readings, replace(TERMS, yearly_cost_per_kwp=150, most_kwp=5, capacity_kw=6, peak_rate=2)


@pytest.mark.parametrize("seed", range(3))
def test_rates_recover_the_cost_until_members_react_and_nobody_loses_by_reacting(seed):
    readings, terms = random_year(seed, 60)
    outcomes = study([readings], terms)["outcomes"]
    today = [sum(x["unchanged"] for x in one["members"].values()) for one in outcomes.values()]
    assert today == pytest.approx([today[0]] * 4)
    assert outcomes["fixed"]["deficit"] == pytest.approx(0, abs=1e-9)
    for one in outcomes.values():
        bills = sum(map(paid, one["members"].values()))
        assert one["system_cost"] == pytest.approx(bills + one["deficit"] + one["reinforcement"])
        assert bills < today[0]
        assert all(paid(own) <= own["unchanged"] for own in one["members"].values())


def test_no_other_size_of_panels_is_cheaper():
    readings, terms = random_year(0, 60)
    best = study([readings], terms)["outcomes"]
    for kwp in (0.3, 0.7, 1.2, 2):
        # Panels for nothing, forced on everyone as a lower load, and paid for afterwards.
        forced = replace(readings, meter_kw=readings.meter_kw - kwp * readings.sun_kw_per_kwp)
        other = study([forced], replace(terms, most_kwp=0))["outcomes"]["fixed"]["members"]
        for key, own in best["fixed"]["members"].items():
            assert paid(own) <= paid(other[key]) + 150 * kwp + 1e-6


def test_merging_slots_into_levels_costs_a_member_little(monkeypatch):
    readings, terms = random_year(1, 600)
    merged = study([readings], terms)["outcomes"]
    monkeypatch.setattr(programme, "MOST_UNMERGED_SLOTS", 600)
    for name, exact in study([readings], terms)["outcomes"].items():
        for key, own in exact["members"].items():
            assert 0 <= paid(merged[name]["members"][key]) - paid(own) + 1e-6 < 0.005 * paid(own)
