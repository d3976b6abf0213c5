"""`engine.VERSION` is what tells stored results that the arithmetic has changed."""

import json
from dataclasses import replace

import pytest

from allocation import engine
from allocation.engine.questions import ENERGY, QUESTIONS
from tests.engine import pinned

RECORDED = json.loads(pinned.RECORD.read_text())
RECORD_AGAIN = "Run `python -m tests.engine.pinned`."


@pytest.fixture(scope="module")
def figures():
    return pinned.figures()


def test_no_amount_or_score_moves_within_a_version(figures):
    assert RECORDED["version"] == engine.VERSION, RECORD_AGAIN
    moved = pinned.moved(RECORDED["figures"], figures)
    assert moved == [], f"Raise allocation.engine.VERSION. {RECORD_AGAIN}"


@pytest.mark.parametrize(("case", "question"), [("collective", "energy"), ("network", "network")])
def test_every_method_and_benchmark_is_recorded(case, question):
    keys = [*QUESTIONS[question].methods, *QUESTIONS[question].benchmarks]
    assert {f"{case} {key}" for key in keys} <= RECORDED["figures"].keys(), RECORD_AGAIN


def test_other_arithmetic_is_recorded_only_under_a_higher_version(monkeypatch, tmp_path):
    changed = replace(ENERGY.methods["equal"], charges=ENERGY.methods["flat_energy"].charges)
    monkeypatch.setitem(ENERGY.methods, "equal", changed)
    first_case = next(pinned.cases())
    monkeypatch.setattr(pinned, "cases", lambda: [first_case])
    key, path = "collective equal", tmp_path / "pinned.json"
    path.write_text(json.dumps({**RECORDED, "figures": {key: RECORDED["figures"][key]}}))
    with pytest.raises(SystemExit, match=key):
        pinned.record(path)
    monkeypatch.setattr(engine, "VERSION", engine.VERSION + 1)
    pinned.record(path)
    assert json.loads(path.read_text())["version"] == RECORDED["version"] + 1
