import json
import subprocess
import sys

import pytest

from community_portal.cli import main
from tests.support.machine import ROOT, reference_file

SETUP = """timezone = "Europe/Vienna"
currency = "EUR"
[plant]
meters = ["roof"]
[prices]
buy = 0.30
sell = 0.10
"""
READINGS = "timestamp,Zoë,bo,roof\n2025-06-01 22:00,1,3,2\n2025-06-01 23:00,1,3,0\n"


@pytest.fixture
def run(tmp_path, capsys):
    def compare(setup=SETUP, files=(READINGS,), flags=("--json",), encoding="utf-8"):
        (tmp_path / "setup.toml").write_text(setup, encoding)
        paths = [tmp_path / f"{number}.csv" for number in range(len(files))]
        for path, text in zip(paths, files, strict=True):
            path.write_text(text, "utf-8")
        code = main(["compare", *map(str, paths), "--setup", str(tmp_path / "setup.toml"), *flags])
        return code, *capsys.readouterr()

    return compare


def test_the_table_shows_costs_and_what_is_left_out(run):
    code, out, err = run(SETUP + "[costs]\nnetwork = 5\n", flags=())
    assert code == 0
    assert ["flat_energy", "0.45", "1.35"] in [line.split() for line in out.splitlines()]
    assert "fixed_price is left out" in out
    assert "Network\nFrom " in out
    assert "peak_coincidence is left out" in out
    assert "~ The scores with cars are estimates" in out
    assert "alternate months" not in out
    assert not err


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_the_setup_may_come_from_any_editor(run, encoding):
    _, out, _ = run(SETUP + '[shares]\n"Zoë" = 1\n', encoding=encoding)
    # Zoë owns both kWh, uses one and sells one to bo at 0.20.
    assert json.loads(out)["energy"]["methods"]["mid_market"]["members"] == {"Zoë": 0.1, "bo": 1.7}


def test_the_setup_chooses_the_way_of_trading(run):
    setup = SETUP + '[costs]\nnetwork = 864000\n[shares]\n"Zoë" = 1\n[methods.revenue_share]\n'
    # An hour costs 100. In the first, Zoë's spare kWh earns 0.10 or nothing, and bo pays 0.90.
    for trading, amount in ("supplier", 35), ("no_feed_in", 25):
        methods = json.loads(run(f'{setup}trading = "{trading}"')[1])["network"]["methods"]
        assert methods["revenue_share"]["members"] == {"Zoë": amount, "bo": 200 - amount}
    assert "revenue_share is left out" in run(f'{setup}trading = "nearest"', flags=())[1]
    code, _, err = run(f'{setup}trading = "barter"')
    assert code != 0
    assert "nearest, auction, not 'barter'" in err


def test_a_currency_without_cents_has_whole_amounts(run):
    _, out, _ = run(SETUP.replace("EUR", "JPY").replace("0.30", "30.5"))
    assert json.loads(out)["energy"]["methods"]["equal"]["members"] == {"Zoë": 92, "bo": 91}


def test_a_battery_can_be_tried_out(run):
    battery = "[battery]\ncapacity_kwh = 9\npower_kw = 2\nefficiency = 0.5\n"
    _, out, _ = run(SETUP + battery, [READINGS.replace("1,3,2", "1,3,7")])
    # Of 3 spare kWh, 1 is sold; the other 2 come back as 0.5.
    assert json.loads(out)["energy"]["total"] == 0.95
    code, _, err = run(SETUP + "[battery]\npower_kw = 2\n")
    assert code != 0
    assert "battery.capacity_kwh: This is required" in err


def test_the_operators_key_reads_the_operators_figures(tmp_path, capsys):
    setup = 'arrangement = "own_supplier"\nsharing_key = "operator"\n' + SETUP
    (tmp_path / "setup.toml").write_text(setup.replace('meters = ["roof"]', ""))
    report = reference_file("meter-files/eda_report_2023-08.xlsx")
    assert main(["compare", str(report), "--setup", str(tmp_path / "setup.toml"), "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)["kwh"].values()
    assert sum(one["from_community_kwh"] for one in figures) == pytest.approx(162.191, abs=0.0005)


def test_left_is_the_first_day_outside(run):
    _, out, _ = run(
        SETUP + "[members.bo]\nleft = 2025-06-02\n", [READINGS + "2025-06-02 00:00,1,9,0\n"]
    )
    assert json.loads(out)["benchmarks"]["grid_only"] == {"Zoë": 0.9, "bo": 1.8}


def test_files_may_overlap_but_not_disagree(run):
    assert run(files=[READINGS, READINGS]) == run()
    code, out, err = run(files=[READINGS, READINGS.replace("1,3,0", "1,4,0")])
    assert (code, out) == (2, "")
    assert "meter bo at 2025-06-01 23:00" in err


@pytest.mark.parametrize(
    ("setup", "message"),
    [
        ("windw = 1\n" + SETUP, 'windw: This key is not known. Did you mean "window"?'),
        (SETUP.replace("Vienna", "Viena"), 'Did you mean "Europe/Vienna"?'),
        (SETUP.replace("Europe/Vienna", "Europe"), "no time zone"),
        (SETUP.replace("EUR", "euro"), "not a currency"),
        (SETUP.replace('currency = "EUR"', ""), "currency: This is required"),
        (SETUP.replace("sell = 0.10", ""), "prices.sell: This is required"),
        (SETUP.replace("0.30", '"0,30"'), "prices.buy: Write this as a number"),
        (SETUP.replace("0.30", "0,30"), "line 6"),
        (SETUP.replace("0.30", "nan"), "prices.buy: nan is out of range"),
        (SETUP.replace("0.30", "true"), "prices.buy: Write this as a number"),
        (SETUP.replace('"roof"', '"rof"'), 'no meter called "rof". Did you mean "roof"?'),
        (SETUP.replace("[prices]", "kwp = 0\n[prices]"), "plant.kwp: Use a number above 0"),
        ('arrangement = "own"\n' + SETUP, "not one of the choices"),
        ("costs = 3\n" + SETUP, "headed [costs]"),
        (SETUP + "[costs]\nassets = -1", "costs.assets: -1 is out of range"),
        (SETUP + "[shares]\nbob = 1", 'Did you mean "bo"?'),
        (SETUP + "[shares]\nroof = 1", "a plant, not a member"),
        (SETUP + "[members.al]\njoined = 2025-01-01", 'no meter called "al"'),
        (SETUP + '[members.bo]\njoined = "1.2.2025"', "members.bo.joined: Write this as a date"),
        (SETUP + "[members.bo]\njoined = 2025-02-01\nleft = 2025-02-01", "must come after"),
        (SETUP + "[methods.mid_markt]", 'Did you mean "mid_market"?'),
        (SETUP + "[methods.equal]\nprice = 1", "Remove it"),
        (SETUP + "[methods.mid_market]\nseller_share = 2", "a number from 0 to 1"),
        (SETUP + "[methods.time_of_use]\npeak_hours = [7]", "two different hours"),
        (SETUP + "[methods.coincident_peak]\npeaks = 1.5", "a whole number"),
        (SETUP + "[network]\ncapacity_kw = 0", "network.capacity_kw: Use a number above 0"),
        (SETUP + "[network]\nthreshold = -0.1", "network.threshold: -0.1 is out of range"),
        (SETUP + "[network]\npeaks = 2.5", "network.peaks: Use a whole number"),
        (SETUP + "[network]\nthreshold = 80", "network.threshold: 80 is out of range"),
        (SETUP + "[network.buses]\nal = 3", "This needs a feeder"),
    ],
    ids=lambda value: value if "\n" not in value else "",
)
def test_a_bad_setup_names_the_place_and_the_cure(run, setup, message):
    code, out, err = run(setup)
    assert (code, out) == (2, "")
    assert "setup.toml" in err
    assert message in err


def test_the_command_loads_no_heavy_library_of_its_own():
    script = "import sys, community_portal.cli.compare; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    assert not {"django", "pandas", "scipy"} & set(loaded)
