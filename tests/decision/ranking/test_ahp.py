from itertools import combinations

import ahpy
import numpy as np
import pytest

from allocation.text import values_of
from decision.ranking import ahp
from decision.ranking.record import Concerns
from tests.support.codes import refused

CRITERIA = ["equity", "causality", "signal", "match", "calm"]
COVERS = {"fair": CRITERIA[:3], "real": ["match"], "steady": ["calm"]}
CONCERNS = Concerns(COVERS, CRITERIA)


def random_answers(random, names):
    return [[a, b, float(random.choice(ahp.SCALE))] for a, b in combinations(names, 2)]


def exact_answers(weights):
    return [[a, b, weights[a] / weights[b]] for a, b in combinations(weights, 2)]


@pytest.mark.parametrize("size", [2, 3, 4, 5, 7, 10, 15])
def test_weights_and_consistency_agree_with_ahpy(size):
    random, names = np.random.default_rng(size), [f"c{index}" for index in range(size)]
    for _ in range(20):
        answers = random_answers(random, names)
        pairs = {(a, b): ratio for a, b, ratio in answers}
        theirs = ahpy.Compare("all", pairs, precision=10, random_index="saaty")
        assert ahp.weights_of(names, answers) == pytest.approx(theirs.local_weights, abs=1e-8)
        assert ahp.consistency_ratio(names, answers) == pytest.approx(
            theirs.consistency_ratio, abs=1e-8
        )


def test_a_pair_may_be_given_either_way_round():
    assert ahp.weights_of("ab", [["b", "a", 1 / 3]]) == pytest.approx({"a": 0.75, "b": 0.25})


@pytest.mark.parametrize("slip", range(6))
def test_a_reversed_answer_is_found_with_the_value_that_fits(slip):
    answers = exact_answers({"a": 8, "b": 4, "c": 2, "d": 1})
    assert ahp.least_fitting("abcd", answers) is None
    a, b, ratio = answers[slip]
    answers[slip] = [a, b, 1 / 9]
    assert ahp.least_fitting("abcd", answers) == ahp.InconsistentAnswer(a, b, 1 / 9, ratio)


@pytest.mark.parametrize(
    ("last", "code"),
    [
        ([], "pair_missing"),
        ([["b", "a", 1]], "pair_repeated"),
        ([["b", "b", 1]], "unknown_pair"),
        ([["b", "z", 1]], "unknown_pair"),
        *(([["b", "c", ratio]], "ratio_off_scale") for ratio in (0, -1, 10, float("nan"))),
    ],
)
def test_unusable_answers_are_refused(last, code):
    with refused(code, "comparisons"):
        ahp.weights_of("abc", [["a", "b", 1], ["a", "c", 1], *last])


def test_a_missing_pair_is_named():
    with refused("pair_missing") as caught:
        ahp.weights_of("abc", [["a", "b", 1], ["a", "c", 1]])
    assert values_of(caught.value.args[0]) == {"a": "b", "b": "c"}


def test_a_detailed_ballot_joins_the_nearest_of_all_groups():
    random = np.random.default_rng(3)
    groups = [one for size in (1, 2, 3) for one in combinations(range(3), size)]
    ticks = np.array([[concern in group for concern in (0, 0, 0, 1, 2)] for group in groups], float)
    for _ in range(200):
        ballot = CONCERNS.preference(comparisons=random_answers(random, COVERS))
        cosines = ticks @ ballot.weights / np.linalg.norm(ticks, axis=1)
        assert cosines[groups.index(ballot.group)] == pytest.approx(cosines.max())


def test_a_group_weighs_as_the_mean_of_its_ballots_whatever_their_shares():
    # Each criterion takes its concern's weight: 1, 1, 1, 1 and 9, out of 13.
    detailed = CONCERNS.preference(comparisons=exact_answers({"fair": 1, "real": 1, "steady": 9}))
    (group,) = CONCERNS.form_groups([detailed, CONCERNS.preference(ticked=["steady"])], [5, 2])
    assert (group.name, group.voters) == ("steady", 7)
    assert group.weights == pytest.approx([1 / 26] * 4 + [22 / 26])
