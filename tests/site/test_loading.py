import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from allocation.community.models import Community
from allocation.comparison.methods import method_choices
from allocation.comparison.queries import latest_comparison, member_costs
from allocation.comparison.runs import start_comparison
from allocation.jobs import run_queued_jobs
from tests.support.codes import error_codes
from tests.support.machine import reference_file

SETUP = """
timezone = "Europe/Berlin"
currency = "EUR"
plant = { meters = ["roof"] }
prices = { buy = 0.5, sell = 0.1 }
costs = { per = "readings", service = 6 }
"""


def load(client, setup=SETUP, hours=24):
    rows = [f"2025-06-02T{hour:02d}:00,1,3,2" for hour in range(hours)]
    readings = "\n".join(["timestamp,ida,jo,roof", *rows])
    files = {
        "setup": SimpleUploadedFile("setup.toml", setup.encode()),
        "readings": SimpleUploadedFile("readings.csv", readings.encode()),
    }
    return client.post("/load-community/", {"name": "Loaded", **files})


def test_a_setup_file_becomes_a_community(cast, signed_in):
    load(signed_in(cast.manager))
    run_queued_jobs()
    community = Community.objects.get(name="Loaded")
    start_comparison(community=community, actor=cast.manager)
    run_queued_jobs()
    comparison = latest_comparison(community)
    costs = [
        member_costs(comparison, one).methods["flat_energy"] for one in community.members.all()
    ]
    # 24 h x 2 kWh from the grid x 0.50, plus 6, divided 1 : 3.
    assert costs == [7.5, 22.5]


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ({"setup": SETUP + 'window = "all"'}, "not_by_month"),
        ({"setup": SETUP + "shares = { joe = 1 }"}, "unknown_name"),
        ({"setup": SETUP + "network = { capacity_kw = 8 }"}, "no_network_cost"),
        ({"setup": SETUP + "methods.day_night = { day_rate = 1 }"}, "no_network_cost"),
        ({"hours": 5}, "not_whole_days"),
    ],
)
def test_a_refused_setup_leaves_nothing_behind(cast, signed_in, arguments, code):
    assert error_codes(load(signed_in(cast.manager), **arguments)) == {"__all__": [code]}
    assert not Community.objects.filter(name="Loaded").exists()


def test_a_mistyped_member_is_named(cast, signed_in):
    assert "shares.joe" in load(signed_in(cast.manager), SETUP + "shares = { joe = 1 }").text


def test_the_arrangement_and_a_battery_are_loaded_too(cast, signed_in):
    more = """arrangement = "own_supplier"
sharing_key = "static"
battery = { capacity_kwh = 7, efficiency = 0.9 }
"""
    load(signed_in(cast.manager), SETUP + more)
    community = Community.objects.get(name="Loaded")
    assert (community.arrangement, community.sharing_key) == ("own_supplier", "static")
    assert community.batteries.values_list("capacity_kwh", "charge_percent").get() == (7, 90)


def test_the_parameters_of_both_questions_and_members_levels_are_loaded(cast, signed_in):
    more = "methods = { coincident_peak = { peaks = 3 }, day_night = { day_rate = 1 } }"
    more += "\nmembers.jo.network_level_kw = 8"
    load(signed_in(cast.manager), SETUP.replace("service", "network") + more)
    community = Community.objects.get(name="Loaded")
    energy, network = (
        {one.key: one.parameters for one in method_choices(community, question)}
        for question in ("energy", "network")
    )
    assert energy["coincident_peak"] == network["coincident_peak"] == {"peaks": 3}
    assert network["day_night"]["day_rate"] == 1
    assert community.members.get(name="jo").network_level_kw == 8


def test_the_network_results_of_three_homes_equal_the_reference(cast, signed_in):
    setup, readings, expected = (
        reference_file(f"examples/three-homes/{name}").read_text()
        for name in ("collective.toml", "readings.csv", "collective.expected.json")
    )
    # The readings are 4 of June's 720 hours, and the portal dates costs by whole days.
    setup = setup.replace('"readings"', '"year"')
    setup = setup.replace("network = 120", f"network = {120 * 12 * 720 // 4}")
    files = {
        "setup": SimpleUploadedFile("setup.toml", setup.encode()),
        "readings": SimpleUploadedFile("readings.csv", readings.encode()),
    }
    signed_in(cast.manager).post("/load-community/", {"name": "Loaded", **files})
    run_queued_jobs()
    community = Community.objects.get(name="Loaded")
    start_comparison(community=community, actor=cast.manager, question="network")
    run_queued_jobs()
    comparison = latest_comparison(community, "network")
    costs = {one.name: member_costs(comparison, one).methods for one in community.members.all()}
    found = {
        choice.key: {"members": {name: float(own[choice.key]) for name, own in costs.items()}}
        for choice in comparison.choices
    }
    assert found == json.loads(expected)["network"]["methods"]


def test_a_loaded_community_speaks_its_founders_language(cast, signed_in):
    cast.manager.language = "de"
    cast.manager.save()
    load(signed_in(cast.manager))
    assert Community.objects.get(name="Loaded").language == "de"
