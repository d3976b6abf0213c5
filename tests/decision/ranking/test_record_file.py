import json
import subprocess
import sys

import pytest

from community_portal.cli import main
from decision.ranking.record_file import read_record
from tests.support.codes import refused, says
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
TICKS = '"ticked": ["money"]'


def adding(entry):
    return '"methods"', f'{entry}, "methods"'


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
    assert out.startswith("“égal” ")
    assert ["peak", "3", "0.300", "0.271", "0.200", "0.500"] in map(str.split, out.splitlines())


@pytest.mark.parametrize(
    ("old", "new", "code", "place", "named"),
    [
        ("[2, 0]", "[2]", "wrong_length", "methods.flat", "2, not 1"),
        ("[2, 0]", '[2, "0,5"]', "wrong_type", "methods.flat[1]", '"0,5"'),
        ("[2, 0]", "[2, NaN]", "wrong_type", "methods.flat[1]", "NaN"),
        ("[2, 0]", "[2, true]", "wrong_type", "methods.flat[1]", "true"),
        ("[2, 0]", f"[2, {'9' * 5000}]", "wrong_type", "methods.flat[1]", ""),
        ("[2, 0]", "[2, 0,]", "bad_json", "", " 1, "),
        ('"flat"', '"peak"', "repeated_name", "", '"peak"'),
        ('"flat"', r'"\ud800"', "bad_value", "methods", "ud800"),
        ('"lower"', '"Lower"', "unknown_name", "criteria[0].better", '"lower"'),
        ('"methods"', '"method"', "unknown_name", "", '"methods"'),
        ('"methods"', '"rule": "minimax", "methods"', "unknown_name", "rule", '"minimax"'),
        ("[1, 0]", "[0, 0]", "weights_all_zero", "groups[0].weights", ""),
        ("[1, 0]", "[1, 1]", "groups_differ", "groups", '"money"'),
        ('"voters": 1', '"voters": -1', "out_of_range", "groups[0].voters", "-1.0"),
        ('"voters": 2', '"voters": 3', "groups_differ", "groups", " 2"),
        (', "voters": 2', "", "missing_key", "groups[1]", '"voters"'),
        ('"receipt": "B"', '"receipt": "A"', "repeated_name", "ballots", '"A"'),
        ('["money"]', '["gold"]', "unknown_name", "ballots[1].ticked[0]", '"gold"'),
        (TICKS, '"comparisons": []', "pair_missing", "ballots[1].comparisons", "“money”"),
        (TICKS, '"comparisons": [[1]]', "not_a_comparison", "ballots[1].comparisons[0]", ""),
        (f", {TICKS}", "", "ticked_or_compared", "ballots[1]", '"ticked"'),
        (*adding('"seed": 1.5'), "out_of_range", "seed", "1.5"),
        (*adding('"quorum": 50'), "out_of_range", "quorum", "50"),
        (*adding('"quorum": 0.5'), "turnout_missing", "", '"turnout"'),
        (*adding('"turnout": {"roll": 5, "paper": 2}'), "turnout_differs", "turnout", " 2,"),
        (*adding('"turnout": {"roll": 2, "paper": 3}'), "roll_too_small", "turnout.roll", ""),
        (*adding('"weighting": "shares"'), "ballots_by_shares", "ballots", ""),
        (TEXT, "[]", "wrong_type", "", "[]"),
        (TEXT, "[" * 100_000, "bad_json", "", ""),
    ],
    ids=lambda text: text[:12],
)
def test_a_bad_record_names_the_file_and_the_place(rank, old, new, code, place, named):
    with refused(code, place) as caught:
        read_record(TEXT.replace(old, new))
    assert str(caught.value).startswith(place)
    assert named in str(caught.value)
    status, out, error = rank(TEXT.replace(old, new))
    assert (status, out) == (2, "")
    assert f"record.json: {caught.value}" in error


def test_a_code_page_and_a_missing_file_are_explained(rank, capsys):
    assert says(rank(TEXT.encode("cp1252"))[2], "Save the record as UTF-8")
    assert main(["rank", "nowhere.json"]) == 2
    assert "nowhere.json" in capsys.readouterr().err


def test_ranking_needs_no_django():
    check = "import sys, community_portal.cli.rank; sys.exit('django' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], cwd=ROOT).returncode == 0
