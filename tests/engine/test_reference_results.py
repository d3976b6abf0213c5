"""The command against the results of an independent implementation."""

import json

import pytest

from community_portal.cli import main
from tests.support.machine import reference_file

HOMES = "examples/three-homes"


@pytest.mark.parametrize(
    ("readings", "setup", "results", "months"),
    [
        ("data/sydney/readings.csv", "data/sydney/setup.toml", "data/sydney/expected.json", 24),
        *(
            (f"{HOMES}/readings.csv", f"{HOMES}/{name}.toml", f"{HOMES}/{name}.expected.json", 1)
            for name in ("collective", "pro-rata", "static")
        ),
    ],
)
def test_costs_benchmarks_and_indicators_match(readings, setup, results, months, capsys):
    expected = json.loads(reference_file(results).read_text())
    arguments = [str(reference_file(readings)), "--setup", str(reference_file(setup)), "--json"]
    assert main(["compare", *arguments]) == 0
    found = json.loads(capsys.readouterr().out)

    cents = 0.01 * months + 1e-9
    assert found["energy"]["total"] == pytest.approx(expected["energy"]["total"], abs=cents)
    # The portal may have methods and benchmarks that the reference does not list.
    for name, amounts in expected["benchmarks"].items():
        assert found["benchmarks"][name] == pytest.approx(amounts, abs=cents), name
    for name, method in expected["energy"]["methods"].items():
        ours = found["energy"]["methods"][name]
        assert ours["members"] == pytest.approx(method["members"], abs=cents), name
        assert sum(ours["members"].values()) == pytest.approx(found["energy"]["total"], abs=1e-6)
        for indicator, value in method["indicators"].items():
            assert ours["indicators"][indicator] == pytest.approx(value, abs=3e-4), name
    assert found["network"]["total"] == pytest.approx(expected["network"]["total"], abs=cents)
    for name, method in expected["network"]["methods"].items():
        ours = found["network"]["methods"][name]
        assert ours["members"] == pytest.approx(method["members"], abs=cents), name
