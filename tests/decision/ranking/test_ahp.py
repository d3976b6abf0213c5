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
    ("last", "code", "named"),
    [
        ([], "pair_missing", {"a": "b", "b": "c"}),
        ([["b", "a", 1]], "pair_repeated", {"a": "b", "b": "a"}),
        ([["b", "b", 1]], "unknown_pair", {"a": "b", "b": "b", "known": "a, b, c"}),
        ([["b", "z", 1]], "unknown_pair", {"a": "b", "b": "z", "known": "a, b, c"}),
        *(([["b", "c", x]], "ratio_off_scale", {"a": "b", "b": "c"}) for x in (0, -1, 10, np.nan)),
    ],
)
def test_unusable_answers_are_refused_by_name(last, code, named):
    with refused(code, "comparisons") as caught:
        ahp.weights_of("abc", [["a", "b", 1], ["a", "c", 1], *last])
    assert values_of(caught.value.args[0]) == named


def test_a_ninth_may_be_written_with_two_decimals():
    assert ahp.weights_of("ab", [["a", "b", 0.11]])["a"] == pytest.approx(11 / 111)


def test_of_two_changes_that_help_equally_the_smaller_is_suggested():
    # The other answers call for 1, which both points of this scale miss by the same factor.
    answers = [["a", "b", 1], ["b", "c", 1], ["a", "c", 4]]
    found = ahp.least_fitting(["a", "b", "c"], answers, scale=[1 / 1.05, 1.05])
    assert found == ahp.InconsistentAnswer("a", "c", 4, 1.05)


def test_more_than_fifteen_concerns_take_the_last_random_index():
    # Each concern beats the next by 2, in a circle: every row sums to λ_max = 16.5.
    ratios = {(a, a + 1): 2 for a in range(15)} | {(0, 15): 1 / 2}
    names = [str(one) for one in range(16)]
    answers = [[str(a), str(b), ratios.get((a, b), 1)] for a, b in combinations(range(16), 2)]
    assert ahp.consistency_ratio(names, answers) == pytest.approx(0.5 / 15 / 1.59)


def test_every_ballot_needs_a_voting_weight():
    with pytest.raises(ValueError, match="zip"):
        CONCERNS.form_groups([CONCERNS.preference(ticked=["steady"])] * 2, [5])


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
