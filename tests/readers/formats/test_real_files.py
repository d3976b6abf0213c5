"""Real exports against totals that were worked out independently."""

import json
from datetime import datetime

import pytest

from allocation.engine.core.series import Direction
from allocation.readers import read_file
from community_portal.cli import main
from tests.support.machine import REFERENCE_DATA, reference_file

EXPECTED = "meter-files/expected.json"
# Without the reference data one case remains, to say why it is skipped.
NAMES = json.loads(path.read_text()) if (path := REFERENCE_DATA / EXPECTED).exists() else ["none"]


@pytest.mark.parametrize("name", NAMES)
def test_the_command_gives_the_expected_totals_and_span(name, capsys):
    expected = json.loads(reference_file(EXPECTED).read_text())[name]
    path = str(reference_file(f"meter-files/{name}"))
    assert main(["read", path, "--json", "--timezone", expected["timezone"]]) == 0
    found = json.loads(capsys.readouterr().out)["series"]

    def in_order(entries):
        keys = ("meter", "direction", "start", "end", "kwh")
        return sorted([entry[key] for key in keys] for entry in entries)

    wanted = [
        [*rest, pytest.approx(kwh, abs=0.0005)] for *rest, kwh in in_order(expected["series"])
    ]
    assert in_order(found) == wanted


@pytest.mark.parametrize("name", [n for n in NAMES if n.endswith((".xml", ".xlsx")) or "nem" in n])
def test_a_document_needs_no_options(name):
    expected = json.loads(reference_file(EXPECTED).read_text())[name]["series"]
    found = read_file(name, reference_file(f"meter-files/{name}")).series
    found = [series for series in found if series.direction != Direction.SHARED]
    assert [(s.meter, s.direction, round(s.total_kwh, 3), s.start_s, s.end_s) for s in found] == [
        (e["meter"], e["direction"], e["kwh"], instant(e["start"]), instant(e["end"]))
        for e in expected
    ]


def instant(text):
    return datetime.fromisoformat(text).timestamp()


def test_an_eda_report_keeps_the_operators_own_split_apart():
    found = read_file("x", reference_file("meter-files/eda_report_2023-08.xlsx")).series
    totals = [sum(s.total_kwh for s in found if s.direction == way) for way in Direction]
    # The report's own TOTAL columns.
    assert totals == pytest.approx([752.149, 2668.237, 162.191], abs=0.0005)
