import json
import subprocess
import sys

import pytest

from community_portal.cli import main
from tests.support.machine import ROOT

RECORD = {
    "criteria": [{"name": "price", "better": "lower"}, {"name": "calm", "better": "higher"}],
    "methods": {"égal": [4, 1], "flat": [2, 0], "peak": [3, 0.2]},
    "concerns": {"money": ["price"], "rest": ["calm"]},
    "groups": [
        {"name": "money", "weights": [1, 0], "voters": 1},
        {"name": "rest", "weights": [0, 1], "voters": 2},
    ],
    "ballots": [
        {"receipt": "A", "ticked": ["rest"]},
        {"receipt": "B", "ticked": ["money"]},
        {"receipt": "C", "ticked": ["rest"]},
    ],
}
TEXT = json.dumps(RECORD, ensure_ascii=False)


@pytest.fixture
def rank(tmp_path, capsys):
    def run(content, *flags):
        path = tmp_path / "record.json"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return main(["rank", str(path), *flags]), *capsys.readouterr()

    return run


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_any_unicode_gives_the_same_count(rank, encoding):
    code, out, _ = rank(TEXT.encode(encoding), "--json")
    assert code == 0
    assert json.loads(out)["mean"] == pytest.approx({"égal": 2 / 3, "flat": 1 / 3, "peak": 0.3})


ABOUT = {"methods": {"égal": {"name": "Equal parts"}, "flat": {"name": "One price"}, "peak": 7}}


def test_the_report_uses_the_ballots_names_and_an_id_where_there_is_none(rank):
    out = rank(json.dumps(RECORD | {"about": ABOUT}))[1]
    rows = [line.split("  ")[0] for line in out.split("\n\n")[1].splitlines()[1:]]
    assert rows == ["Equal parts", "One price", "peak"]
    assert "égal" not in out


def test_json_keeps_the_ids(rank):
    out = rank(json.dumps(RECORD | {"about": ABOUT}), "--json")[1]
    assert json.loads(out)["ranking"] == ["égal", "flat", "peak"]


def test_methods_of_one_name_are_told_apart(rank):
    about = {"methods": {"égal": {"name": "Fair"}, "flat": {"name": "Fair"}}}
    out = rank(json.dumps(RECORD | {"about": about}))[1]
    assert "Fair (égal)" in out
    assert "Fair (flat)" in out


def test_groups_go_by_the_names_of_their_concerns(rank):
    text = json.dumps(RECORD | {"about": {"question": "energy"}}).replace("money", "stability")
    assert "\nSteady bills  " in rank(text)[1]


def test_a_near_tie_gets_more_decimals(rank):
    # With one criterion from 0 to 1, TOPSIS scores a method by its value.
    record = {
        "criteria": [{"name": "calm", "better": "higher"}],
        "methods": {"a": [1], "b": [0.9982], "c": [0.9978], "d": [0]},
        "groups": [{"name": "rest", "weights": [1], "voters": 2}],
    }
    rows = [line.split()[:3] for line in rank(json.dumps(record))[1].splitlines()]
    assert ["b", "2", "0.9982"] in rows
    assert ["c", "3", "0.9978"] in rows


@pytest.mark.parametrize("without", ["groups", "ballots"])
def test_groups_or_ballots_alone_are_enough(rank, without):
    _, out, _ = rank(json.dumps({key: RECORD[key] for key in RECORD if key != without}))
    assert out.startswith("“égal” won the vote.")
    assert ["peak", "3", "0.300", "0.271", "0.200", "0.500"] in map(str.split, out.splitlines())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[2, 0]", "[2]", "methods.flat: Give one number for each criterion: 2, not 1"),
        ("[2, 0]", '[2, "0,5"]', "methods.flat[1]: Expected a number"),
        ("[2, 0]", "[2, NaN]", "methods.flat[1]: Expected a number"),
        ("[2, 0]", "[2, true]", "methods.flat[1]: Expected a number"),
        ("[2, 0]", f"[2, {'9' * 5000}]", "methods.flat[1]: Expected a number"),
        ("[2, 0]", "[2, 0,]", "Line 1, column"),
        ('"flat"', '"peak"', '"peak" appears more than once'),
        ('"flat"', r'"\ud800"', "broken character"),
        ('"lower"', '"Lower"', 'criteria[0].better: "Lower" is not known here. Did you mean'),
        ('"methods"', '"method"', 'Did you mean "methods"?'),
        ('"methods"', '"rule": "minimax", "methods"', 'rule: "minimax" is not known'),
        ("[1, 0]", "[0, 0]", "groups[0].weights: Every weight is 0"),
        ("[1, 0]", "[1, 1]", 'The group "money" does not match'),
        ('"voters": 1', '"voters": -1', "groups[0].voters: -1.0 is negative"),
        ('"voters": 2', '"voters": 3', "which give it a size of 2"),
        (', "voters": 2', "", 'groups[1]: The key "voters" is missing'),
        ('"receipt": "B"', '"receipt": "A"', 'ballots: "A" appears more than once'),
        ('["money"]', '["gold"]', "ballots[1].ticked[0]"),
        ('"ticked": ["money"]', '"comparisons": []', "ballots[1].comparisons: “money” and “rest”"),
        ('"ticked": ["money"]', '"comparisons": [[1]]', "comparisons[0]: Expected two concerns"),
        (', "ticked": ["money"]', "", 'ballots[1]: Give a ballot either "ticked"'),
        ('"methods"', '"seed": 1.5, "methods"', "seed: Expected a whole number"),
        ('"methods"', '"quorum": 50, "methods"', "quorum: Expected a fraction"),
        ('"methods"', '"quorum": 0.5, "methods"', 'needs the key "turnout"'),
        ('"methods"', '"turnout": {"roll": 5, "paper": 2}, "methods"', "add up to 2, but"),
        ('"methods"', '"turnout": {"roll": 2, "paper": 3}, "methods"', "more ballots than"),
        ('"methods"', '"weighting": "shares", "methods"', "ballots: A vote by shares"),
        (TEXT, "[]", "Expected an object"),
        (TEXT, "[" * 100_000, "nested too deeply"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_record_names_the_file_and_the_place(rank, old, new, message):
    code, out, error = rank(TEXT.replace(old, new))
    assert (code, out) == (2, "")
    assert "record.json: " in error
    assert message in error


def test_a_code_page_and_a_missing_file_are_explained(rank, capsys):
    assert "Save the record as UTF-8" in rank(TEXT.encode("cp1252"))[2]
    assert main(["rank", "nowhere.json"]) == 2
    assert "nowhere.json cannot be opened" in capsys.readouterr().err


def test_ranking_needs_no_django():
    check = "import sys, community_portal.cli.rank; sys.exit('django' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], cwd=ROOT).returncode == 0
