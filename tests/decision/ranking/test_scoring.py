import numpy as np
import pytest

from decision.ranking.scoring import ahp, fractions, group_scores, scale_criteria, topsis


def test_a_criterion_on_which_all_agree_gives_zero():
    assert scale_criteria(np.array([[7.0], [7.0]]), [True]).tolist() == [[0], [0]]


def test_tiny_values_are_told_apart_like_large_ones():
    assert scale_criteria(np.array([[1e-12], [2e-12]]), [True]).tolist() == [[0], [1]]


def test_a_billionth_above_the_worst_is_still_the_worst():
    assert scale_criteria(np.array([[0], [1e-9], [1]]), [True]).tolist() == [[0], [0], [1]]


def test_topsis_measures_from_each_criterions_own_best_and_worst():
    # The best point is (4, 6) and the worst (1, 2), so the first method is 3 and 4 away.
    closeness = topsis(np.array([[1.0, 6], [4, 2], [1, 2]]), np.array([0.5, 0.5]))
    assert closeness == pytest.approx([4 / 7, 3 / 7, 0])


def test_ahp_priorities_sum_to_one_on_each_criterion():
    # They are in the ratios 9 : 1 : 1 and 1 : 9 : 9.
    priorities = ahp(np.array([[1.0, 0], [0, 1], [0, 1]]), np.array([0.5, 0.5]))
    assert 2 * priorities == pytest.approx([9 / 11 + 1 / 19, *[1 / 11 + 9 / 19] * 2])


@pytest.mark.parametrize(("weights", "scores"), [([1, 0], [1, 0]), ([1, 1], [1, 1])])
def test_a_groups_best_method_scores_one_also_if_all_are_equal(weights, scores):
    assert group_scores(np.identity(2), weights, "topsis").tolist() == scores


def test_each_row_of_weights_sums_to_one_whatever_the_others_hold():
    assert fractions([[1e308, 1e308], [1e-300, 3e-300]]) == pytest.approx(
        np.array([[0.5, 0.5], [0.25, 0.75]])
    )
