from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from allocation.engine.core.series import Quality
from allocation.metering.readings.merging import difference, overlay
from tests.support.uploads import series, values

slots = st.lists(st.none() | st.integers(0, 3), max_size=8).map(lambda middle: [1, *middle, 1])


@st.composite
def any_series(draw):
    minutes = draw(st.sampled_from([10, 15, 30, 60]))
    return series(draw(slots), draw(st.integers(0, 12)) * 300, minutes)


def known(runs):
    return [
        (run.start_s + index * run.step_s, run.step_s, value)
        for run in runs
        for index, value in enumerate(values(run))
        if value is not None
    ]


def minutes_covered(runs):
    return [at for start, step, _ in known(runs) for at in range(start, start + step, 60)]


@given(slots, slots, st.integers(-12, 12))
def test_on_one_grid_the_newer_known_value_wins(old, new, shift):
    older, newer = series(old, 0), series(new, shift * 900)
    expected = {slot[0]: slot for slot in known([older]) + known([newer])}
    assert known(overlay([older], newer)) == sorted(expected.values())


@settings(max_examples=200)
@given(st.lists(any_series(), min_size=2, max_size=4))
def test_with_any_steps_every_known_minute_stays_known_once(uploads):
    runs = []
    for newer in uploads:
        runs = overlay(runs, newer)
        assert known(overlay(runs, newer)) == known(runs)
    assert minutes_covered(runs) == sorted(set(minutes_covered(uploads)))
    assert all(one.end_s <= other.start_s for one, other in pairwise(runs))
    for start, step, value in known(uploads[-1:]):
        assert sum(v for at, _, v in known(runs) if start <= at < start + step) == value


def test_an_hour_covered_in_part_keeps_the_rest_of_its_energy_as_an_estimate():
    (run,) = overlay([series([1001], 0, minutes=60)], series([100, None, 300], 0))
    assert values(run) == [100, 301, 300, 300]
    assert run.quality.tolist() == [Quality.MEASURED, Quality.INTERPOLATED] * 2


def test_a_corrected_hour_replaces_its_quarters_and_no_others():
    runs = overlay([series([1, 2, 3, 4, 5, 6, 7, 8], 0)], series([11, 26], 0, minutes=60))
    assert [(run.step_s, values(run)) for run in runs] == [(3600, [11]), (900, [5, 6, 7, 8])]


@pytest.mark.parametrize(
    ("newer", "counts"),
    [
        (series([1, 5, 30, 4]), (1, 2, 1, 3, 30)),
        (series([None, 5, 30, 4, 6]), (2, 1, 1, 3, 30)),
        (series([20], minutes=60), (0, 0, 1, 8, 20)),
    ],
)
def test_a_difference_counts_the_newer_slots_and_the_energy_they_replace(newer, counts):
    found = difference([series([1, None, 3, 4])], [newer])
    assert (
        found.new,
        found.identical,
        found.changed,
        found.old_milli_wh,
        found.new_milli_wh,
    ) == counts
