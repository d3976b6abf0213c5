"""The rounding rules against hand calculations and exact fractions."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from allocation.engine.core.rounding import (
    round_rows,
    round_to_total,
    round_together,
    static_coefficients,
    to_decimal,
    to_minor,
)


@pytest.mark.parametrize(
    ("amount", "digits", "minor"),
    [(2.675, 2, 268), (-2.675, 2, -268), (2.67499999, 2, 267), (2.5, 0, 3), (0.0004, 3, 0)],
)
def test_halves_go_away_from_zero_whatever_the_float_noise(amount, digits, minor):
    assert to_minor(amount, digits) == minor


def test_minor_units_keep_the_currencys_places():
    assert [str(to_decimal(-1230, digits)) for digits in (0, 2, 3)] == ["-1230", "-12.30", "-1.230"]


@given(st.lists(st.integers(-(10**6), 10**6), min_size=1, max_size=9), st.sampled_from([0, 2, 3]))
def test_it_is_the_largest_remainder_rule(eighths, digits):
    exact = [Fraction(one, 8) for one in eighths]
    total, expected = round(sum(exact)), [math.floor(one) for one in exact]
    by_remainder = sorted(range(len(exact)), key=lambda place: -(exact[place] % 1))
    for place in by_remainder[: total - sum(expected)]:
        expected[place] += 1
    assert round_to_total(np.array(eighths) / 8 / 10**digits, total, digits).tolist() == expected


def test_a_millionth_of_a_cent_decides_and_less_does_not():
    assert round_to_total(np.array([0.005, 0.00500001]), 1, 2).tolist() == [0, 1]
    assert round_to_total(np.array([0.005, 0.005000001]), 1, 2).tolist() == [1, 0]


@pytest.mark.parametrize(("total", "expected"), [(201, [101, 100]), (199, [100, 99])])
def test_a_total_one_cent_off_is_met(total, expected):
    assert round_to_total(np.array([1.0, 1.0]), total, 2).tolist() == expected


@pytest.mark.parametrize("amount", [1.0001, 0.9799, math.nan])
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_parts_further_from_their_total_are_a_fault(amount):
    with pytest.raises(ArithmeticError, match="99"):
        round_to_total(np.array([amount]), 99, 2)


def test_each_row_meets_its_own_total():
    rounded = round_rows(np.array([[0.014, 0.016, 0.02], [0.007, 0.007, 0.006]]), [5, 2], 2)
    assert (rounded.tolist(), rounded.dtype) == ([[1, 2, 2], [1, 1, 0]], np.int64)


def test_each_row_needs_a_total():
    with pytest.raises(ValueError, match="shorter"):
        round_rows(np.zeros((2, 2)), [0], 2)


def test_amounts_together_make_their_own_rounded_sum():
    assert round_together(np.array([0.004, 0.004, 0.007]), 2).tolist() == [1, 0, 1]


@pytest.mark.parametrize(
    ("units", "expected"),
    [
        ({"b": 1, "c": 1, "a": 1}, {"a": "0.333334", "b": "0.333333", "c": "0.333333"}),
        ({"a": 1, "b": 2, "c": 0}, {"a": "0.333333", "b": "0.666667", "c": "0"}),
        ({"a": 0, "b": 0}, {"a": "0.5", "b": "0.5"}),
    ],
)
def test_coefficients_have_six_places_and_make_one(units, expected):
    assert static_coefficients(units) == {key: Decimal(text) for key, text in expected.items()}
