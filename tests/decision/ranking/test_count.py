import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from allocation.text import values_of
from decision.ranking import wording
from decision.ranking.count import count, tiers_of
from decision.ranking.record import Concerns, Criterion, Group, Record
from decision.ranking.record_file import read_record
from decision.ranking.scoring import scale_criteria, topsis
from tests.support.codes import says
from tests.support.machine import reference_file

RULES = ["mean", "geometric_mean", "maximin", "minimax"]


def two_camps(methods, sizes=(1, 1), **rules):
    """Each camp cares for one criterion, so its scores are that column stretched to 0..1."""
    return Record(
        criteria=[Criterion("x", "higher"), Criterion("y", "higher")],
        methods=methods,
        groups=[Group("x", [1, 0], sizes[0]), Group("y", [0, 1], sizes[1])],
        **rules,
    )


def random_record(seed, scoring):
    random = np.random.default_rng(seed)
    methods, criteria, groups = random.integers(2, 8, 3)
    return Record(
        criteria=[Criterion(f"c{i}", random.choice(["higher", "lower"])) for i in range(criteria)],
        methods={f"m{i}": random.normal(size=criteria).tolist() for i in range(methods)},
        groups=[
            Group(f"g{i}", random.random(criteria).tolist(), random.integers(1, 9))
            for i in range(groups)
        ],
        scoring=scoring,
    )


@pytest.mark.parametrize("name", ["li-seven-groups", "abdelmotteleb-ahp"])
def test_published_examples_match(name):
    result = count(read_record(reference_file(f"examples/votes/{name}.json").read_bytes()))
    expected = json.loads(reference_file(f"examples/votes/{name}.expected.json").read_text())
    assert result["ranking"] == expected["ranking"]
    assert list(result["groups"]) == list(expected["groups"])
    for group, scores in expected["groups"].items():
        assert result["groups"][group] == pytest.approx(scores, abs=1e-6)
    for rule in RULES:
        assert result[rule] == pytest.approx(expected[rule], abs=1e-6)


@pytest.mark.filterwarnings("ignore:Alternatives with indices")
def test_topsis_agrees_with_pymcdm():
    from pymcdm.methods import TOPSIS

    random = np.random.default_rng(1)
    for _ in range(100):
        table = random.normal(size=random.integers(2, 16, 2))
        weights = random.dirichlet(np.ones(table.shape[1]))
        types = random.choice([1, -1], table.shape[1])
        ours = topsis(scale_criteria(table, types == 1), weights)
        assert ours == pytest.approx(TOPSIS()(table, weights, types), abs=1e-12)


def test_ahp_by_hand():
    # Grades 1, 5, 9 give priorities in the ratio 45 : 9 : 5, so the middle is (9 - 5) / (45 - 5).
    record = two_camps({"a": [2, 0], "b": [1, 0], "c": [0, 0]}, (1, 0), scoring="ahp")
    assert count(record)["groups"] == {"x": pytest.approx({"a": 1, "b": 0.1, "c": 0})}


def test_the_four_rules_by_hand():
    result = count(two_camps({"a": [1, 0], "b": [0, 1], "c": [0.81, 0.0625]}, (3, 1)))
    expected = [0.623125, 0.9**1.5 * 0.5, 0.0625, 0.81]
    assert [result[rule]["c"] for rule in RULES] == pytest.approx(expected)
    assert result["ranking"] == ["a", "c", "b"]
    assert result["tie_breaks"] == []


@pytest.mark.parametrize("rule", ["geometric_mean", "maximin"])
def test_the_binding_rule_decides(rule):
    record = two_camps({"a": [1, 0], "b": [0, 1], "c": [0.4, 0.4]}, (3, 1), rule=rule)
    result = count(record)
    assert (result["ranking"], result["decided_by"]) == (["c", "a", "b"], rule)
    assert result["tie_breaks"] == [{"above": "a", "below": "b", "by": "mean"}]


def test_the_mean_decides_when_the_rule_gives_all_zero():
    result = count(two_camps({"a": [1, 0], "b": [0, 1]}, (1, 2), rule="maximin"))
    assert (result["ranking"], result["decided_by"]) == (["b", "a"], "mean")
    assert says(wording.winner_notes(result, {})[0], "average decided")


def test_ties_go_to_maximin_then_to_the_ballot_order():
    result = count(two_camps({"b": [0, 1], "a": [1, 0], "c": [0.7 - 1e-13, 0.3]}))
    assert result["ranking"] == ["c", "b", "a"]
    assert [tie["by"] for tie in result["tie_breaks"]] == ["maximin", "ballot_order"]
    names = {key: key.upper() for key in "abc"}
    assert values_of(wording.winner_notes(result, names)[0]) == {"above": "C", "below": "B"}
    assert says(wording.winner_notes(result, names)[0], "because its least satisfied")
    assert values_of(wording.lower_tie_notes(result, names)[0]) == {"above": "B", "below": "A"}
    assert says(wording.lower_tie_notes(result, names)[0], "because it was listed first")


@pytest.mark.parametrize("scoring", ["topsis", "ahp"])
def test_rounding_noise_is_no_difference(scoring):
    result = count(two_camps({"a": [0.3, 0], "b": [0.1 + 0.2, 0]}, scoring=scoring))
    assert (result["mean"], result["ranking"]) == ({"a": 1, "b": 1}, ["a", "b"])


def test_noise_above_the_worst_score_earns_no_geometric_mean():
    result = count(two_camps({"a": [0.3, 0], "b": [0.1 + 0.2, 1], "c": [1, 0]}, (1, 99)))
    assert result["geometric_mean"]["b"] == 0


def test_huge_numbers_count_like_small_ones():
    record = two_camps({"a": [1e308, 0], "b": [-1e308, 1], "c": [0, 1]}, (1e308, 1e308))
    assert count(record)["mean"] == pytest.approx({"a": 0.5, "b": 0.5, "c": 0.75})


def test_scores_a_billionth_apart_are_tied():
    assert tiers_of(["b", "a", "c"], {"a": 1e-9, "b": 0, "c": 3e-9}) == [["c"], ["b", "a"]]


@pytest.mark.parametrize(
    ("methods", "sizes", "outcome", "tie_breaks"),
    [
        ({"a": [1, 0], "b": [0, 1]}, (1, 1), "all_tied", ["ballot_order"]),
        ({"a": [1, 0], "b": [0, 1], "c": [0.5, 0.5]}, (1, 1), "won", ["maximin", "ballot_order"]),
        ({"a": [1, 0]}, (1, 1), "only_method", []),
        ({"a": [1, 0], "b": [0, 1]}, (0, 0), "no_ballots", []),
    ],
)
def test_the_outcome_says_whether_the_ballots_chose(methods, sizes, outcome, tie_breaks):
    result = count(two_camps(methods, sizes))
    assert (result["outcome"], [tie["by"] for tie in result["tie_breaks"]]) == (outcome, tie_breaks)


def test_rounding_noise_lifts_no_score_above_one():
    # For some of these sizes, the two fractions add up to a little more than 1.
    for sizes in product(range(1, 13), repeat=2):
        assert count(two_camps({"a": [1, 1], "b": [0, 0]}, sizes))["mean"]["a"] <= 1


def test_a_single_method_wins_and_no_voters_choose_nothing():
    assert count(two_camps({"a": [1, 2]}))["ranking"] == ["a"]
    result = count(two_camps({"a": [1, 2]}, (0, 0), rule="maximin"))
    assert (result["ranking"], result["groups"], result["decided_by"]) == ([], {}, "maximin")


@pytest.mark.parametrize("scoring", ["topsis", "ahp"])
def test_the_order_of_methods_criteria_and_groups_changes_no_score(scoring):
    for seed in range(40):
        record = random_record(seed, scoring)
        mirrored = replace(
            record,
            criteria=record.criteria[::-1],
            methods={key: values[::-1] for key, values in reversed(record.methods.items())},
            groups=[replace(group, weights=group.weights[::-1]) for group in record.groups[::-1]],
        )
        one, other = count(record), count(mirrored)
        for rule in RULES:
            assert one[rule] == pytest.approx(other[rule], abs=1e-9)
        assert one["tie_breaks"] or one["ranking"] == other["ranking"]


@pytest.mark.parametrize("scoring", ["topsis", "ahp"])
def test_a_method_that_is_better_on_everything_ranks_higher(scoring):
    for seed in range(40):
        record = random_record(seed, scoring)
        steps = [0.1 if criterion.better == "higher" else -0.1 for criterion in record.criteria]
        methods = {**record.methods, "better": np.add(record.methods["m0"], steps).tolist()}
        result = count(replace(record, methods=methods))
        assert all(scores["better"] >= scores["m0"] for scores in result["groups"].values())
        assert result["mean"]["better"] >= result["mean"]["m0"]
        assert result["ranking"][0] != "m0"


def test_ballots_with_the_same_ticks_form_a_group():
    ballots = [["calm", "fair"], ["calm"], ["fair", "calm"]]
    concerns = Concerns({"fair": ["a", "b"], "calm": ["d"]}, ["a", "b", "c", "d"])
    groups = concerns.form_groups([concerns.preference(ticked=ticked) for ticked in ballots])
    assert groups == [
        Group("calm", [0, 0, 0, 1], 1),
        Group("fair+calm", [1 / 3, 1 / 3, 0, 1 / 3], 2),
    ]
