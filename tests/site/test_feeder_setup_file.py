"""A setup file that names a feeder, on the command line and in the portal."""

import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from allocation.community.models import Community
from allocation.engine.core.feeder import Branch, Feeder
from allocation.network.feeders import feeder_of
from community_portal.cli import main, parser_for
from tests.support.codes import refused

SETUP = """
timezone = "UTC"
currency = "EUR"
prices = { buy = 0.5, sell = 0.1 }
costs = { per = "readings", network = 60 }
[network]
feeder = "lines/feeder.csv"
bills_losses = true
[network.buses]
ida = "Grid"
jo = 7
"""
FEEDER = "from_bus,to_bus,r_ohm,x_ohm,rating_kva,cost\ngrid,7,1.6,0,9.5,1\n"
# 9 kW behind 1.6 ohm at 400 V: 10 kW enter, as 25 A squared times 1.6 ohm is 1 kW. 360 V arrive.
READINGS = "timestamp,ida,jo\n" + "".join(f"2025-06-02T{hour:02}:00,1,9\n" for hour in range(24))


def arguments(folder):
    return [str(folder / "r.csv"), "--setup", str(folder / "s.toml")]


@pytest.fixture
def compare(tmp_path, capsys):
    def run(*flags, setup=SETUP, readings=READINGS):
        (tmp_path / "lines").mkdir(exist_ok=True)
        for name, text in {"s.toml": setup, "r.csv": readings, "lines/feeder.csv": FEEDER}.items():
            (tmp_path / name).write_text(text)
        return main(["compare", *arguments(tmp_path), *flags]), *capsys.readouterr()

    return run


def test_the_json_has_both_methods_and_what_the_feeder_carried(compare):
    _status, output, warnings = compare("--json")
    network = json.loads(output)["network"]
    facts = network["facts"]["feeder"]
    assert facts["losses_kwh"] == pytest.approx(24, rel=1e-4)
    assert facts["buses"][1]["lowest_voltage_pu"] == pytest.approx(0.9, rel=1e-4)
    assert (facts["slots_overloaded"], network["total"], network["voltage_kv"]) == (24, 72, 0.4)
    for method in ("locational_peak", "marginal_participation"):
        assert sum(network["methods"][method]["members"].values()) == pytest.approx(72)
        assert "locational_distance" in network["methods"][method]["indicators"]
    assert "taken to run at 0.4 kV" in warnings


def test_the_text_reports_overloads_and_slots_that_did_not_converge(compare):
    setup = SETUP.replace("true", "false")
    _status, output, warnings = compare(setup=setup, readings=READINGS.replace(",9", ",90", 1))
    assert "at 0.4 kV, lost 23.00 kWh, worth 11.50 EUR" in output
    assert "23 had an overload" in output
    assert "did not converge in 1 of 24 slots, first at 2025-06-02 00:00" in warnings


@pytest.mark.parametrize(
    ("old", "new", "code", "named"),
    [
        ("jo = 7", "", "unplaced_meters", ["network.buses:", "1", "jo"]),
        ("jo = 7", "jo = 8", "unknown_bus", ["network.buses.jo:", '"jo"', '"8"']),
        ("jo = 7", "joe = 7", "unknown_name", ['"joe"', '"jo"']),
        ("lines/", "", "cannot_open", ["feeder.csv"]),
        ('feeder = "lines/feeder.csv"', "", "no_feeder", ["network.bills_losses:"]),
        (", network = 60", "", "no_network_cost", ["network.feeder:"]),
        ("true", '"yes"', "wrong_type", ["network.bills_losses:"]),
        ("bills_losses = true", "voltage_kv = 400", "out_of_range", ["network.voltage_kv:"]),
    ],
)
def test_a_fault_is_named(compare, tmp_path, old, new, code, named):
    status, _output, message = compare(setup=SETUP.replace(old, new))
    assert status == 2
    assert [part for part in named if part not in message.replace(str(tmp_path), "")] == []
    args = parser_for("compare").parse_args(arguments(tmp_path))
    with refused(code):
        args.run(args)


def test_the_portal_loads_the_feeder_with_the_setup(cast, signed_in):
    def load(**texts):
        files = {name: SimpleUploadedFile(name, text.encode()) for name, text in texts.items()}
        return signed_in(cast.manager).post("/load-community/", {"name": "Loaded", **files})

    assert "lines/feeder.csv" in load(setup=SETUP, readings=READINGS).text
    load(setup=SETUP, readings=READINGS, feeder=FEEDER)
    assert feeder_of(Community.objects.get(name="Loaded")) == Feeder(
        branches=(Branch("grid", "7", 1.6, 0, 9.5, 1),),
        buses={"ida": "grid", "jo": "7"},
        bills_losses=True,
    )
