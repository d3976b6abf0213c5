"""Real readings, through the database and the job, against an independent implementation."""

import json
import tomllib
from datetime import date
from decimal import Decimal

import pytest

from allocation.community.models import Community, Cost, Member, Price, ShareHolding
from allocation.comparison.methods import set_method_parameters
from allocation.comparison.queries import latest_comparison, member_costs
from allocation.comparison.runs import start_comparison
from allocation.jobs import run_queued_jobs
from allocation.metering.models import Meter, MeterAssignment
from allocation.metering.readings.store import covered_span_s, store_series
from allocation.readers import ReadOptions, read_file
from tests.support.machine import reference_file


def load(setup_path, readings_path):
    setup = tomllib.loads(reference_file(setup_path).read_text(), parse_float=Decimal)
    community = Community.objects.create(
        name="Reference", slug="reference", timezone=setup["timezone"], currency=setup["currency"]
    )
    Meter.objects.create(
        community=community, code="plant", kind="plant", kwp=setup["plant"].get("kwp")
    )
    for name, units in setup["shares"].items():
        member = Member.objects.create(community=community, name=name)
        meter = Meter.objects.create(community=community, code=name)
        MeterAssignment.objects.create(meter=meter, member=member)
        ShareHolding.objects.create(member=member, units=units)
    for kind, per_kwh in setup["prices"].items():
        Price.objects.create(community=community, kind=kind, per_kwh=per_kwh)
    options = ReadOptions(timezone=community.zone, plant_meters=["plant"])
    readings = read_file("readings.csv", reference_file(readings_path), options)
    store_series(community=community, actor=None, series=readings.series)
    for pot in ("assets", "service", "network"):
        cost = Cost(community=community, name=pot, pot=pot, amount=setup["costs"][pot])
        if setup["costs"]["per"] == "readings":
            # The portal dates costs by the day, and these readings cover a few hours of one.
            start_s, end_s = covered_span_s(community)
            cost.kind, cost.start, cost.end = "one_off", date(2025, 6, 2), date(2025, 6, 3)
            cost.amount *= Decimal(24 * 3600) / (end_s - start_s)
        cost.save()
    for method_id, parameters in setup["methods"].items():
        set_method_parameters(
            community=community, actor=None, method_id=method_id, parameters=parameters
        )
    return community


@pytest.mark.parametrize(
    ("folder", "setup", "expected", "month_count"),
    [
        ("data/sydney", "setup.toml", "expected.json", 24),
        ("examples/three-homes", "collective.toml", "collective.expected.json", 1),
    ],
)
def test_stored_results_match_the_reference(db, folder, setup, expected, month_count):
    community = load(f"{folder}/{setup}", f"{folder}/readings.csv")
    expected = json.loads(reference_file(f"{folder}/{expected}").read_text(), parse_float=Decimal)
    start_comparison(community=community, actor=None)
    run_queued_jobs()
    comparison = latest_comparison(community)
    assert (len(comparison.months), len(comparison.choices)) == (month_count, 15)
    tolerance = Decimal("0.01") * month_count
    total = community.amount(comparison.total_minor)
    assert abs(total - expected["energy"]["total"]) <= tolerance

    costs = {member.name: member_costs(comparison, member) for member in community.members.all()}
    assert expected["energy"]["methods"].keys() == comparison.indicators.keys()
    for key, method in expected["energy"]["methods"].items():
        found = {name: own.methods[key] for name, own in costs.items()}
        assert found == pytest.approx(method["members"], abs=tolerance), key
        assert sum(found.values()) == total
        for indicator, value in method.get("indicators", {}).items():
            score = comparison.indicators[key][indicator]["value"]
            assert score == pytest.approx(float(value), abs=1e-3), (key, indicator)
    for key, amounts in expected["benchmarks"].items():
        found = {name: own.benchmarks[key] for name, own in costs.items()}
        assert found == pytest.approx(amounts, abs=tolerance), key
