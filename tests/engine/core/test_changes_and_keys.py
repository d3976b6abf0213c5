"""Meters, plants and shares that change in mid-month, and the grid operators' keys."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from allocation.engine.core.drivers import Drivers
from allocation.engine.core.rounding import static_coefficients
from allocation.engine.core.setup import Arrangement, Assignment, Holding, Meter
from allocation.periods import DateRange
from allocation.readers import read_file
from tests.support.engine_setups import EXPORT, SHARED, bill, community, readings, window_of
from tests.support.machine import reference_file

SECOND = date(2025, 6, 2)
BEFORE, AFTER = DateRange(None, SECOND), DateRange(SECOND)


def around_midnight(meter, kwh, **options):
    return readings(meter, kwh, "2025-06-01 23:00", **options)


def test_a_meter_changes_hands_at_midnight():
    setup = community(
        "ab",
        meters=(Meter("flat"), Meter("shed")),
        assignments=(
            Assignment("flat", "a", BEFORE),
            Assignment("flat", "b", AFTER),
            Assignment("shed", "a"),
        ),
    )
    series = [around_midnight("flat", [1, 10]), around_midnight("shed", [2, 3])]
    assert bill(setup, series, "flat_energy").amounts == {"a": 180, "b": 300}


def test_sold_shares_take_the_output_with_them():
    holdings = (Holding("a", 4, BEFORE), Holding("a", 1, AFTER), Holding("b", 3, AFTER))
    series = [*(around_midnight(home, [0, 0]) for home in "ab"), around_midnight("plant", [4, 8])]
    allocation = bill(community("ab", plant=True, holdings=holdings), series, "mid_market")
    assert allocation.amounts == {"a": -40 - 20, "b": -60}


def test_each_plant_counts_while_in_service():
    plants = Meter("old", True, period=BEFORE), Meter("new", True, period=AFTER)
    series = [
        around_midnight("a", [0, 0]),
        around_midnight("old", [1, None], direction=EXPORT),
        around_midnight("new", [50, 2], direction=EXPORT),
    ]
    assert bill(community("a", meters=(Meter("a"), *plants)), series, "equal").total_minor == -30


def test_removed_panels_leave_no_gap():
    setup = community("a")
    series = [around_midnight("a", [0, 2]), around_midnight("a", [1], direction=EXPORT)]
    assert window_of(setup, series).gaps
    setup = replace(setup, meters=(Meter("a", feed_in_end=SECOND),))
    assert bill(setup, series, "equal").total_minor == 50


def test_pro_rata_is_the_operators_own_split():
    series = read_file("x", reference_file("meter-files/eda_report_2023-08.xlsx")).series
    homes = sorted({one.meter for one in series if one.direction == SHARED})
    plants = (Meter(key, is_plant=True) for key in {one.meter for one in series} - set(homes))
    setup = community(
        homes, meters=(*map(Meter, homes), *plants), arrangement=Arrangement.OWN_SUPPLIER
    )
    window = window_of(setup, [one for one in series if one.direction != SHARED])
    operators_kwh = np.zeros_like(window.import_kwh)
    for one in series:
        if one.direction == SHARED:
            part = window.slots.within((one.start_s, one.end_s))
            operators_kwh[homes.index(one.meter), part] = one.milli_wh / 1e6
    assert operators_kwh.sum() == pytest.approx(162.191, abs=0.0005)
    assert np.abs(Drivers(window).billed.import_kwh - operators_kwh).max() <= 1e-6


@pytest.mark.parametrize(
    ("units", "expected"),
    [
        ({"b": 1, "a": 1, "c": 1}, ["0.333333", "0.333334", "0.333333"]),
        ({"a": 1, "b": Decimal(2), "c": 0}, ["0.333333", "0.666667", "0.000000"]),
        ({"a": 0, "b": 0}, ["0.500000", "0.500000"]),
        ({"a": 0.1}, ["1.000000"]),
        ({}, []),
    ],
)
def test_static_coefficients(units, expected):
    assert [f"{one:f}" for one in static_coefficients(units).values()] == expected


@given(st.dictionaries(st.text(max_size=2), st.integers(1, 10**9), min_size=1))
def test_coefficients_are_near_the_shares_and_sum_to_one(units):
    found = static_coefficients(units)
    assert sum(found.values()) == 1
    for key, held in units.items():
        assert abs(Fraction(found[key]) - Fraction(held, sum(units.values()))) < Fraction(1, 10**6)
