import json
from dataclasses import replace
from fractions import Fraction

import pytest

from allocation.text import values_of
from decision.ranking import wording
from decision.ranking.count import count, first_choices, rounded_groups, rounded_turnout
from decision.ranking.record import Turnout
from decision.ranking.record_file import read_record
from decision.ranking.sensitivity import count_with_sensitivity, rankings_by_size
from tests.decision.ranking.test_count import random_record, two_camps
from tests.support.codes import says
from tests.support.machine import reference_file

OPPOSITES = {"a": [1, 0], "b": [0, 1]}


def camps_file(**keys):
    record = {
        "criteria": [{"name": name, "better": "higher"} for name in "xy"],
        "methods": OPPOSITES,
        "concerns": {"x": ["x"], "y": ["y"]},
    }
    return read_record(json.dumps(record | keys))


def test_time_of_use_wins_at_every_size_in_lis_table_5_4():
    record = read_record(reference_file("examples/votes/li-seven-groups.json").read_bytes())
    first, sixth = record.groups[0], record.groups[5]
    slider = rankings_by_size(replace(record, groups=[first, sixth]))["fairness"]
    for percent in (10, 30, 50, 70, 90):
        groups = [replace(first, voters=percent), replace(sixth, voters=100 - percent)]
        result = count(replace(record, groups=groups))
        assert result["ranking"][0] == "time_of_use"
        assert list(slider[percent]) == result["ranking"]
    # The runners-up that Li reads from Figure 5.5.
    assert (list(slider[10])[1], list(slider[90])[1]) == ("flat_energy", "segmented_energy")


def test_a_group_slid_to_nothing_no_longer_holds_a_method_down():
    record = two_camps({**OPPOSITES, "c": [0.4, 0.4]}, rule="maximin")
    slider = rankings_by_size(record)["x"]
    assert [next(iter(slider[percent])) for percent in (0, 10, 90, 100)] == ["b", "c", "c", "a"]


@pytest.mark.parametrize(
    "voters",
    [
        {"ballots": [{"receipt": f"R{n}", "ticked": [one]} for n, one in enumerate("xxy")]},
        {
            "weighting": "shares",
            "receipts": ["A", "B", "C"],
            "groups": [
                {"name": "x", "weights": [1, 0], "voters": 50},
                {"name": "y", "weights": [0, 1], "voters": 25},
            ],
        },
    ],
)
def test_resampling_follows_the_binomial_law_and_the_seed(voters):
    def wins(seed):
        return count_with_sensitivity(camps_file(**voters, seed=seed))["firmness"]["resampling"][
            "wins"
        ]

    # Two or more of three draws, each with a chance of 2/3: 20/27, give or take 0.014.
    runs = [wins(seed) for seed in range(10)]
    assert sum(run["a"] for run in runs) / 10_000 == pytest.approx(20 / 27, abs=0.015)
    assert all(sum(run.values()) == 1000 for run in runs)
    assert wins(1) == runs[1] != runs[2]


def test_resampling_redraws_the_weights_within_a_group():
    # All three join "x+y", and their mean leans the way that most of them do.
    ballots = [
        {"receipt": f"R{n}", "comparisons": [["x", "y", ratio]]}
        for n, ratio in enumerate([2, 2, 0.5])
    ]
    result = count_with_sensitivity(camps_file(ballots=ballots))
    assert list(result["groups"]) == ["x+y"]
    assert result["firmness"]["resampling"]["wins"]["a"] == pytest.approx(741, abs=50)


def test_a_loser_that_decides_the_winner_is_named():
    # With c, b has 0.9 for x and wins. Without it, b has 0 there, and x is the larger camp.
    record = two_camps({"a": [10, 0], "b": [9, 1], "c": [0, 0]}, (3, 2))
    result = count_with_sensitivity(replace(record, ballot_count=5))
    sensitivity = result["firmness"]
    assert sensitivity["winner_without"] == {"a": "b", "c": "a"}
    assert says(wording.sensitivity_in_words(result), "could have changed")
    (note,) = wording.rank_reversal_notes(sensitivity, "b", {"a": "A", "c": "C"})
    assert values_of(note) == {"dropped": "C", "other": "A"}


def test_one_ballot_is_not_called_firm():
    result = count_with_sensitivity(camps_file(ballots=[{"receipt": "A", "ticked": ["x"]}]))
    assert says(wording.sensitivity_in_words(result), "cannot be told")


@pytest.mark.parametrize(("twin", "verdict"), [([1, 0], "is close"), ([0.5, 0], "is firm")])
def test_a_winner_with_an_equal_is_not_called_firm(twin, verdict):
    record = two_camps({**OPPOSITES, "twin": twin}, (9, 0))
    result = count_with_sensitivity(replace(record, ballot_count=9))
    assert says(wording.sensitivity_in_words(result), verdict)


@pytest.mark.parametrize(("part", "outcome"), [(0.49, "no_quorum"), (0.5, "won")])
def test_a_quorum_is_met_by_exactly_that_much(part, outcome):
    record = two_camps(OPPOSITES, (2, 1), quorum=0.5, turnout=Turnout(100, {}, part))
    assert count(record)["outcome"] == outcome


def test_minimax_puts_the_lowest_first():
    result = count(two_camps({**OPPOSITES, "c": [0.1, 0.1]}, (2, 1)))
    assert (first_choices(result, "mean"), first_choices(result, "minimax")) == (["a"], ["c"])


@pytest.mark.parametrize(
    ("shares", "published"),
    [
        ((137, 63), [70, 30]),
        ((511, 489), [51, 49]),
        ((4999, 5001), [49.99, 50.01]),
        ((999, 1), [100, 5]),
    ],
)
def test_shares_are_rounded_as_far_as_the_ranking_allows(shares, published):
    assert [group.voters for group in rounded_groups(two_camps(OPPOSITES, shares))] == published


def test_rounding_shares_never_changes_a_ranking():
    for seed in range(100):
        record = random_record(seed, "topsis")
        rounded = replace(record, groups=rounded_groups(record))
        assert count(rounded)["ranking"] == count(record)["ranking"]


@pytest.mark.parametrize(
    ("turnout", "shown"), [("0.669", "0.65"), ("0.67", "0.67"), ("0.68", "0.67"), ("0.74", "0.7")]
)
def test_rounding_the_turnout_keeps_it_on_its_side_of_the_quorum(turnout, shown):
    assert rounded_turnout(Fraction(turnout), Fraction("0.67")) == Fraction(shown)
