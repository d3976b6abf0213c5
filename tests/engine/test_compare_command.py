import json
import subprocess
import sys

import pytest

from allocation.readers.setup_file import read_setup_file
from community_portal.cli import main
from tests.support.codes import refused, says
from tests.support.engine_setups import EXPORT, readings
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
    first_words = [line.split()[0] for line in out.splitlines() if says(line, "is left out")]
    assert {"fixed_price", "peak_coincidence"} <= set(first_words)
    assert "Network" in out.splitlines()
    assert says(out, "~ The scores with cars are estimates")
    assert not says(out, "alternate months")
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
    network = json.loads(run(f'{setup}trading = "nearest"')[1])["network"]
    assert "revenue_share" in network["methods_left_out"]
    code, _, err = run(f'{setup}trading = "barter"')
    assert code != 0
    assert "nearest, auction" in err
    assert "'barter'" in err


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
    assert "battery.capacity_kwh: " in err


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
    assert " bo " in err
    assert "2025-06-01 23:00" in err


def test_a_bad_setup_stops_the_command_and_names_the_file_and_key(run):
    code, out, err = run(SETUP + "[shares]\nbob = 1")
    assert (code, out) == (2, "")
    assert "setup.toml, shares.bob: " in err


@pytest.mark.parametrize(
    ("setup", "code", "field", "named"),
    [
        ("windw = 1\n" + SETUP, "unknown_name", "windw", '"window"?'),
        (SETUP.replace("Vienna", "Viena"), "unknown_name", "timezone", '"Europe/Vienna"?'),
        (SETUP.replace("Europe/Vienna", "Europe"), "unknown_name", "timezone", '"Europe"'),
        (SETUP.replace("EUR", "euro"), "unknown_currency", "currency", '"EURO"'),
        (SETUP.replace('currency = "EUR"', ""), "missing_key", "currency", ""),
        (SETUP.replace("sell = 0.10", ""), "missing_key", "prices.sell", ""),
        (SETUP.replace("0.30", '"0,30"'), "wrong_type", "prices.buy", ""),
        (SETUP.replace("0.30", "0,30"), "bad_toml", "", "line 6"),
        (SETUP.replace("0.30", "nan"), "out_of_range", "prices.buy", "nan"),
        (SETUP.replace("0.30", "true"), "wrong_type", "prices.buy", ""),
        (SETUP.replace('"roof"', '"rof"'), "unknown_name", "plant.meters", '"roof"?'),
        (SETUP.replace("[prices]", "kwp = 0\n[prices]"), "out_of_range", "plant.kwp", ""),
        ('arrangement = "own"\n' + SETUP, "unknown_name", "arrangement", '"own"'),
        ("costs = 3\n" + SETUP, "wrong_type", "costs", "[costs]"),
        ("costs = 2025-01-01\n" + SETUP, "wrong_type", "costs", "[costs]"),
        *(
            (SETUP + more, *refusal)
            for more, *refusal in [
                ("[costs]\nassets = -1", "out_of_range", "costs.assets", "-1"),
                ("[shares]\nbob = 1", "unknown_name", "shares.bob", '"bo"?'),
                ("[shares]\nroof = 1", "plant_as_member", "shares.roof", ""),
                ("[members.al]\njoined = 2025-01-01", "unknown_name", "members.al", '"al"'),
                ('[members.bo]\njoined = "1.2.2025"', "bad_date", "members.bo.joined", ""),
                (
                    "[members.bo]\njoined = 2025-02-01\nleft = 2025-02-01",
                    "ends_before_start",
                    "members.bo.left",
                    "",
                ),
                ("[methods.mid_markt]", "unknown_name", "methods.mid_markt", '"mid_market"?'),
                ("[methods.equal]\nprice = 1", "unknown_name", "methods.equal.price", ""),
                (
                    "[methods.mid_market]\nseller_share = 2",
                    "bad_parameter",
                    "methods.mid_market.seller_share",
                    " 1",
                ),
                (
                    "[methods.time_of_use]\npeak_hours = [7]",
                    "bad_parameter",
                    "methods.time_of_use.peak_hours",
                    "[7]",
                ),
                (
                    "[methods.coincident_peak]\npeaks = 1.5",
                    "bad_parameter",
                    "methods.coincident_peak.peaks",
                    "1.5",
                ),
                ("[network]\ncapacity_kw = 0", "out_of_range", "network.capacity_kw", ""),
                ("[network]\nthreshold = -0.1", "out_of_range", "network.threshold", "-0.1"),
                ("[network]\npeaks = 2.5", "not_whole", "network.peaks", ""),
                ("[network]\nthreshold = 80", "out_of_range", "network.threshold", "80"),
                ("[network.buses]\nal = 3", "no_feeder", "network.buses", ""),
            ]
        ),
    ],
    ids=lambda value: value if "\n" not in value else "",
)
def test_a_bad_setup_names_the_place_and_what_is_wrong(setup, code, field, named):
    series = [readings("Zoë", [1]), readings("bo", [1]), readings("roof", [1], direction=EXPORT)]
    with refused(code, field) as caught:
        read_setup_file("setup.toml", setup.encode()).setup_for(series)
    assert str(caught.value).startswith(f"setup.toml, {field}: " if field else "setup.toml ")
    assert named in str(caught.value)


def test_the_command_loads_no_heavy_library_of_its_own():
    script = "import sys, community_portal.cli.compare; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    assert not {"django", "pandas", "scipy"} & set(loaded)
